package printercfg

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// Sections maps each section's name, as written, to its options. Option names
// are in lower case. It is also the shape of Klipper's configfile.config.
type Sections map[string]map[string]string

func (s Sections) open(name string) map[string]string {
	if s[name] == nil {
		s[name] = map[string]string{}
	}
	return s[name]
}

// Names lists the sections in alphabetical order.
func (s Sections) Names() []string { return slices.Sorted(maps.Keys(s)) }

// Named lists, in order, the sections whose names match.
func (s Sections) Named(pattern *regexp.Regexp) []string {
	return slices.DeleteFunc(s.Names(), func(name string) bool { return !pattern.MatchString(name) })
}

// Macro returns the name of a section's macro as it is spelt, or "" for a
// section of another kind. Its command is that name in upper case.
func Macro(section string) string {
	if words := strings.Fields(section); len(words) == 2 && words[0] == "gcode_macro" {
		return words[1]
	}
	return ""
}

var reference = regexp.MustCompile(`\$\{(?:([^.:${}]+)[.:])?([^${}]+)\}`)

// interpolate fills in Kalico's references. One to nothing stays as it is.
func (s Sections) interpolate() {
	const rounds, longest = 10, 4096
	for range rounds {
		for _, name := range s.Names() {
			for key, value := range s[name] {
				if len(value) > longest {
					continue
				}
				s[name][key] = reference.ReplaceAllStringFunc(value, func(text string) string {
					m := reference.FindStringSubmatch(text)
					if found, ok := s[cmp.Or(m[1], name)][strings.ToLower(m[2])]; ok && !strings.Contains(found, "${") {
						return found
					}
					return text
				})
			}
		}
	}
}

// Calling lists the sections whose G-code matches.
func (s Sections) Calling(pattern *regexp.Regexp) (names []string) {
	for _, name := range s.Names() {
		if pattern.MatchString(s[name]["gcode"]) {
			names = append(names, name)
		}
	}
	return names
}
