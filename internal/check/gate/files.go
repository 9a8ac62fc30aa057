package gate

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"spoolagent/internal/check/job"
	"spoolagent/moonraker"
)

const (
	// scanLimit bounds one scan, and so how long a job can wait for it.
	scanLimit = 2 * time.Minute
	maxCached = 64
)

// depth is how much of a file is read.
type depth bool

const (
	quick depth = false
	whole depth = true
)

// scan is the reading of one file. job and err are set once done is closed.
type scan struct {
	done chan struct{}
	job  job.Job
	err  error
}

// cached is a scan of one version of a file.
type cached struct {
	*scan
	name  string
	depth depth
	// The version is told by local, or else by remote.
	local  fs.FileInfo
	remote string
}

func (c cached) sameVersion(other cached) bool {
	if c.local == nil || other.local == nil {
		return c.remote != "" && c.remote == other.remote
	}
	return os.SameFile(c.local, other.local) && c.local.Size() == other.local.Size() && c.local.ModTime().Equal(other.local.ModTime())
}

// files scans Moonraker's G-code files, from the disk where it can and over
// HTTP where it cannot, and each version of a file only once.
type files struct {
	client  *moonraker.Client
	local   bool
	running sync.WaitGroup

	mu sync.Mutex
	// folder is Moonraker's gcodes folder on this machine, if known.
	folder string
	// cache has the newest scan last.
	cache []cached
}

func newFiles(client *moonraker.Client, local bool) *files {
	return &files{client: client, local: local}
}

func (f *files) wait() { f.running.Wait() }

func (f *files) learnFolder(ctx context.Context) {
	var roots []struct{ Name, Path string }
	if !f.local || f.client.Call(ctx, "server.files.roots", nil, &roots) != nil {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, root := range roots {
		if root.Name == "gcodes" {
			f.folder = root.Path
		}
	}
}

// start scans in the background the file that Klipper would open for name.
func (f *files) start(ctx context.Context, name string, d depth) *scan {
	s := &scan{done: make(chan struct{})}
	f.running.Go(func() {
		defer close(s.done)
		ctx, cancel := context.WithTimeout(ctx, scanLimit)
		defer cancel()
		if s.job, s.err = f.read(ctx, name, d); errors.Is(s.err, fs.ErrNotExist) {
			if other := f.inOtherCase(ctx, name); other != "" {
				s.job, s.err = f.read(ctx, other, d)
			}
		}
		if errors.Is(s.err, context.DeadlineExceeded) {
			s.err = fmt.Errorf("it took more than %.0f minutes", scanLimit.Minutes())
		}
	})
	return s
}

// inOtherCase finds a file as Klipper does when none has exactly that name.
func (f *files) inOtherCase(ctx context.Context, name string) (found string) {
	var list []struct{ Path string }
	if f.client.Call(ctx, "server.files.list", map[string]string{"root": "gcodes"}, &list) != nil {
		return ""
	}
	for _, file := range list {
		if strings.EqualFold(file.Path, name) {
			found = file.Path
		}
	}
	return found
}

func (f *files) read(ctx context.Context, name string, d depth) (job.Job, error) {
	read := job.Scan
	if d == whole {
		read = job.ScanWhole
	}
	if !fs.ValidPath(name) {
		return job.Job{}, fs.ErrNotExist
	}
	if file, info := f.openLocal(name); file != nil {
		defer file.Close()
		return f.once(ctx, cached{name: name, depth: d, local: info}, func() (job.Job, error) { return read(ctx, file, info.Size()) })
	}
	file, err := f.client.OpenGCode(ctx, name)
	if err != nil {
		return job.Job{}, err
	}
	return f.once(ctx, cached{name: name, depth: d, remote: file.Version()}, func() (job.Job, error) { return read(ctx, file, file.Size()) })
}

// openLocal returns nil if the file must be fetched, as when the service's
// user may not read it.
func (f *files) openLocal(name string) (*os.File, fs.FileInfo) {
	f.mu.Lock()
	folder := f.folder
	f.mu.Unlock()
	path := filepath.Join(folder, name)
	// Opening a pipe would block.
	if info, err := os.Stat(path); folder == "" || err != nil || !info.Mode().IsRegular() {
		return nil, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, nil
	}
	info, err := file.Stat()
	if err != nil {
		file.Close()
		return nil, nil
	}
	return file, info
}

// once runs work, unless that version has been scanned or is being scanned.
func (f *files) once(ctx context.Context, version cached, work func() (job.Job, error)) (job.Job, error) {
	f.mu.Lock()
	i := slices.IndexFunc(f.cache, func(c cached) bool {
		return c.name == version.name && c.depth == version.depth && c.sameVersion(version)
	})
	if i >= 0 {
		earlier := f.cache[i].scan
		f.mu.Unlock()
		select {
		case <-earlier.done:
		case <-ctx.Done():
			return job.Job{}, ctx.Err()
		}
		if earlier.err == nil {
			return earlier.job, nil
		}
		f.mu.Lock()
	}
	version.scan = &scan{done: make(chan struct{})}
	defer close(version.done)
	f.cache = slices.DeleteFunc(f.cache, func(c cached) bool { return c.name == version.name && c.depth == version.depth })
	f.cache = append(slices.Delete(f.cache, 0, max(0, len(f.cache)+1-maxCached)), version)
	f.mu.Unlock()
	version.job, version.err = work()
	return version.job, version.err
}
