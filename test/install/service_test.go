//go:build integration

package install_test

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"syscall"
	"time"

	"spoolagent/test/testbed"
)

func (m machine) unitPath() string {
	// The unit is named after the printer's folder.
	units, _ := filepath.Glob(filepath.Join(m.root, "etc/systemd/system/spoolagent-*.service"))
	if len(units) != 1 {
		m.t.Fatalf("the installed units are %v", units)
	}
	return units[0]
}

func (m machine) checkUnit() {
	// verify only warns of a setting that it does not understand.
	if out := run(m.t, m.root, "systemd-analyze", "verify", m.unitPath()); out != "" {
		m.t.Errorf("systemd-analyze verify:\n%s", out)
	}
	// The threshold is in tenths.
	run(m.t, m.root, "systemd-analyze", "security", "--offline=true", "--threshold=30", m.unitPath())
}

// service is the unit's command, with the test in systemd's place.
type service struct {
	m      machine
	binary string
	cmd    *exec.Cmd
	notify net.PacketConn
}

func (m machine) startService() service {
	s := m.launchService()
	s.await("READY=1")
	return s
}

func (m machine) launchService() service {
	_ = os.Remove(m.Path("comms", "notify"))
	unit, err := os.ReadFile(m.unitPath())
	must(m.t, err)
	words := regexp.MustCompile(`(?m)^ExecStart="(.*)" run --config "(.*)"$`).FindStringSubmatch(string(unit))
	s := service{m: m, binary: words[1], cmd: exec.Command(words[1], "run", "--config", words[2])}
	s.notify, err = net.ListenPacket("unixgram", m.Path("comms", "notify"))
	must(m.t, err)
	log, err := os.Create(m.Path("logs", "agent.log"))
	must(m.t, err)
	defer log.Close()
	s.cmd.Env, s.cmd.Stderr = []string{"NOTIFY_SOCKET=" + m.Path("comms", "notify"), "WATCHDOG_USEC=2000000"}, log
	must(m.t, s.cmd.Start())
	m.t.Cleanup(func() {
		_ = s.cmd.Process.Kill()
		s.notify.Close()
	})
	return s
}

func (s service) await(want string) {
	s.m.t.Helper()
	must(s.m.t, s.notify.SetReadDeadline(time.Now().Add(testbed.Patience)))
	for buffer := make([]byte, 100); ; {
		n, _, err := s.notify.ReadFrom(buffer)
		if err != nil {
			s.m.t.Fatalf("waiting for %s: %v", want, err)
		}
		if string(buffer[:n]) == want {
			return
		}
	}
}

func (s service) stop() {
	s.await("WATCHDOG=1")
	must(s.m.t, s.cmd.Process.Signal(syscall.SIGTERM))
	s.await("STOPPING=1")
	must(s.m.t, s.cmd.Wait())
}

func (s service) exitStatus() int {
	_ = s.cmd.Wait()
	return s.cmd.ProcessState.ExitCode()
}

// crash ends the service as the watchdog does.
func (s service) crash() {
	must(s.m.t, s.cmd.Process.Signal(syscall.SIGABRT))
	if status := s.exitStatus(); !s.m.restartsAfter(status) {
		s.m.t.Errorf("a crash gives status %d, after which the unit stays down", status)
	}
}

func (m machine) restartsAfter(status int) bool {
	unit, err := os.ReadFile(m.unitPath())
	must(m.t, err)
	never := regexp.MustCompile(fmt.Sprintf(`(?m)^RestartPreventExitStatus=.*\b%d\b`, status))
	return bytes.Contains(unit, []byte("\nRestart=always\n")) && !never.Match(unit)
}
