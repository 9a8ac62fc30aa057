package config

import (
	"strings"
	"unicode/utf8"
)

const maxTitleLength = 60

// Panel tunes the slot panel.
type Panel struct {
	// Title heads the page, to tell one printer's panel from another's.
	Title string `yaml:"title"`
}

func (p *Panel) check(at place) {
	if p.Title = strings.TrimSpace(p.Title); utf8.RuneCountInString(p.Title) > maxTitleLength {
		at.key("title").fail("keep it to %d characters", maxTitleLength)
	}
}
