package commands

import (
	"regexp"
	"slices"
	"strings"
)

var commandName = regexp.MustCompile(`\bSPOOL(S|_[A-Z_]+)\b`)

// WithoutAdvice drops the sentences that say which command to send, for a
// screen that has buttons for those.
func WithoutAdvice(text string) string {
	return strings.TrimSpace(strings.Join(slices.DeleteFunc(strings.SplitAfter(text, ". "), commandName.MatchString), ""))
}
