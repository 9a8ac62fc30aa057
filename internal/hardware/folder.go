package hardware

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/reader/sim"
)

const (
	// maxFiles is the most files of a folder that are looked at.
	maxFiles = 32
	// A file or folder may change again within one tick of its timestamp, so
	// one that is younger than settleTime is read each time.
	settleTime = 2 * time.Second
)

// folder keeps an emulated antenna's tags the same as the dump files in a
// folder. While nothing changes, a scan costs one stat for the folder and one
// for each file. It is used only from its bus's goroutine.
type folder struct {
	dir     string
	antenna *sim.Antenna
	decoder formats.Decoder
	// vicinity says that the chip can see ISO 15693 tags.
	vicinity bool
	// rewritten is called when a file brings new content for a known UID.
	rewritten func()
	log       zerolog.Logger

	stamp   stamp
	problem string
	files   []*tagFile
	// contents is a digest of what each UID last held.
	contents map[string]uint32
}

// stamp tells whether a file may have changed.
type stamp struct {
	info    fs.FileInfo
	settled bool
}

// stale reports whether the file must be read, and takes it that it then is.
func (s *stamp) stale(info fs.FileInfo) bool {
	old := s.info
	if s.settled && os.SameFile(old, info) && old.Size() == info.Size() && changeTime(old).Equal(changeTime(info)) {
		return false
	}
	s.info, s.settled = info, time.Since(changeTime(info)).Abs() > settleTime
	return true
}

func (f *folder) scan() {
	f.list()
	for _, file := range f.files {
		f.refresh(file)
	}
}

// list brings files up to date.
func (f *folder) list() {
	info, err := os.Stat(f.dir)
	if err == nil && !f.stamp.stale(info) {
		return
	}
	var entries []fs.DirEntry
	if err == nil {
		entries, err = os.ReadDir(f.dir)
	}
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return e.IsDir() || isScratch(e.Name()) })
	switch {
	case errors.Is(err, fs.ErrNotExist):
		f.stamp = stamp{}
		f.complain("the folder " + f.dir + " does not exist; make it, and put a dump file in it to present a tag")
	case err != nil:
		f.stamp = stamp{}
		f.complain("the folder of tags cannot be read: " + err.Error())
	case len(entries) > maxFiles:
		f.complain("the folder " + f.dir + " has too many files; only the first 32 are looked at")
		entries = entries[:maxFiles]
	default:
		f.problem = ""
	}
	f.keep(entries)
}

func (f *folder) keep(entries []fs.DirEntry) {
	gone := f.files
	f.files = nil
	for _, e := range entries {
		file := &tagFile{path: filepath.Join(f.dir, e.Name())}
		if i := slices.IndexFunc(gone, func(old *tagFile) bool { return old.path == file.path }); i >= 0 {
			file = gone[i]
			gone = slices.Delete(gone, i, i+1)
		}
		f.files = append(f.files, file)
	}
	for _, file := range gone {
		f.withdraw(file)
	}
}

func (f *folder) complain(problem string) {
	if problem != f.problem {
		f.log.Warn().Msg(problem)
	}
	f.problem = problem
}

// isScratch recognises the files that editors, browsers and copiers keep for themselves.
func isScratch(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasSuffix(name, "~") ||
		slices.Contains([]string{".tmp", ".part", ".crdownload", ".swp"}, strings.ToLower(filepath.Ext(name)))
}
