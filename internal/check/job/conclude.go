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
	m := &s.machine
	j := Job{
		Slicer: s.notes.slicer, Whole: s.whole, Colorful: s.notes.colorful(),
		PeakBedC: m.peakBedC, SpoolIDs: m.spoolIDs, StartCode: append([]string{}, m.startCode...),
	}
	roles := s.roles()
	j.Tools = s.describe(roles)
	if j.AnyTool = len(roles) == 1 && roles[0].tool == noTool; len(roles) == 1 && j.Tools[0].Tool == 0 && m.copied {
		j.Tools, j.AnyTool = append(j.Tools, s.copyOf(j.Tools[0])), false
	}
	for i, t := range j.Tools {
		if i == 0 || t.Tool == m.first {
			j.First = t.Tool
		}
		if t.SpoolID != 0 && !slices.Contains(j.SpoolIDs, t.SpoolID) {
			j.SpoolIDs = append(j.SpoolIDs, t.SpoolID)
		}
	}
	j.FirstOnly = s.manual() && len(s.notes.usedTools()) > 1
	j.ByHand = m.swaps || j.FirstOnly || len(roles) > 1 && s.notes.changesByHand()
	if s.whole {
		j.Course = s.log.course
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

func (s *scanner) manual() bool { return s.notes.list("manual_filament_change=").amount(0) > 0 }

// roles lists what prints, in order of tool.
func (s *scanner) roles() []role {
	used := s.notes.usedTools()
	if len(used) > 0 && s.manual() {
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
func (s *scanner) describe(roles []role) (tools []Tool) {
	m, amounts, alone := &s.machine, s.amounts(roles), len(roles) == 1
	var settings []int
	for _, r := range roles {
		t := s.notes.stated(r.filament, alone)
		tools, settings = append(tools, t), append(settings, t.NozzleC, t.FirstLayerNozzleC)
	}
	for i, r := range roles {
		t, a, seenAs := &tools[i], amounts[r.filament], r.tool
		if r.tool == 0 && m.printed(0) == 0 {
			seenAs = noTool
		}
		t.Tool, t.LengthMM = max(r.tool, 0), a.lengthMM
		if t.LengthMM == 0 && s.whole {
			t.LengthMM = m.printed(seenAs)
		}
		t.Grams = roundTo(cmp.Or(a.grams, s.notes.weigh(r.filament, *t)), 100)
		t.LengthMM = roundTo(t.LengthMM, 100)
		m.heatOf(seenAs).applyTo(t, slices.Concat(settings[:2*i], settings[2*i+2:]))
		named := m.use(seenAs).named
		t.PeakC = m.use(t.Tool).peakC
		if alone || t.Tool == m.first {
			t.PeakC = max(t.PeakC, m.use(noTool).peakC)
		}
		if !s.notes.hasSettings() {
			t.Material = cmp.Or(t.Material, m.laneMaterial(t.Tool))
		}
		if alone {
			named = named.or(m.named)
			if !s.notes.hasSettings() {
				t.Material = cmp.Or(t.Material, m.material)
			}
		}
		t.SpoolID, t.FilamentID = cmp.Or(named.spool, t.SpoolID), cmp.Or(named.filament, t.FilamentID)
	}
	return tools
}

// copyOf describes the second head of a printer that prints two at once. It
// takes the first one's filament, unless the job heats it for its own.
func (s *scanner) copyOf(first Tool) Tool {
	t, second := first, s.machine.use(1)
	t.Tool, t.Copy, t.Color, t.SpoolID, t.FilamentID, t.PeakC = 1, true, "", 0, 0, second.peakC
	own := s.notes.stated(1, false)
	if heat := second.peakC; heat > max(first.NozzleC, first.FirstLayerNozzleC) || heat >= coldC && heat < min(first.NozzleC, first.FirstLayerNozzleC) {
		t.NozzleC, t.FirstLayerNozzleC = heat, heat
		if heat == own.NozzleC || heat == own.FirstLayerNozzleC {
			t.Material, t.Profile = own.Material, own.Profile
		}
	}
	return t
}

func roundTo(value, parts float64) float64 { return math.Round(value*parts) / parts }
