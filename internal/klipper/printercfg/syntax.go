package printercfg

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"
)

// defaultSection lends its options to every other section.
const defaultSection = "DEFAULT"

// Lines splits text after each LF, CRLF or lone CR.
func Lines(text string) (lines []string) {
	for text != "" {
		end := strings.IndexAny(text, "\r\n") + 1
		if end == 0 {
			end = len(text)
		} else if strings.HasPrefix(text[end-1:], "\r\n") {
			end++
		}
		lines, text = append(lines, text[:end]), text[end:]
	}
	return lines
}

// isSpace is Python's idea of white space.
func isSpace(r rune) bool { return unicode.IsSpace(r) || r >= 0x1c && r <= 0x1f }

func trim(s string) string { return strings.TrimFunc(s, isSpace) }

// headerOf takes all up to the line's last bracket.
func headerOf(line string) (name string, ok bool) {
	if end := strings.LastIndexByte(line, ']'); end > 1 && line[0] == '[' {
		return line[1:end], true
	}
	return "", false
}

// cutRemark takes off a comment that starts with a semicolon.
func cutRemark(line string) (rest string, found bool) {
	afterSpace := true
	for at, r := range line {
		if r == ';' && afterSpace {
			return line[:at], true
		}
		afterSpace = isSpace(r)
	}
	return line, false
}

// parser reads the lines between two includes, with their # comments taken off.
type parser struct {
	file    string
	headers []Header
	// option is open to more lines of its value, if they are indented beyond depth.
	option string
	value  []string
	depth  int
}

func (p *parser) feed(n int, line string) error {
	line, remark := cutRemark(line)
	text := trim(line)
	if text == "" {
		if !remark && p.option != "" {
			p.value = append(p.value, "")
		}
		return nil
	}
	indent := line[:len(line)-len(strings.TrimLeftFunc(line, isSpace))]
	depth := utf8.RuneCountInString(indent)
	if p.option != "" && depth > p.depth {
		p.value, p.headers[len(p.headers)-1].End = append(p.value, text), n+1
		return nil
	}
	p.closeOption()
	p.depth = depth
	if name, ok := headerOf(text); ok {
		p.headers = append(p.headers, Header{Name: name, File: p.file, Line: n, End: n + 1, Options: map[string]string{}})
		return nil
	}
	at := strings.IndexAny(text, ":=")
	switch {
	case len(p.headers) == 0:
		return errors.New("this belongs to no section; an include ends the section above it")
	case at < 1:
		return errors.New("this is neither a [section] nor an `option: value`")
	}
	h := &p.headers[len(p.headers)-1]
	if h.End = n + 1; len(h.Options) == 0 {
		h.Indent = indent
	}
	p.option, p.value = strings.ToLower(trim(text[:at])), []string{trim(text[at+1:])}
	return nil
}

func (p *parser) closeOption() {
	if p.option != "" {
		p.headers[len(p.headers)-1].Options[p.option] = strings.TrimRightFunc(strings.Join(p.value, "\n"), isSpace)
	}
	p.option = ""
}

func (p *parser) finish() []Header {
	p.closeOption()
	return p.headers
}

// Parse returns the headers of one text, and follows no include.
func Parse(text string) []Header {
	var p parser
	for n, line := range Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		// A line that cannot be read adds nothing.
		_ = p.feed(n, line)
	}
	return p.finish()
}

const savedHeader = `
#*# <---------------------- SAVE_CONFIG ---------------------->
#*# DO NOT EDIT THIS BLOCK OR BELOW. The contents are auto-generated.
#*#
`

// savedBlock returns the config that SAVE_CONFIG keeps in comments at the end.
// Klipper ignores a block that has been tampered with.
func savedBlock(lines []string) string {
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.Join(lines, ""))
	above, block, _ := strings.Cut(text, savedHeader)
	if strings.Contains(above, "\n#*# ") {
		return ""
	}
	var saved strings.Builder
	for line := range strings.SplitSeq(trim(block), "\n") {
		rest, ok := strings.CutPrefix(line+" ", "#*# ")
		if !ok {
			return ""
		}
		saved.WriteString(rest + "\n")
	}
	return saved.String()
}
