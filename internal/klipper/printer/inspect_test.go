package printer_test

import (
	"slices"
	"strings"
	"testing"

	"spoolagent/internal/changer/kinds"
	"spoolagent/internal/klipper/printer"
)

func TestInspect(t *testing.T) {
	for name, c := range map[string]struct {
		objects, summary string
		slots            []printer.Slot
		faults, notes    []string
	}{
		"one spool": {objects: runout(true, true), summary: "neither", slots: []printer.Slot{{Sensor: "runout"}}},
		"sensors": {
			objects: runout(true, false), summary: "neither",
			slots:  []printer.Slot{{Sensor: "runout"}, {Tool: 1, Gate: 1, Sensor: "RUNOUT"}, {Tool: 2, Gate: 7, Lane: "a", Sensor: "typo"}},
			faults: []string{`no filament sensor "typo"; set the slot's sensor to one of: Runout`},
			notes:  []string{"SENSOR=Runout ENABLE=1", "turned off", "shares its sensor with slot 0", "without AFC", "without Happy Hare"},
		},
		"tools": {
			objects: `{"gcode_macro T0": {"colour": ""}, "gcode_macro t1": {}, "gcode_macro T2": {}}`, summary: "neither",
			slots: plainSlots(2), notes: []string{"No slot serves T2,", "buttons of t1;"},
		},
		"Happy Hare": {objects: threeGates, summary: "Happy Hare, 3 gates, Spoolman mode push", slots: plainSlots(3)},
		"gates": {
			objects: threeGates, summary: "Happy Hare", slots: []printer.Slot{{Tool: 3}, {Tool: 1, Gate: 3}},
			faults: []string{"no gate 3; set the slot's gate to a number from 0 to 2"},
			notes:  []string{"Happy Hare maps the tools", "No slot serves gate 1, gate 2,"},
		},
		"turned off": {objects: `{"mmu": {"enabled": false}}`, summary: "Happy Hare", slots: plainSlots(1), notes: []string{"MMU ENABLE=1"}},
		"lanes": {
			objects: `{"AFC": {"lanes": ["a", "b\u001b"]}}`, summary: "AFC, lanes a, b ", slots: []printer.Slot{{}, {Tool: 1, Gate: 1, Lane: "c"}},
			faults: []string{"Slot 1 matches no AFC lane; set the slot's lane to one of: a, b "}, notes: []string{"No slot serves b ,"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, nil, c.objects, func(r *rig) {
				got, err := printer.Inspect(t.Context(), rigClient{r}, c.slots, kinds.All())
				says := func(p printer.Problem, text string) bool { return strings.Contains(p.What+"; "+p.Fix, text) }
				if err != nil || !strings.HasPrefix(got.Summary, c.summary) ||
					!slices.EqualFunc(got.Faults, c.faults, says) || !slices.EqualFunc(got.Notes, c.notes, says) {
					t.Errorf("got %+v, %v", got, err)
				}
			})
		})
	}
}
