package menu

import (
	"fmt"
	"math"
	"slices"

	"spoolagent/internal/klipper/commands"
	"spoolagent/slots"
)

// Step is what a tap asks for. It holds only numbers and our own words, so no
// text from a tag or from Spoolman can become part of a command.
type Step struct {
	Do   Verb `json:"do"`
	Slot int  `json:"slot"`
	// Pick is the spool, material or colour chosen, or where a long list goes on.
	Pick int `json:"pick,omitempty"`
	// Load is the slot's load when the page was drawn.
	Load uint64 `json:"load,omitempty"`
}

// Verb names a page or a task.
type Verb string

const (
	showList      Verb = "list"
	showSlot      Verb = "slot"
	showRecent    Verb = "recent"
	showStock     Verb = "stock"
	showMaterials Verb = "materials"
	showLink      Verb = "linkable"
	showWrite     Verb = "writable"

	doChoose    Verb = "choose"
	doTake      Verb = "take"
	doMaterial  Verb = "material"
	doColor     Verb = "color"
	doLink      Verb = "link"
	doAdd       Verb = "add"
	doWrite     Verb = "write"
	doOverwrite Verb = "overwrite"
	doClear     Verb = "clear"
	doRescan    Verb = "rescan"
	doFind      Verb = "find"
)

var pages = []Verb{showList, showSlot, showRecent, showStock, showMaterials, showLink, showWrite}

// on returns the step that does v on a slot as it is now.
func (v Verb) on(s slots.Slot, pick int) Step {
	step := Step{Do: v, Slot: s.Slot, Pick: pick}
	if !slices.Contains(pages, v) {
		step.Load = s.Load
	}
	return step
}

// ParseStep reads the parameters of SPOOLS. With none it is the list of slots,
// and with SLOT alone that slot's page.
func ParseStep(p commands.Params) (Step, error) {
	if err := p.Only("SLOT", "DO", "PICK", "LOAD"); err != nil {
		return Step{}, err
	}
	var numbers [3]int
	for i, name := range []string{"SLOT", "PICK", "LOAD"} {
		if !p.Has(name) {
			continue
		}
		var err error
		if numbers[i], err = p.Int(name, 0, math.MaxInt32); err != nil {
			return Step{}, err
		}
	}
	step := Step{Do: Verb(p["DO"]), Slot: numbers[0], Pick: numbers[1], Load: uint64(numbers[2])}
	switch _, isTask := tasks[step.Do]; {
	case step.Do == "" && p.Has("SLOT"):
		step.Do = showSlot
	case step.Do == "":
		step.Do = showList
	case !isTask && !slices.Contains(pages, step.Do):
		return Step{}, fmt.Errorf("the menu has no %.40q; send SPOOLS by itself", step.Do)
	case step.Do != showList && !p.Has("SLOT"):
		return Step{}, fmt.Errorf("DO=%s needs SLOT=", step.Do)
	}
	return step, nil
}

// gcode is the command that takes the step.
func (s Step) gcode() string {
	if s.Do == showList {
		return Command
	}
	line := fmt.Sprintf("%s SLOT=%d", Command, s.Slot)
	if s.Do != showSlot {
		line += " DO=" + string(s.Do)
	}
	if s.Pick != 0 {
		line += fmt.Sprint(" PICK=", s.Pick)
	}
	if s.Load != 0 {
		line += fmt.Sprint(" LOAD=", s.Load)
	}
	return line
}
