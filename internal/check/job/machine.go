package job

import (
	"cmp"
	"math"
	"slices"
)

const (
	// maxTools bounds tool numbers. Bambu Studio's T255, T1000 and the like
	// are orders to its printers, not tools.
	maxTools = 255
	// noTool stands for the tool that is active until the file selects one.
	noTool = -1
	// maxCelsius is beyond any nozzle or bed.
	maxCelsius = 600
)

// stage is a part of a job.
type stage int

const (
	// startCode is all of a file that marks no layers.
	startCode stage = iota
	firstLayer
	laterLayers
	stages
)

// machine follows a file's commands far enough to know how much each tool
// lays down, and how hot.
type machine struct {
	relative, relativeE bool
	position            float64
	tool                int
	// layers counts the marks that begin a layer, and moves the moves that
	// have laid down filament since the first of them.
	layers, moves int

	// nozzle is the last temperature set without naming a tool. It applies to
	// every tool until ownHeaters shows that each has a heater of its own.
	nozzle, bed int
	ownHeaters  bool

	// pending is the length laid down since tool, heat or stage last changed.
	pending float64
	tools   map[int]*toolUse

	// material is the one passed to the start macro, if any.
	material string
	// firstByHand is the first filament of a job that is changed by hand.
	firstByHand int
}

// toolUse is what one tool has done.
type toolUse struct {
	selected bool
	target   int
	stages   [stages]stageUse
}

type stageUse struct {
	lengthMM    float64
	nozzle, bed tally
}

// tally is the length laid down at each temperature.
type tally map[int]float64

func (t *tally) add(celsius int, lengthMM float64) {
	// More than a temperature tower has would only let a file fill memory.
	const most = 32
	if *t == nil {
		*t = tally{}
	}
	if _, listed := (*t)[celsius]; listed || celsius > 0 && len(*t) < most {
		(*t)[celsius] += lengthMM
	}
}

// usual returns the temperature at which most was laid down, or 0.
func (t tally) usual() int {
	usual := 0
	for celsius, length := range t {
		if cmp.Or(cmp.Compare(length, t[usual]), cmp.Compare(celsius, usual)) > 0 {
			usual = celsius
		}
	}
	return usual
}

func newMachine() machine {
	return machine{tool: noTool, firstByHand: noTool, tools: map[int]*toolUse{}}
}

func (m *machine) use(tool int) *toolUse {
	if m.tools[tool] == nil {
		m.tools[tool] = &toolUse{}
	}
	return m.tools[tool]
}

// extrude follows a move's E word. Filament fed while the head stands still
// is loading, purging or the end of a retraction, and is not printing.
func (m *machine) extrude(e float64, travels bool) {
	if m.relative || m.relativeE {
		m.position += e
	} else {
		e, m.position = e-m.position, e
	}
	if travels && e > 0 {
		m.pending += e
		m.moves++
	}
}

// book credits what is pending to the present tool, heat and stage.
func (m *machine) book() {
	if m.pending == 0 {
		return
	}
	nozzle := m.nozzle
	if m.ownHeaters {
		nozzle = cmp.Or(m.use(max(m.tool, 0)).target, nozzle)
	}
	s := &m.use(m.tool).stages[min(stage(m.layers), laterLayers)]
	s.lengthMM += m.pending
	s.nozzle.add(nozzle, m.pending)
	s.bed.add(m.bed, m.pending)
	m.pending = 0
}

func (m *machine) selectTool(tool int) {
	if tool >= 0 && tool < maxTools {
		m.book()
		m.tool, m.use(tool).selected = tool, true
	}
}

func (m *machine) heatNozzle(tool int, named bool, celsius float64) {
	m.book()
	switch {
	case !named:
		m.nozzle = temperature(celsius)
		m.use(max(m.tool, 0)).target = m.nozzle
	case tool >= 0 && tool < maxTools:
		m.ownHeaters = true
		m.use(tool).target = temperature(celsius)
	}
}

func (m *machine) heatBed(celsius float64) {
	m.book()
	m.bed = temperature(celsius)
}

// temperature rounds to whole degrees, and gives 0 for what cannot be meant.
func temperature(celsius float64) int {
	if celsius < 0 || celsius > maxCelsius {
		return 0
	}
	return int(math.Round(celsius))
}

// comment follows the comments that mark a place in the job.
func (m *machine) comment(text []byte) {
	const byHand = "manual_tool_change t"
	switch text = trimLeft(text); {
	case hasPrefixFold(text, "layer_change"), hasPrefixFold(text, "change_layer"), hasPrefixFold(text, "layer:"):
		m.beginLayer()
	case m.firstByHand == noTool && m.moves < startMoves && hasPrefixFold(text, byHand):
		if n, ok := number(text[len(byHand):]); ok && n >= 0 && n < maxTools {
			m.firstByHand = int(n)
		}
	}
}

func (m *machine) beginLayer() {
	m.book()
	switch {
	case m.layers == 0:
		m.layers, m.moves = 1, 0
	case m.moves > 0:
		// Profiles repeat the slicer's mark in their own layer-change code.
		m.layers++
	}
}

// printed returns the length that a tool has laid down, less any purge line
// in the start code.
func (m *machine) printed(tool int) float64 {
	m.book()
	s := m.use(tool).stages
	if m.layers == 0 {
		return s[startCode].lengthMM
	}
	return s[firstLayer].lengthMM + s[laterLayers].lengthMM
}

// printing lists the selected tools that have printed.
func (m *machine) printing() []int {
	return slices.DeleteFunc(m.selected(), func(tool int) bool { return m.printed(tool) == 0 })
}

func (m *machine) selected() []int {
	var tools []int
	for tool, use := range m.tools {
		if use.selected {
			tools = append(tools, tool)
		}
	}
	slices.Sort(tools)
	return tools
}

// pastFirstLayer reports whether each tool has printed enough above the first
// layer to show its usual temperature.
func (m *machine) pastFirstLayer(tools []int) bool {
	const enoughMM = 100
	m.book()
	later := func(tool int) float64 { return m.use(tool).stages[laterLayers].lengthMM }
	return !slices.ContainsFunc(tools, func(tool int) bool {
		return later(tool) < enoughMM && (len(tools) > 1 || later(m.tool) < enoughMM)
	})
}

// measured returns what the commands show of a tool.
func (m *machine) measured(tool int) Tool {
	t := Tool{LengthMM: m.printed(tool)}
	s := m.use(tool).stages
	first, later := s[firstLayer], s[laterLayers]
	if m.layers == 0 {
		later = s[startCode]
	}
	t.FirstLayerNozzleC, t.FirstLayerBedC = first.nozzle.usual(), first.bed.usual()
	t.NozzleC, t.BedC = cmp.Or(later.nozzle.usual(), t.FirstLayerNozzleC), cmp.Or(later.bed.usual(), t.FirstLayerBedC)
	return t
}
