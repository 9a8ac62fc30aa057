package doctor

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"spoolagent/internal/setup/health"
)

func TestAMistakeInTheConfigIsNamedByLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "c.yaml")
	if err := os.WriteFile(path, []byte("slots:\n- reader: {driver: sim, dir: a}\nlisen: x\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	report := Examine(t.Context(), path, "1")
	if err := report.Write(&text); err != nil || report.Faults() != 1 || !strings.Contains(text.String(), "c.yaml: line 3") || !strings.Contains(text.String(), "listen") {
		t.Errorf("%v:\n%s", err, &text)
	}
}

func TestTheLiveTableShowsOverlap(t *testing.T) {
	got := liveTable(health.Report{Readers: make([]health.Reader, 3), Scanners: make([]health.Reader, 1)}, health.Report{Scanners: []health.Reader{{Fault: "mute"}}, Readers: []health.Reader{
		{Looks: 10, Reads: 5, UIDs: []string{"AA"}}, {Looks: 10, Reads: 1, UIDs: []string{"AA"}}, {Fault: "no answer"},
	}})
	want := "slot 0  [##########          ]  5 of 10  AA  (slot 1 hears it too)\n" +
		"slot 1  [##                  ]  1 of 10  AA  (slot 0 hears it too)\nslot 2  no answer\nscanner 0 mute\n"
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
