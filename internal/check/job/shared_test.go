package job

import (
	"bytes"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"spoolagent/internal/util/testfiles"
)

// tool lists temperatures as first layer, then the others.
func tool(n int, material, color string, nozzle, bed [2]int, mm, grams float64) Tool {
	return Tool{
		Tool: n, Material: material, Color: color, DiameterMM: 1.75, LengthMM: mm, Grams: grams,
		FirstLayerNozzleC: nozzle[0], NozzleC: nozzle[1], FirstLayerBedC: bed[0], BedC: bed[1],
	}
}

type c = [2]int

var realFiles = map[string]Job{
	"prusa-single-pla": {Slicer: "PrusaSlicer 2.8.1", AnyTool: true, Tools: []Tool{tool(0, "PLA", "#FF8000", c{230, 225}, c{60, 60}, 252.22, 0.75)}},
	"prusa-mmu-3-of-5": {Slicer: "PrusaSlicer 2.7.4+win64", Tools: []Tool{
		tool(0, "PLA", "#FF8000", c{215, 205}, c{60, 60}, 48.18, 0.14),
		tool(1, "PLA", "#DB5182", c{215, 205}, c{60, 60}, 66.45, 0.20),
		tool(2, "PLA", "#3EC0FF", c{215, 205}, c{60, 60}, 67.17, 0.20),
	}},
	"prusa-mmu-t0-t2": {Slicer: "PrusaSlicer 2.5.0+linux-x64-GTK3", Tools: []Tool{
		tool(0, "PLA", "#FF8000", c{215, 205}, c{60, 60}, 400.85, 1.20),
		tool(2, "PLA", "#3EC0FF", c{215, 205}, c{60, 60}, 98.63, 0.29),
	}},
	"prusa-mmu-single-tx": {Slicer: "PrusaSlicer 2.7.4+win64", AnyTool: true, Tools: []Tool{tool(0, "PLA", "#FF8000", c{215, 210}, c{60, 60}, 64.11, 0.19)}},
	"orca-t2-only":        {Slicer: "OrcaSlicer 2.3.1", Tools: []Tool{tool(2, "PLA", "#F4E2C1", c{220, 220}, c{55, 50}, 229.97, 0.69)}},
	"orca-single-abs":     {Slicer: "OrcaSlicer 1.5.0", AnyTool: true, Tools: []Tool{tool(0, "ABS", "#F2754E", c{260, 260}, c{105, 105}, 235.72, 0.59)}},
	"bambu-four-colour": {Slicer: "BambuStudio 02.04.00.70", Tools: []Tool{
		tool(0, "PLA", "#FFFFFF", c{220, 220}, c{65, 65}, 74.87, 0.22),
		tool(1, "PLA", "#FFFF00", c{220, 220}, c{65, 65}, 50.19, 0.15),
		tool(2, "PLA", "#FF0000", c{220, 220}, c{65, 65}, 90.87, 0.27),
		tool(3, "PLA", "#0000FF", c{220, 220}, c{65, 65}, 25.09, 0.07),
	}},
	"bambu-single-pla":       {Slicer: "BambuStudio 02.04.00.70", Tools: []Tool{tool(0, "PLA", "#FFFFFF", c{220, 220}, c{65, 65}, 241.03, 0.72)}},
	"superslicer-single-abs": {Slicer: "SuperSlicer 2.3.56", AnyTool: true, Tools: []Tool{tool(0, "ABS", "#A768DF", c{240, 235}, c{110, 105}, 264.59, 0.67)}},
	"cura-single":            {Slicer: "Cura_SteamEngine 5.0.0", Tools: []Tool{{NozzleC: 230, FirstLayerNozzleC: 230, BedC: 80, FirstLayerBedC: 80, LengthMM: 656.21}}},
	"ideamaker-single":       {Slicer: "ideaMaker 4.2.0.5250", Tools: []Tool{tool(0, "", "", c{215, 215}, c{60, 60}, 422.7, 1.26)}},
}

var anyProfile = cmp.Options{
	cmpopts.IgnoreFields(Tool{}, "Profile", "PeakC", "NozzleMM"),
	cmpopts.IgnoreFields(Job{}, "First", "StartCode", "Colorful", "PeakBedC", "Whole", "Course", "FirstOnly"),
}

func readReal(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(testfiles.Shared(t, "gcode/"+name+".gcode"))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func scanText(t testing.TB, text string) Job {
	t.Helper()
	j, err := Scan(t.Context(), strings.NewReader(text), int64(len(text)))
	if err != nil {
		t.Fatal(err)
	}
	return j
}

func eachReal(t *testing.T, test func(t *testing.T, text string, want Job)) {
	for name, want := range realFiles {
		t.Run(name, func(t *testing.T) { test(t, readReal(t, name), want) })
	}
}

func TestRealFiles(t *testing.T) {
	eachReal(t, func(t *testing.T, text string, want Job) {
		if diff := cmp.Diff(want, scanText(t, text), anyProfile); diff != "" {
			t.Error(diff)
		}
	})
}

// With every comment gone, the commands alone must lead to the tools that the
// slicer reported, and nearly to its temperatures and lengths.
func TestRealFilesWithoutComments(t *testing.T) {
	comment := regexp.MustCompile(`;.*`)
	eachReal(t, func(t *testing.T, text string, want Job) {
		got := scanText(t, comment.ReplaceAllString(text, ""))
		if !got.Partial || !strings.Contains(got.Notice, "unknown slicer") || got.AnyTool != want.AnyTool || len(got.Tools) != len(want.Tools) {
			t.Fatalf("got %+v", got)
		}
		for i, w := range want.Tools {
			g := got.Tools[i]
			if g.Tool != w.Tool || g.NozzleC != w.NozzleC && g.NozzleC != w.FirstLayerNozzleC {
				t.Errorf("got %+v, want %+v", g, w)
			}
			if len(want.Tools) == 1 && (g.LengthMM < 0.9*w.LengthMM || g.LengthMM > 1.1*w.LengthMM+35) {
				t.Errorf("measured %v mm, the slicer says %v", g.LengthMM, w.LengthMM)
			}
		}
	})
}

// happyHare rewrites a file as Happy Hare does at upload.
func happyHare(text string) string {
	change := regexp.MustCompile(`(?m)^T(\d+)\s*(;.*)?$`)
	return "; processed by HappyHare\n" + change.ReplaceAllString(text, `MMU_CHANGE_TOOL TOOL=$1 NEXT_POS="10.5,20" ; T$1`) +
		"; referenced_tools = 0,1,2,3,10,25\n"
}

func TestRealFilesRewrittenByHappyHare(t *testing.T) {
	eachReal(t, func(t *testing.T, text string, want Job) {
		if diff := cmp.Diff(want, scanText(t, happyHare(text)), anyProfile); diff != "" {
			t.Error(diff)
		}
	})
}

func TestRealFilesCutShort(t *testing.T) {
	eachReal(t, func(t *testing.T, text string, want Job) {
		for _, percent := range []int{40, 60, 70} {
			got := scanText(t, text[:len(text)*percent/100])
			if !got.Partial || !strings.Contains(got.Notice, "cut short") {
				t.Errorf("at %d%%: got %+v", percent, got)
			}
		}
	})
}

// Padding the middle sends each file down the path that reads its ends only.
func TestRealFilesReadFromTheirEnds(t *testing.T) {
	padding := string(bytes.Repeat([]byte("G0 X10 Y10\n"), 300_000))
	eachReal(t, func(t *testing.T, text string, want Job) {
		middle := strings.LastIndex(text[:len(text)*3/5], "\nG1 ") + 1
		r := &countingReader{text: text[:middle] + padding + text[middle:]}
		got := r.scan(t)
		if diff := cmp.Diff(want, got, anyProfile); diff != "" {
			t.Error(diff)
		}
		if r.bytes >= len(r.text)+edgeSize {
			t.Errorf("all of the file was read")
		}
	})
}

type countingReader struct {
	text         string
	reads, bytes int
}

func (r *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	r.reads, r.bytes = r.reads+1, r.bytes+len(p)
	return strings.NewReader(r.text).ReadAt(p, offset)
}

func (r *countingReader) scan(t *testing.T) Job {
	t.Helper()
	j, err := Scan(t.Context(), r, int64(len(r.text)))
	if err != nil {
		t.Fatal(err)
	}
	return j
}
