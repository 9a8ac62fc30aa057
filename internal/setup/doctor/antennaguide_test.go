package doctor

import (
	"fmt"
	"strings"
	"testing"

	"spoolagent/internal/hardware"
)

// helper does as the guide says, at a rack whose readers hear a tag at each place as heardBy has it.
type helper struct {
	heardBy map[int][]int
	// at is where the tag is going, or -1, and beats how long ago that was asked for.
	at, beats int
}

func (h *helper) Write(line []byte) (int, error) {
	h.at, h.beats = -1, 0
	_, _ = fmt.Sscanf(strings.TrimSpace(string(line)), "Hold the tag to slot %d", &h.at)
	return len(line), nil
}

func (h *helper) listen() ([]hardware.Heard, error) {
	heard := make([]hardware.Heard, 8)
	for n := range 7 {
		heard[n] = hardware.Heard{Name: fmt.Sprint("slot ", n), Looks: 5, Tags: map[string]int{}}
	}
	// A spool rests at slot 0, and slot 6's reader is unplugged.
	heard[0].Tags["AA"], heard[6].Looks, heard[6].Fault = 5, 0, "no PN532 answers; check its supply"
	switch h.beats++; {
	case h.at >= 0 && h.beats == 3:
		// The hand brushes past slot 5 on its way.
		heard[5].Tags["BB"] = 1
	case h.at >= 0 && h.beats > 3:
		for _, n := range h.heardBy[h.at] {
			heard[n].Tags["BB"] = 5
		}
	}
	return heard, nil
}

func TestGuideTellsDeafBoardsSwappedWiresAndCrossTalkApart(t *testing.T) {
	h := &helper{at: -1, heardBy: map[int][]int{0: {0}, 1: {2}, 2: {1}, 4: {4, 5}, 5: {5}}}
	g := guide{Report: &Report{}, out: h, listen: h.listen}
	if err := g.run(); err != nil {
		t.Fatal(err)
	}
	want := []string{
		"ok its reader hears", "fault a tag here is heard only by slot 2", "fault a tag here is heard only by slot 1",
		"fault its reader answers, but heard no tag", "note a tag here is heard by slot 5 too", "ok its reader hears", "fault no PN532 answers",
	}
	if len(g.Findings) != len(want) {
		t.Fatalf("%+v", g.Findings)
	}
	for n, f := range g.Findings {
		if f.Subject != fmt.Sprint("slot ", n) || !strings.HasPrefix(string(f.Level)+" "+f.Text, want[n]) {
			t.Errorf("got %+v, want %q", f, want[n])
		}
	}
}
