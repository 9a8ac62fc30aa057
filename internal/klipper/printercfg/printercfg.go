// Package printercfg reads a config from disk as Klipper does: its includes,
// its syntax, which is that of Python's configparser, and its SAVE_CONFIG block.
package printercfg

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"spoolagent/internal/util/textfile"
)

// MaxSize is the limit on one file.
const MaxSize = 4 << 20

// Limits on a whole config. A file counts each time that it is included.
const (
	maxTotal = 32 << 20
	maxFiles = 5000
)

// Config is a config with its includes resolved.
type Config struct {
	Sections Sections
	// Headers are the section headers, in the order read. Sections of one name
	// merge, and Klipper loads each at the place of its first header.
	Headers []Header
	// Includes are the include lines, in the order read.
	Includes []Include
	// Files are the files that were read, each once.
	Files []string
	// Omitted is the number of Headers before the place where Reader.Omit is
	// first included, or -1 if it never is.
	Omitted int

	kalico bool
}

// Header is one header and the lines under it.
type Header struct {
	Name, File string
	// Line is the index in [Lines] of the header, and End is that after the
	// last line under it that is neither blank nor a comment.
	Line, End int
	// Options are those that stand under this very header.
	Options map[string]string
	// Indent is what precedes the first of them.
	Indent string
}

// Include is one include line.
type Include struct {
	// Pattern is joined to the folder of File.
	Pattern, File string
	Line          int
}

// Reader says how to read. Its zero value reads as Klipper does.
type Reader struct {
	// Kalico makes ** in an include match any depth of folders, and fills in
	// ${section.option}. It is also near enough to how Moonraker reads.
	Kalico bool
	// Omit is a file to take as existing and empty.
	Omit string
	// Edit, if set, changes each file's text before it is parsed.
	Edit func(path, text string) string
}

// IsKalico takes the app in Klipper's printer.info, which Klipper itself leaves out.
func IsKalico(app string) bool { return app == "Kalico" || app == "Danger-Klipper" }

// KalicoBeside tells by the usual clone, beside a printer's data folder.
func KalicoBeside(printerData string) bool {
	_, err := os.Stat(filepath.Join(printerData, "../klipper/klippy/extras/danger_options.py"))
	return err == nil
}

// Load reads the config at path. With an error for which Klipper would refuse
// it, it still returns all that could be read. Unlike Klipper it lets a
// byte-order mark pass.
func (r Reader) Load(ctx context.Context, path string) (Config, error) {
	l := loader{Reader: r, ctx: ctx, Config: Config{Sections: Sections{}, Omitted: -1, kalico: r.Kalico}}
	l.read(path, false)
	l.addSaved()
	defaults := l.Sections[defaultSection]
	delete(l.Sections, defaultSection)
	for _, options := range l.Sections {
		fillIn(options, defaults)
	}
	if r.Kalico {
		l.Sections.interpolate()
	}
	return l.Config, l.err
}

// Reaches reports whether an include line would take in a file at path.
func (c Config) Reaches(path string) bool {
	return slices.ContainsFunc(c.Includes, func(i Include) bool { return matchPath(i.Pattern, path, c.kalico) })
}

// Naming returns the include lines that name the file with no wildcard, so that
// the config fails without it.
func (c Config) Naming(path string) []Include {
	return slices.DeleteFunc(slices.Clone(c.Includes), func(i Include) bool { return hasWildcard(i.Pattern) || !samePlace(i.Pattern, path) })
}

type loader struct {
	Reader
	Config
	ctx context.Context
	// open are the files being read, outermost first.
	open []string
	// saved is the text of the SAVE_CONFIG block.
	saved        string
	bytes, files int
	listed       int
	// err is the first error.
	err error
}

func (l *loader) fail(err error) {
	if l.err == nil {
		l.err = err
	}
}

// exhausted says that reading must end here.
func (l *loader) exhausted() bool {
	switch {
	case l.ctx.Err() != nil:
		l.err = l.ctx.Err()
	case l.bytes > maxTotal || l.files > maxFiles || l.listed > maxListed:
		l.fail(fmt.Errorf("the includes reach beyond the limit of %d files, %d MB or %d folder entries; look for folders that link to each other",
			maxFiles, maxTotal>>20, maxListed))
	default:
		return false
	}
	return true
}

func (l *loader) read(path string, byWildcard bool) {
	if l.files++; l.exhausted() {
		return
	}
	if l.Omit != "" && samePlace(path, l.Omit) {
		if l.Omitted < 0 {
			l.Omitted = len(l.Headers)
		}
		return
	}
	if n := slices.IndexFunc(l.open, func(open string) bool { return samePlace(open, path) }); n >= 0 {
		// Round a circle of linked folders Klipper reads the same files again,
		// until the kernel refuses the path and the wildcard matches nothing.
		if !byWildcard || filepath.Clean(l.open[n]) == filepath.Clean(path) {
			l.fail(fmt.Errorf("%s includes itself, by way of %s", path, l.open[len(l.open)-1]))
		}
		return
	}
	text, err := ReadFile(path)
	if err != nil {
		l.fail(err)
		return
	}
	if l.bytes += len(text); l.Edit != nil {
		text = l.Edit(path, text)
	}
	if !slices.Contains(l.Files, path) {
		l.Files = append(l.Files, path)
	}
	lines := Lines(strings.TrimPrefix(text, "\ufeff"))
	if len(l.open) == 0 {
		l.saved = savedBlock(lines)
	}
	l.open = append(l.open, path)
	defer func() { l.open = l.open[:len(l.open)-1] }()

	p := parser{file: path}
	for n, line := range lines {
		line, _, _ = strings.Cut(line, "#")
		name, _ := headerOf(line)
		if pattern, isInclude := strings.CutPrefix(name, "include "); isInclude {
			l.merge(p.finish())
			l.include(Include{Pattern: join(folderOf(path), trim(pattern)), File: path, Line: n})
			p = parser{file: path}
		} else if err := p.feed(n, line); err != nil {
			l.fail(fmt.Errorf("%s, line %d: %w", path, n+1, err))
		}
	}
	l.merge(p.finish())
}

func (l *loader) merge(headers []Header) {
	for _, h := range headers {
		maps.Copy(l.Sections.open(h.Name), h.Options)
	}
	l.Headers = append(l.Headers, headers...)
}

func (l *loader) include(i Include) {
	l.Includes = append(l.Includes, i)
	paths := l.glob(i.Pattern)
	if l.Omit != "" && matchPath(i.Pattern, l.Omit, l.Kalico) && !slices.ContainsFunc(paths, func(p string) bool { return samePlace(p, l.Omit) }) {
		paths = append(paths, l.Omit)
	}
	if len(paths) == 0 && !hasWildcard(i.Pattern) {
		l.fail(fmt.Errorf("%s, line %d: the included file %s does not exist", i.File, i.Line+1, i.Pattern))
	}
	slices.Sort(paths)
	for _, path := range paths {
		l.read(path, hasWildcard(i.Pattern))
	}
}

// addSaved takes from the SAVE_CONFIG block what the rest leaves unset.
func (l *loader) addSaved() {
	var p parser
	for n, line := range Lines(l.saved) {
		line, _, _ = strings.Cut(line, "#")
		if err := p.feed(n, line); err != nil {
			l.fail(fmt.Errorf("%s, in the SAVE_CONFIG block: %w", l.Files[0], err))
		}
	}
	for _, h := range slices.Backward(p.finish()) {
		fillIn(l.Sections.open(h.Name), h.Options)
	}
}

func fillIn(options, from map[string]string) {
	for key, value := range from {
		if _, set := options[key]; !set {
			options[key] = value
		}
	}
}

// ReadFile returns a config file's bytes unchanged, so that it can be edited
// and restored exactly.
func ReadFile(path string) (string, error) {
	// To open a pipe would wait for ever.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return "", errors.New(path + " is not a plain file")
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	b, err := textfile.ReadAll(f, MaxSize)
	switch {
	case err != nil:
		return "", fmt.Errorf("%s: %w", path, err)
	case slices.Contains(b, 0):
		return "", fmt.Errorf("%s is saved as UTF-16 or is not text, which Klipper and Moonraker cannot read; save it as UTF-8", path)
	}
	return string(b), nil
}
