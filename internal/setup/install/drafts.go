package install

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"spoolagent/internal/klipper/printercfg"
)

// drafts are edits to the user's Klipper files, by each file's real path. Their
// line numbers are those of the config as it was read.
type drafts map[string]*draft

type draft struct {
	// path is how the config names the file.
	path  string
	edits []edit
	why   []string
}

// edit puts lines in the place of those from line up to end.
type edit struct {
	line, end int
	lines     []string
}

func realPath(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func (d drafts) of(path string) *draft {
	key := realPath(path)
	if d[key] == nil {
		d[key] = &draft{path: path}
	}
	return d[key]
}

func (d drafts) all() (all []*draft) {
	for _, key := range slices.Sorted(maps.Keys(d)) {
		all = append(all, d[key])
	}
	return all
}

func (d *draft) because(why string) *draft {
	if !slices.Contains(d.why, why) {
		d.why = append(d.why, why)
	}
	return d
}

// insert adds marked lines.
func (d *draft) insert(at int, indent string, lines ...string) {
	e := edit{line: at, end: at}
	for _, line := range lines {
		e.lines = append(e.lines, indent+marked(line))
	}
	d.edits = append(d.edits, e)
}

func (d *draft) replace(from, end int, lines ...string) {
	// A file may be included twice.
	if !slices.ContainsFunc(d.edits, func(e edit) bool { return e.line == from && e.end == end }) {
		d.edits = append(d.edits, edit{from, end, lines})
	}
}

func (d *draft) applyTo(text string) string {
	slices.SortStableFunc(d.edits, func(a, b edit) int { return cmp.Or(b.line-a.line, b.end-a.end) })
	for _, e := range d.edits {
		if text = strings.Join(slices.Delete(printercfg.Lines(text), e.line, e.end), ""); len(e.lines) > 0 {
			text = insertLines(text, e.line, e.lines...)
		}
	}
	return text
}

// editable reports whether a file is the user's own. One that belongs to a pack
// of macros lies in a clone or elsewhere, and a change would block its updates.
func (p instance) editable(path string) bool {
	folder, file := realPath(p.config("")), realPath(path)
	if file == realPath(p.config(mainFile)) {
		return true
	}
	if info, err := os.Stat(file); err != nil || info.Mode().Perm()&0o200 == 0 || !strings.HasPrefix(file, folder+"/") {
		return false
	}
	for dir := filepath.Dir(file); dir != folder; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, ".git")); err == nil {
			return false
		}
	}
	return true
}

func where(h printercfg.Header) string { return fmt.Sprintf("[%s] in %s", h.Name, h.File) }
