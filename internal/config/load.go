package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"spoolagent/internal/util/textfile"
)

const maxFileSize = 256 << 10

// Problem is one mistake in a config file. Line is 0 if it has none.
type Problem struct {
	Line    int
	Setting string
	Message string
}

// Where names the file, the line and the setting.
func (p Problem) Where(file string) string {
	if p.Line > 0 {
		file += fmt.Sprintf(": line %d", p.Line)
	}
	if p.Setting != "" {
		file += ": " + p.Setting
	}
	return file
}

// Error lists the mistakes in a config file, in the file's order.
type Error struct {
	File     string
	Problems []Problem
}

func (e *Error) Error() string {
	lines := make([]string, len(e.Problems))
	for i, p := range e.Problems {
		lines[i] = p.Where(e.File) + ": " + p.Message
	}
	return strings.Join(lines, "\n")
}

// Load reads and checks a config file.
func Load(path string) (*Config, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse checks UTF-8 text as if it were the file at path.
func Parse(path string, text []byte) (*Config, error) {
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	doc := &document{dir: dir}
	c := Default()
	c.Folder = dir
	if top, problem := parseYAML(text); problem != nil {
		doc.problems = []Problem{*problem}
	} else {
		c.fill(place{doc: doc, node: top})
	}
	if len(doc.problems) > 0 {
		slices.SortStableFunc(doc.problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
		return nil, &Error{File: path, Problems: doc.problems}
	}
	return &c, nil
}

// fill stops at the first stage that finds a problem, so that a mistyped key
// is not also reported as a missing one.
func (c *Config) fill(root place) {
	if root.node != nil {
		if checkShape(root, reflect.TypeFor[Config]()); len(root.doc.problems) > 0 {
			return
		}
		if err := root.node.Decode(c); err != nil {
			root.doc.problems = []Problem{yamlProblem(err)}
			return
		}
	}
	c.check(root)
}

// parseYAML returns the file's one document, or nil if it has none.
func parseYAML(text []byte) (*yaml.Node, *Problem) {
	// Web pages indent their examples with no-break spaces.
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" "))
	var first, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	err := decoder.Decode(&first)
	if errors.Is(err, io.EOF) {
		return nil, nil
	}
	if err != nil {
		return nil, syntaxProblem(text, err)
	}
	if err := decoder.Decode(&second); err != nil && !errors.Is(err, io.EOF) {
		return nil, syntaxProblem(text, err)
	} else if err == nil && second.Content[0].Tag != "!!null" {
		return nil, &Problem{Line: second.Line, Message: "remove this `---`: the settings after it would be ignored"}
	}
	return first.Content[0], nil
}

var (
	yamlLine     = regexp.MustCompile(`line (\d+): (.*)`)
	tabIndented  = regexp.MustCompile(`^[ -]*\t\s*[^#\s]`)
	klipperStyle = regexp.MustCompile(`^[ -]*\w+(:[^\s/]|\s*=)`)
)

// syntaxProblem looks for the usual slips itself, since the YAML parser often
// blames a line near the one at fault.
func syntaxProblem(text []byte, err error) *Problem {
	for i, line := range bytes.Split(text, []byte("\n")) {
		switch {
		case tabIndented.Match(line):
			return &Problem{Line: i + 1, Message: "the line is indented with a tab; use spaces"}
		case klipperStyle.Match(line):
			return &Problem{Line: i + 1, Message: "write a setting as `name: value`, with a colon and a space"}
		}
	}
	p := yamlProblem(err)
	p.Message += "; check the indentation, quotes and brackets from here on"
	return &p
}

func yamlProblem(err error) Problem {
	m := yamlLine.FindStringSubmatch(err.Error())
	if m == nil {
		return Problem{Message: strings.TrimPrefix(err.Error(), "yaml: ")}
	}
	line, _ := strconv.Atoi(m[1])
	return Problem{Line: line, Message: m[2]}
}
