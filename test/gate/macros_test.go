//go:build integration

package gate

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/formats/dump"
	"spoolagent/internal/check/compare"
	"spoolagent/internal/util/testfiles"
	"spoolagent/profiles"
	"spoolagent/slots"
	"spoolagent/test/testbed"
)

const hostileText = "'\"#;*\\{x}%s <b> action:cancel"

func (p printer) present(slot int, f formats.Filament) slots.Slot {
	p.t.Helper()
	uid := []byte{4, 9, 9, 9, byte(slot), byte(len(f.Material)), byte(len(f.Brand))}
	image, err := catalog.New(catalog.Options{}).Build(catalog.NTAG216, uid, catalog.Content{Format: "openspool", Filament: f})
	if err != nil {
		p.t.Fatal(err)
	}
	p.PutTag(slot, dump.Marshal(image))
	return p.WaitSlot(slot, func(s slots.Slot) bool { return s.UID == image.UIDHex() })
}

func TestMacros(t *testing.T) {
	o := testbed.Options{Slots: 6, PrinterConfig: testbed.Heaters, AgentConfig: "check: {levels: {color: hold}}"}
	play(t, testbed.AllFlavors(), o,
		step{"tag text stays text", func(p printer) {
			brand := hostileText + " Würfel 線"
			if s := p.present(1, formats.Filament{Material: "PETG", Brand: brand}); s.Brand != brand {
				p.t.Errorf("Klipper has the brand %q", s.Brand)
			}
			p.GCode("SPOOL_STATUS")
			if p.Flavor() == testbed.Python2 {
				p.WaitSaid("slot 1 (T1)", "W?rfel ? PETG")
			} else {
				p.WaitSaid("slot 1 (T1)", "Würfel 線 PETG")
			}
			p.present(0, formats.Filament{Material: "PETG", Brand: hostileText})
			p.hold("text.gcode")
			p.cancel()
			p.fails("SPOOL_CHECK MATERIAL=ABS", "T0 needs ABS")
			if bad := slices.Concat(p.Said("<b>"), p.Said("action:cancel"), p.Said("Unknown command")); len(bad) > 0 {
				p.t.Errorf("the console shows %q", bad)
			}
		}},
		step{"set, clear and rescan", func(p printer) {
			p.GCode("SPOOL_SET SLOT=2 MATERIAL=petg-cf COLOR=#00ff00")
			s := p.WaitSlot(2, func(s slots.Slot) bool { return s.State == slots.Loaded })
			if got := fmt.Sprint(s.Material, " ", s.Type, s.Colors, s.Source); got != "PETG PETG-CF[#00FF00]manual" {
				p.t.Errorf("slot 2 is %s", got)
			}
			p.GCode(`SPOOL_SET SLOT=3 MATERIAL="Grün PLA" ; a comment`)
			p.WaitSlot(3, func(s slots.Slot) bool { return s.Material == "PLA" })
			p.GCode("SPOOL_SET SLOT=9 MATERIAL=PLA\nSPOOL_SET SLOT=2 MATERIAL=PLA COLOR=red\nSPOOL_SET SLOT=2\nSPOOL_CLEAR SLOT=0")
			for _, words := range []string{"from 0 to 5", "is not a colour", "give MATERIAL="} {
				p.WaitSaid("!!", words)
			}
			p.WaitSlot(0, func(s slots.Slot) bool { return s.State == slots.Empty })
			p.Print(p.job("empty.gcode", "PLA"))
			p.WaitPrompt("slot 0 is empty")
			p.cancel()
			p.GCode("SPOOL_RESCAN")
			p.WaitSlot(0, func(s slots.Slot) bool { return s.Material == "PLA" })
		}},
		step{"preheat", func(p printer) {
			p.present(3, formats.Filament{Material: "ABS", NozzleMinC: 240, NozzleMaxC: 260, BedMinC: 90, BedMaxC: 110})
			p.present(4, formats.Filament{Material: "PEEK", NozzleMinC: 380, NozzleMaxC: 420})
			p.waitFacts(4, "PEEK")
			p.fails("SPOOL_PREHEAT TOOL=4", "more heat than this printer allows")
			p.fails("SPOOL_PREHEAT TOOL=5", "No temperature is known for T5")
			p.wantTargets(0, 0)
			p.GCode("SPOOL_PREHEAT TOOL=3")
			p.wantTargets(250, 100)
			p.GCode("SPOOL_PREHEAT")
			p.WaitSaid("PLA in slot 0 (T0)")
		}},
		step{"SPOOL_CHECK stops a job, unless it was printed anyway", func(p printer) {
			p.waitFacts(0, "PLA")
			p.Print(p.job("own.gcode", "PLA", "SPOOL_CHECK TOOL=0 MATERIAL=ABS"))
			p.WaitJobState("error")
			p.Print(p.job("released.gcode", "ABS", "SPOOL_CHECK TOOL=0 MATERIAL=ABS"))
			p.GCode(p.WaitPrompt("released.gcode").Buttons["Print anyway"])
			p.ran("released.gcode")
			p.fails("SPOOL_CHECK TOOL=0 MATERIAL=ABS", "Load ABS in slot 0")
			p.fails("SPOOL_CHECK TOOL=0 MATERAIL=ABS", "takes only")
		}},
		step{"SPOOL_CHECK agrees with the agent, which is down", sameVerdicts},
	)
}

func (p printer) waitFacts(tool int, polymer string) {
	p.t.Helper()
	p.Eventually("the check's facts", func() bool {
		var macro struct{ Tools map[int]compare.ToolFacts }
		p.Status("gcode_macro _SPOOLAGENT_CHECK", &macro)
		return macro.Tools[tool].Polymer == polymer
	})
}

func (p printer) wantTargets(nozzle, bed float64) {
	p.t.Helper()
	var extruder, heaterBed struct{ Target float64 }
	p.Status("extruder", &extruder)
	if p.Status("heater_bed", &heaterBed); extruder.Target != nozzle || heaterBed.Target != bed {
		p.t.Errorf("the targets are %v and %v, want %v and %v", extruder.Target, heaterBed.Target, nozzle, bed)
	}
}

func sameVerdicts(p printer) {
	p.present(0, formats.Filament{Material: "PLA", Colors: []string{"#2040C0"}, NozzleMinC: 190, NozzleMaxC: 230})
	p.present(1, formats.Filament{Material: "PA6-CF", Colors: []string{"#000000", "#E02010"}, NozzleMinC: 270, NozzleMaxC: 270})
	p.present(4, formats.Filament{Material: "Unobtainium", Colors: []string{"#FFFFFF"}})
	p.waitFacts(1, "PA6")
	p.waitFacts(4, "")
	snapshot := slots.Snapshot{Slots: p.Slots(), Tools: map[int]int{0: 0, 1: 1, 2: 2, 3: 3, 4: 4, 5: 5}}
	p.KillAgent()
	checker := compare.New(profiles.Default(), compare.Options{Levels: map[compare.Kind]compare.Level{compare.KindColor: compare.Hold}})
	names := slices.Sorted(maps.Keys(profiles.Default().Vocabulary().Polymers))
	near := [][]string{
		{"PLA", "Hyper PLA+", "pla-cf", "Support for PLA"}, {"PA", "PA6CF", "PA6-CF", "Nylon", "PA12-GF30"}, {"PETG-CF", "PET", "PCTG", "petg cf"},
		{"ABS", "ASA", "PC-ABS", "ABS-like PLA"}, {"unobtainium", "TPU95A"}, {"PLA"}, {"PLA"},
	}
	random, seen, rounds := rand.New(rand.NewPCG(1, 2)), map[compare.Level]int{}, testfiles.Size(5000, 80)
	for range rounds {
		w := compare.Want{Tool: random.IntN(7)}
		w.Material = near[w.Tool][random.IntN(len(near[w.Tool]))]
		switch random.IntN(4) {
		case 0:
			w.Material = names[random.IntN(len(names))]
		case 1:
			w.NozzleC = 150 + 5*random.IntN(36)
		case 2:
			w.Color = fmt.Sprintf("#%06X", random.IntN(1<<24))
		}
		want := checker.CheckWant(w, snapshot).Verdict
		script := fmt.Sprintf(`SPOOL_CHECK TOOL=%d MATERIAL="%s" TEMP=%d COLOR=%s`, w.Tool, w.Material, w.NozzleC, w.Color)
		if got := p.verdict(script); got != want {
			p.t.Errorf("%s gives %s, and the agent %s", script, got, want)
		}
		seen[want]++
	}
	if len(seen) != 3 {
		p.t.Errorf("the verdicts were %v", seen)
	}
}

func (p printer) verdict(script string) compare.Level {
	p.t.Helper()
	if err := p.TryGCode(script); err != nil {
		if !strings.Contains(err.Error(), "spoolagent: ") {
			p.t.Fatalf("%s: %v", script, err)
		}
		return compare.Hold
	}
	var store struct {
		Lines []struct{ Message string } `json:"gcode_store"`
	}
	if p.Call("server.gcode_store", testbed.Params{"count": 1}, &store); strings.Contains(store.Lines[0].Message, "Warning") {
		return compare.Warn
	}
	return compare.OK
}
