// Package safetext makes untrusted text safe to show on a terminal or in a log.
package safetext

import (
	"strings"
	"unicode"
)

// Line returns s as one line of visible text. Line breaks, escape codes and
// marks that reorder text each become a space.
func Line(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return ' '
		}
		return r
	}, s)
}
