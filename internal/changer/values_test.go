package changer

import (
	"strings"
	"testing"
)

func TestTame(t *testing.T) {
	for text, want := range map[string]string{
		"100% PLA+ {0}\n<b>Grün</b>": "100 PLA+ 0 b Grün /b",
		strings.Repeat("x", 99):      strings.Repeat("x", maxText),
	} {
		if got := tame(text, 0xffff); got != want {
			t.Errorf("%q became %q", text, got)
		}
	}
}
