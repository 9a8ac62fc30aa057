// Package printercfg reads a Klipper or Moonraker config from disk, with the
// files that it includes, far enough to tell which sections and options exist.
package printercfg

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"spoolagent/internal/util/textfile"
)

// MaxSize is the limit on one file.
const MaxSize = 4 << 20

// Sections maps each section's name, as written, to its options. Option names
// are in lower case. It is also the shape of Klipper's configfile.config.
type Sections map[string]map[string]string

// Config is a config with its includes resolved.
type Config struct {
	Sections Sections
	// Includes are the absolute patterns of every include line.
	Includes []string
}

// Load reads the config at path. It leaves out the file named except, and any
// line that ends in the comment exceptMark.
func Load(path, except, exceptMark string) (Config, error) {
	l := loader{Config: Config{Sections: Sections{}}, seen: []string{except}, exceptMark: exceptMark}
	err := l.read(path)
	return l.Config, err
}

// Reaches reports whether an include line would take in a file at path.
func (c Config) Reaches(path string) bool {
	return slices.ContainsFunc(c.Includes, func(pattern string) bool {
		match, _ := filepath.Match(pattern, path)
		return match || pattern == path
	})
}

// Names reports whether an include line names the file itself, with no
// wildcard, so that the config fails without it.
func (c Config) Names(path string) bool { return slices.Contains(c.Includes, path) }

type loader struct {
	Config
	seen       []string
	exceptMark string
}

var (
	header = regexp.MustCompile(`^\[([^\]]+)\]`)
	option = regexp.MustCompile(`^([^\s:=;][^:=]*?)\s*[:=]\s*(.*)`)
)

func (l *loader) read(path string) error {
	if slices.Contains(l.seen, path) {
		return nil
	}
	l.seen = append(l.seen, path)
	text, err := ReadFile(path)
	if err != nil {
		return err
	}
	var section map[string]string
	for line := range strings.Lines(strings.TrimPrefix(text, "\ufeff")) {
		if strings.HasSuffix(strings.TrimSpace(line), l.exceptMark) {
			continue
		}
		line, _, _ = strings.Cut(line, "#")
		if m := option.FindStringSubmatch(line); m != nil && section != nil && line[0] != '[' {
			value, _, _ := strings.Cut(m[2], " ;")
			section[strings.ToLower(m[1])] = strings.TrimSpace(value)
		} else if m := header.FindStringSubmatch(line); m != nil {
			if section, err = l.begin(filepath.Dir(path), m[1]); err != nil {
				return err
			}
		}
	}
	return nil
}

// begin opens a section, or reads the files that an include line names.
func (l *loader) begin(dir, name string) (map[string]string, error) {
	pattern, isInclude := strings.CutPrefix(name, "include ")
	if !isInclude {
		if l.Sections[name] == nil {
			l.Sections[name] = map[string]string{}
		}
		return l.Sections[name], nil
	}
	if pattern = strings.TrimSpace(pattern); !filepath.IsAbs(pattern) {
		pattern = filepath.Join(dir, pattern)
	}
	l.Includes = append(l.Includes, pattern)
	paths, _ := filepath.Glob(pattern)
	for _, path := range paths {
		if err := l.read(path); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// ReadFile returns a config file's bytes unchanged, so that it can be edited
// and restored exactly.
func ReadFile(path string) (string, error) {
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
