package job

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// role ties one of the slicer's filaments to the tool that prints it.
type role struct {
	filament int
	// tool is noTool for whichever is active.
	tool int
}

// conclude weighs the comments against the commands.
func (s *scanner) conclude() Job {
	j := Job{Slicer: s.notes.slicer}
	roles := s.roles()
	amounts := s.amounts(roles)
	for _, r := range roles {
		j.Tools = append(j.Tools, s.describe(r, amounts[r.filament], len(roles) == 1))
		j.AnyTool = r.tool == noTool
	}
	switch {
	case !s.notes.understood() && len(roles) == 0:
		j.Notice, j.Partial = "The file names no filament and extrudes none, so nothing was checked.", true
	case !s.notes.understood():
		j.Notice, j.Partial = "The file is from an unknown slicer, so its filament was not fully checked. Check the spool yourself.", true
	case s.notes.cutShort():
		j.Notice, j.Partial = "The file seems to be cut short, so its filament was not fully checked. Upload it again.", true
	case s.longLine:
		j.Notice, j.Partial = "The file has a line of over 1 MB, so its filament was not fully checked. Check the spool yourself.", true
	}
	return j
}

// roles lists what prints, in order of tool.
func (s *scanner) roles() []role {
	used := s.notes.usedTools()
	if len(used) > 0 && s.notes.list("manual_filament_change=").amount(0) > 0 {
		// The user swaps spools in mid-print, so only the first is loaded now.
		if slices.Contains(used, s.machine.firstByHand) {
			return []role{{s.machine.firstByHand, noTool}}
		}
		return []role{{used[0], noTool}}
	}
	if len(used) == 0 {
		used = s.unsummarised()
	}
	if tool, ok := s.renumbered(used); ok {
		return []role{{0, tool}}
	}
	used = append(used, s.unlisted(used)...)
	slices.Sort(used)
	if slices.Equal(used, []int{0}) && !s.machine.use(0).selected {
		return []role{{0, noTool}}
	}
	roles := make([]role, len(used))
	for i, n := range used {
		roles[i] = role{n, n}
	}
	return roles
}

// unsummarised lists the filaments of a file that has no summary of lengths.
func (s *scanner) unsummarised() []int {
	printing := s.machine.printing()
	switch {
	case len(printing) > 0 && s.notes.filaments() == 1:
		return []int{0}
	case s.machine.printed(noTool) > 0 && (len(printing) == 0 || s.machine.layers > 0):
		// Slicers take T0 to be active at the start.
		return slices.Compact(append([]int{0}, printing...))
	case len(printing) > 0 || !s.notes.hasSettings():
		return printing
	}
	// No move extrudes, so macros may do it all. The settings are what is left.
	var weighed []int
	grams := s.notes.list("filament used [g]=")
	for i := range grams {
		if grams.amount(i) > 0 {
			weighed = append(weighed, i)
		}
	}
	switch selected := s.machine.selected(); {
	case len(weighed) > 0:
		return weighed
	case len(s.notes.amounts()) > 0:
		return nil
	case len(selected) > 0 && s.notes.filaments() > 1:
		return selected
	}
	return []int{0}
}

// renumbered finds the tool of a job that was sliced for one extruder, but
// whose start code selects another than T0.
func (s *scanner) renumbered(used []int) (tool int, ok bool) {
	tools := s.machine.printing()
	if len(tools) == 0 && s.machine.printed(noTool) == 0 {
		tools = s.machine.selected()
	}
	if !slices.Equal(used, []int{0}) || len(tools) != 1 || s.machine.layers > 0 && s.machine.printed(noTool) > 0 {
		return 0, false
	}
	return tools[0], max(s.notes.filaments(), len(s.notes.amounts())) == 1
}

// unlisted lists the tools that were seen to print though they are not in used.
func (s *scanner) unlisted(used []int) []int {
	return slices.DeleteFunc(s.machine.printing(), func(tool int) bool { return slices.Contains(used, tool) })
}

// amounts returns the slicer's own figures for each role's filament.
func (s *scanner) amounts(roles []role) map[int]amount {
	if len(s.notes.usedTools()) > 0 {
		return s.notes.amounts()
	}
	// Early Bambu Studio does not say which filaments its totals are for.
	var used []int
	amounts, grams := map[int]amount{}, s.notes.list("filament used [g]=")
	for _, r := range roles {
		used = append(used, r.filament)
		if len(grams) <= s.notes.filaments() {
			amounts[r.filament] = amount{grams: grams.amount(r.filament)}
		}
	}
	maps.Copy(amounts, s.notes.bambuAmounts(used))
	return amounts
}

// describe takes what the comments state, and the rest from the commands.
func (s *scanner) describe(r role, a amount, alone bool) Tool {
	t, seen := s.notes.stated(r.filament, alone), s.machine.measured(r.tool)
	if r.tool == 0 && seen.LengthMM == 0 {
		seen = s.machine.measured(noTool)
	}
	t.Tool, t.LengthMM = max(r.tool, 0), a.lengthMM
	if t.LengthMM == 0 && s.whole {
		t.LengthMM = seen.LengthMM
	}
	t.Grams = roundTo(cmp.Or(a.grams, s.notes.weigh(r.filament, t)), 100)
	t.LengthMM = roundTo(t.LengthMM, 100)
	if alone && !s.notes.hasSettings() {
		t.Material = cmp.Or(t.Material, s.machine.material)
	}
	if t.NozzleC == 0 && t.FirstLayerNozzleC == 0 {
		t.NozzleC, t.FirstLayerNozzleC = seen.NozzleC, seen.FirstLayerNozzleC
	}
	if t.BedC == 0 && t.FirstLayerBedC == 0 {
		t.BedC, t.FirstLayerBedC = seen.BedC, seen.FirstLayerBedC
	}
	t.NozzleC, t.BedC = cmp.Or(t.NozzleC, t.FirstLayerNozzleC), cmp.Or(t.BedC, t.FirstLayerBedC)
	return t
}

func roundTo(value, parts float64) float64 { return math.Round(value*parts) / parts }
