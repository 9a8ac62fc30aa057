package compare

import (
	"fmt"
	"path/filepath"
	"testing"

	"spoolagent/formats"
	"spoolagent/internal/check/job"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/testfiles"
	"spoolagent/slots"
)

// rightSpools loads what each tool wants, and another polymer in every slot
// that the job does not use.
func rightSpools(j job.Job) []slots.Slot {
	ranges := map[string]formats.Filament{
		"PLA": {Type: "PLA+", NozzleMinC: 190, NozzleMaxC: 230, BedMinC: 50, BedMaxC: 60},
		"ABS": {Type: "ABS", NozzleMinC: 240, NozzleMaxC: 270, BedMinC: 90, BedMaxC: 110},
		"":    {Type: "PETG"},
	}
	list := []slots.Slot{of("TPU"), of("TPU"), of("TPU"), of("TPU"), of("TPU")}
	for _, want := range j.Tools {
		f := ranges[want.Material]
		if want.Material == "" && want.BedC <= 60 {
			f = ranges["PLA"]
		}
		f.DiameterMM, f.Colors = 1.75, []string{want.Color}
		list[want.Tool] = loaded(f, left(5, slots.FromSpoolman, nil))
	}
	return list
}

func TestRealJobsPassOnlyWithTheRightSpools(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testfiles.Shared(t, "gcode"), "*.gcode"))
	if len(paths) == 0 {
		t.Fatal("no sliced files were found")
	}
	slicedFor := Printer{Nozzles: map[int]printer.Nozzle{0: stock, 1: stock, 2: stock, 3: stock}, BedMaxC: 120}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			j, err := job.ScanFile(t.Context(), path)
			if err != nil || len(j.Tools) == 0 {
				t.Fatalf("got %+v, %v", j, err)
			}
			c := checker(Options{})
			expect(t, c.CheckOn(slicedFor, j, snapshotOf(rightSpools(j)...)), "")
			for _, want := range j.Tools {
				if want.Material == "" {
					continue
				}
				for _, polymer := range []string{"PETG", "PA6-CF", "PC", "PVA"} {
					list := rightSpools(j)
					list[want.Tool] = of(polymer)
					expect(t, c.Check(j, snapshotOf(list...)), fmt.Sprintf("T%d slot %[1]d material hold", want.Tool))
				}
			}
		})
	}
}
