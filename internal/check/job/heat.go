package job

import (
	"cmp"
	"math"
	"slices"
)

const (
	// maxCelsius is beyond any nozzle or bed.
	maxCelsius = 600
	// coldC is Klipper's usual min_extrude_temp. A job that seems to print
	// below it is heated by a macro.
	coldC = 170
)

// trust says how sure it is that a temperature is in force.
type trust int8

const (
	commanded trust = iota
	// passed is given to a start macro, which may do as it likes with it.
	passed
	// guessed may have been replaced since, by a macro.
	guessed
)

// setting is a heater's target.
type setting struct {
	celsius int
	trust   trust
}

func (s *setting) doubt(t trust) { s.trust = max(s.trust, t) }

// heaters is the heat that the commands have set.
type heaters struct {
	// nozzle is the last one set without naming a tool. It applies to every
	// tool until ownHeaters shows that each has a heater of its own.
	nozzle, bed setting
	ownHeaters  bool
	peakBedC    int
}

// tally is the length laid down at each temperature.
type tally map[setting]float64

func (t *tally) add(s setting, lengthMM float64) {
	// More than a temperature tower has would only let a file fill memory.
	const most = 64
	if *t == nil {
		*t = tally{}
	}
	if _, listed := (*t)[s]; listed || s.celsius > 0 && len(*t) < most {
		(*t)[s] += lengthMM
	}
}

// usual returns the setting at which most was laid down.
func (t tally) usual() (usual setting) {
	for s, length := range t {
		if cmp.Or(cmp.Compare(length, t[usual]), cmp.Compare(s.celsius, usual.celsius), cmp.Compare(s.trust, usual.trust)) > 0 {
			usual = s
		}
	}
	return usual
}

// temperature rounds to whole degrees, and gives 0 for what cannot be meant.
func temperature(celsius float64) int {
	if celsius < 0 || celsius > maxCelsius {
		return 0
	}
	return int(math.Round(celsius))
}

// heatNozzle sets a tool's heater, or the active one for noTool.
func (m *machine) heatNozzle(tool int, celsius float64, t trust) {
	if tool < noTool || tool >= maxTools {
		return
	}
	m.book()
	s := setting{temperature(celsius), t}
	if s.celsius < coldC {
		s.doubt(guessed)
	}
	if tool == noTool {
		m.nozzle, tool = s, m.tool
	} else {
		m.ownHeaters = true
	}
	m.use(max(tool, 0)).target = s
	m.use(tool).peakC = max(m.use(tool).peakC, s.celsius)
}

func (m *machine) heatBed(celsius float64, t trust) {
	m.book()
	m.bed = setting{temperature(celsius), t}
	m.peakBedC = max(m.peakBedC, m.bed.celsius)
}

// doubtHeat follows a macro that was given what may be a temperature.
func (m *machine) doubtHeat() {
	m.book()
	m.nozzle.doubt(guessed)
	m.bed.doubt(guessed)
	for _, use := range m.tools {
		use.target.doubt(guessed)
	}
}

func (m *machine) nozzleInForce() setting {
	if own := m.use(max(m.tool, 0)).target; m.ownHeaters && own.celsius != 0 {
		return own
	}
	return m.nozzle
}

// heatSeen is what a tool mostly printed at, on the first layer and the others.
type heatSeen struct{ firstNozzle, nozzle, firstBed, bed setting }

func (m *machine) heatOf(tool int) heatSeen {
	m.book()
	s := m.use(tool).stages
	first, later := s[firstLayer], s[laterLayers]
	if m.layers == 0 {
		later = s[startCode]
	}
	return heatSeen{first.nozzle.usual(), later.nozzle.usual(), first.bed.usual(), later.bed.usual()}
}

// applyTo puts the heat that is in force in place of the settings'. others are
// the settings of the job's other tools: the slicer sets those before a change,
// while the old tool still wipes.
func (h heatSeen) applyTo(t *Tool, others []int) {
	nozzleStated, bedStated := t.NozzleC != 0 || t.FirstLayerNozzleC != 0, t.BedC != 0 || t.FirstLayerBedC != 0
	// The slicer sets no heat for the second layer if its settings do not change there.
	if h.nozzle.celsius == 0 && t.NozzleC == t.FirstLayerNozzleC {
		h.nozzle = h.firstNozzle
	}
	if h.bed.celsius == 0 && t.BedC == t.FirstLayerBedC {
		h.bed = h.firstBed
	}
	own := [...]int{t.NozzleC, t.FirstLayerNozzleC}
	for celsius, s := range map[*int]setting{&t.NozzleC: h.nozzle, &t.FirstLayerNozzleC: h.firstNozzle} {
		if s.celsius != 0 && (!nozzleStated || s.trust != guessed && !slices.Contains(others, s.celsius)) {
			t.HeatDisputed = t.HeatDisputed || nozzleStated && s.trust == passed && !slices.Contains(own[:], s.celsius)
			*celsius = s.celsius
		}
	}
	for celsius, s := range map[*int]setting{&t.BedC: h.bed, &t.FirstLayerBedC: h.firstBed} {
		if s.celsius != 0 && (!bedStated || s.trust != guessed) {
			*celsius = s.celsius
		}
	}
	t.NozzleC, t.BedC = cmp.Or(t.NozzleC, t.FirstLayerNozzleC), cmp.Or(t.BedC, t.FirstLayerBedC)
}
