package safetext

import "testing"

func TestLine(t *testing.T) {
	got := Line("Würfel\n\x1b[2J\u009b\u202e\u2028\xff✓")
	if want := "Würfel  [2J   \ufffd✓"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
