package job

import (
	"slices"
	"strings"
	"testing"
)

func at(text, line string) int64 { return int64(strings.Index(text, line)) }

func scanWhole(t *testing.T, text string) Job {
	t.Helper()
	j, err := ScanWhole(t.Context(), strings.NewReader(text), int64(len(text)))
	if err != nil || !j.Whole {
		t.Fatalf("got %+v, %v", j, err)
	}
	return j
}

func TestACourseFollowsTheFile(t *testing.T) {
	// The changes lie in different pieces of the file, and some lines across two.
	long := strings.Repeat(lay, 50_000)
	for _, ending := range []string{"\n", "\r\n"} {
		text := orca("T0\n;LAYER_CHANGE\n"+long+"T1\n"+lay+"T2\n"+long+"T1 ; again\n"+lay, "500000, 20, 500000", "")
		text = strings.ReplaceAll(text, "\n", ending)
		c, change := scanWhole(t, text).Course, at(text, "T2"+ending)
		for position, want := range map[int64]int{0: -1, at(text, "T0"): 0, change - 1: 1, change: 2, at(text, "T1 ; again"): 1, 1 << 40: 1} {
			if got := c.ToolAt(position); got != want {
				t.Errorf("at %d: got T%d, want T%d", position, got, want)
			}
		}
		if got := brief(scanWhole(t, text).From(change)); got != "T1 PETG #00FF00 245/80 10mm; T2 TPU #0000FF 225/40 500000mm" {
			t.Errorf("what is left is %s", got)
		}
		if length, ok := c.Before(1, (change+at(text, "T1 ; again"))/2); !ok || length < 249_000 || length > 251_000 {
			t.Errorf("T1 is next after %v mm, %v", length, ok)
		}
		if _, ok := c.Before(0, change); ok {
			t.Error("T0 prints again")
		}
	}
}

func TestTheCourseOfRealFilesBearsOutTheirSummary(t *testing.T) {
	eachReal(t, func(t *testing.T, text string, _ Job) {
		j := scanWhole(t, text)
		for _, tool := range j.Tools {
			// Start code purges, and a changer's unloading draws back.
			if drawn, ok := j.Drawn(tool, false); !ok || drawn < tool.LengthMM-45 || drawn > tool.LengthMM+160 {
				t.Errorf("T%d draws %v mm, %v; the slicer says %v", tool.Tool, drawn, ok, tool.LengthMM)
			}
		}
	})
}

func TestWhatIsLeftOfAJob(t *testing.T) {
	byMacro := orca(";LAYER_CHANGE\nSWAP 0\n"+lay+"SWAP 1\n"+lay, "10, 10", "")
	byHand := orca("; MANUAL_TOOL_CHANGE T0\n;LAYER_CHANGE\n"+lay+"M600\n; MANUAL_TOOL_CHANGE T1\n"+lay, "10, 10", "; manual_filament_change = 1\n")
	for _, c := range []struct{ text, from, want string }{
		{twoMaterials, "M83", "T0 PLA #FF0000 210/60 10mm; T1 PETG #00FF00 245/80 10mm"},
		{twoMaterials, "T1\n", "T1 PETG #00FF00 245/80 10mm"},
		{byMacro, "SWAP 1", "T0 PLA #FF0000 210/60 0mm; T1 PETG #00FF00 245/80 0mm"},
		{byHand, "M83", "any PLA #FF0000 210/60 10mm"},
		{byHand, "M600", "any 0/0 0mm"},
	} {
		if got := brief(scanWhole(t, c.text).From(at(c.text, c.from))); got != c.want {
			t.Errorf("from %q: got %q, want %q", c.from, got, c.want)
		}
	}
	stopped := orca("T0\n;LAYER_CHANGE\n"+lay+"M600\nT1\n"+lay, "10, 10", "")
	if rest := scanWhole(t, stopped).From(at(stopped, "M600") + 1); rest.First != 1 {
		t.Errorf("in the stop for T1, the next tool is T%d", rest.First)
	}
}

func TestSpoolmanRecordsGoToTheirTools(t *testing.T) {
	for name, c := range map[string]struct {
		text   string
		spools []int
	}{
		"after each change": {orca("T0\nSET_ACTIVE_SPOOL ID=7\n;LAYER_CHANGE\n"+lay+"T1\nSET_ACTIVE_SPOOL ID=8\n"+lay, "10, 10", ""), []int{7, 8}},
		"for one tool only": {orca("T0\nSET_ACTIVE_SPOOL ID=7\n;LAYER_CHANGE\n"+lay+"T1\n"+lay, "10, 10", ""), []int{7, 0}},
		"in the settings": {
			orca("T0\n"+lay+"T1\n"+lay, "10, 10", `; filament_start_gcode = "; go\nSET_ACTIVE_SPOOL ID=7 ; mine\n";"SET_ACTIVE_SPOOL ID={id}"`+"\n"), []int{7, 0},
		},
	} {
		j := scanText(t, c.text)
		if got := []int{j.Tools[0].SpoolID, j.Tools[1].SpoolID}; !slices.Equal(got, c.spools) || !slices.Contains(j.SpoolIDs, 7) {
			t.Errorf("%s: got %v of %v", name, got, j.SpoolIDs)
		}
	}
}

func TestStartCodeEndsAtTheFirstExtrusion(t *testing.T) {
	text := "; layer_change_gcode = G92 E0\n" + orca("EXCLUDE_OBJECT_DEFINE NAME=a\nG28\nMMU_START_SETUP X=1 ; go\nGO\r\nG1 X1 E1\nLATER\n", "1", "")
	if got := scanText(t, text).StartCode; !slices.Equal(got, []string{"MMU_START_SETUP X=1", "GO"}) {
		t.Errorf("got %q", got)
	}
}
