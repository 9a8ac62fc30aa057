package config

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
	"gopkg.in/yaml.v3"
)

// document is one file being checked.
type document struct {
	dir      string
	problems []Problem
}

// place is one setting in a document, whether or not the user wrote it. One
// that is absent takes the line of the nearest setting around it.
type place struct {
	doc  *document
	node *yaml.Node
	path string
	line int
}

func (p place) key(name string) place {
	child := place{doc: p.doc, path: strings.TrimPrefix(p.path+"."+name, "."), line: p.line}
	if p.node == nil || p.node.Kind != yaml.MappingNode {
		return child
	}
	for i := 0; i+1 < len(p.node.Content); i += 2 {
		if key := p.node.Content[i]; key.Value == name {
			child.node, child.line = p.node.Content[i+1], key.Line
		}
	}
	return child
}

func (p place) index(n int) place {
	child := place{doc: p.doc, path: fmt.Sprintf("%s[%d]", p.path, n), line: p.line}
	if p.node != nil && p.node.Kind == yaml.SequenceNode && n < len(p.node.Content) {
		child.node = p.node.Content[n]
		child.line = child.node.Line
	}
	return child
}

func (p place) fail(format string, args ...any) {
	p.doc.problems = append(p.doc.problems, Problem{Line: p.line, Setting: p.path, Message: fmt.Sprintf(format, args...)})
}

// oneOf checks that value is one of the choices, in any letter case, and
// gives it the choice's spelling.
func (p place) oneOf(value *string, choices ...string) bool {
	for _, c := range choices {
		if strings.EqualFold(strings.TrimSpace(*value), c) {
			*value = c
			return true
		}
	}
	if *value == "" {
		p.fail("choose one of %s", strings.Join(choices, ", "))
	} else {
		p.fail("%q is not known; %s", *value, suggest(*value, choices))
	}
	return false
}

// resolve makes a path absolute, counting from the config file's folder.
func (p place) resolve(path *string) {
	if rest, ok := strings.CutPrefix(*path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			*path = filepath.Join(home, rest)
		}
	}
	if *path != "" && !filepath.IsAbs(*path) {
		*path = filepath.Join(p.doc.dir, *path)
	}
}

func (p place) hostPort(address string) {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		p.fail("%q is not an address with a port, such as 127.0.0.1:7135", address)
	}
}

// suggest names the choice that a mistyped word is closest to, or else all of them.
func suggest(word string, choices []string) string {
	best, bestDistance := "", max(2, len(word)/3)+1
	for _, c := range choices {
		if d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(c)); d < min(bestDistance, len(c)) {
			best, bestDistance = c, d
		}
	}
	if best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	return "the choices are " + strings.Join(choices, ", ")
}
