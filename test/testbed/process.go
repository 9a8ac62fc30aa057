//go:build integration

package testbed

import (
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"testing"
)

// process is one of the bed's three programs. Its zero value is not running.
type process struct {
	name string
	pid  int
	done chan struct{}
}

// launch starts cmd in a process group of its own, with its output in the log.
func (b *Bed) launch(p *process, name string, cmd *exec.Cmd) {
	b.t.Helper()
	if p.pid != 0 {
		b.t.Fatalf("%s is running already", name)
	}
	log, err := os.OpenFile(b.Path("logs", name+".log"), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o644)
	b.must(err)
	defer log.Close()
	cmd.Dir, cmd.Stdout, cmd.Stderr = b.Dir, log, log
	// The child must die even if the test binary is killed. Linux ties that to
	// the thread that started it, so the thread is kept for the child's life.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	started, done := make(chan error), make(chan struct{})
	go func() {
		runtime.LockOSThread()
		defer close(done)
		err := cmd.Start()
		started <- err
		if err == nil {
			_ = cmd.Wait()
		}
	}()
	b.must(<-started)
	*p = process{name: name, pid: cmd.Process.Pid, done: done}
}

func (p *process) died() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

func (p *process) signal(s syscall.Signal) {
	if p.pid != 0 && !p.died() {
		_ = syscall.Kill(-p.pid, s)
	}
}

func (p *process) kill() {
	if p.pid != 0 {
		p.signal(syscall.SIGKILL)
		<-p.done
		*p = process{}
	}
}

// locked runs work while no other test binary holds the lock file.
func locked(t testing.TB, path string, work func()) {
	t.Helper()
	lock, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o644)
	if err != nil {
		t.Fatal(err)
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		t.Fatal(err)
	}
	work()
}
