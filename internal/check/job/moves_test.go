package job

import (
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
)

// compareQuickPath follows text with and without the quick path, and returns
// how much of it that took.
func compareQuickPath(t *testing.T, text string) (taken int) {
	t.Helper()
	quick, slow := &scanner{notes: newNotes(), machine: newMachine()}, &scanner{notes: newNotes(), machine: newMachine()}
	// The quick path leaves the last lines alone.
	data := []byte(text + strings.Repeat("\n", window))
	_, _ = (&splitter{line: slow.line}).Write(data)
	_, _ = (&splitter{line: quick.line, quick: func(p []byte) int {
		n := quick.machine.plainMoves(p)
		taken += n
		return n
	}}).Write(data)
	if !reflect.DeepEqual(slow.machine, quick.machine) {
		t.Fatalf("%.300q gives %+v, but %+v by the quick path", text, slow.machine, quick.machine)
	}
	return taken
}

func TestTheQuickPathAgreesOnOddMoves(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	starts := []string{"G1 X", "G1 X", "G0 ", "G3 I", "G1 F900 ", "G10 ", "G4 ", "G1"}
	parts := []string{
		"E", " E", " E.", " E-", " E0.", "e", " Y", "1", "07", "12345", "9999999", ".", "-", "+", " ", "\t", "\r", ";", ":", "/", "é", "\x00",
		strings.Repeat(" ", 50),
	}
	quick := 0
	for range 20_000 {
		line := starts[random.IntN(len(starts))]
		for range random.IntN(7) {
			line += parts[random.IntN(len(parts))]
		}
		quick += min(compareQuickPath(t, line+"\nX5 E2.5"), 1)
	}
	if quick < 2000 {
		t.Errorf("only %d lines took the quick path", quick)
	}
}

func TestTheQuickPathAgreesOnRealFiles(t *testing.T) {
	eachReal(t, func(t *testing.T, text string, _ Job) {
		if taken := compareQuickPath(t, text); taken == 0 {
			t.Errorf("it took %d of %d bytes", taken, len(text))
		}
	})
}
