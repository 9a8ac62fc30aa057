package job

import (
	"cmp"
	"slices"
)

const (
	// maxTools bounds tool numbers. Bambu Studio's T255, T1000 and the like
	// are orders to its printers, not tools.
	maxTools = 255
	// noTool stands for the tool that is active until the file selects one.
	noTool = -1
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
	// position is the extruder's, and origin what G92 has taken off it.
	position, origin float64
	// first is the tool that printed first.
	tool, first int
	// layers counts the marks that begin a layer, and moves the moves that
	// have laid down filament since the first of them.
	layers, moves int
	// turned says that the last line changed the tool, the spool or the layer,
	// and swapping that it was the spool, by hand. swaps says that any has.
	turned, swapping, swaps bool
	// copying says that a second head repeats the moves, and copied that it has printed.
	copying, copied bool

	heaters

	// pending is the length laid down since tool, heat or stage last changed.
	pending float64
	tools   map[int]*toolUse

	startCode []string
	// material is the one passed to a macro, if any, and lanes those passed
	// for a changer's lanes, by the number in their names.
	material string
	lanes    map[int]string
	// named is meant for the next tool that prints, and spoolIDs is all so far.
	named    records
	spoolIDs []int
	// firstByHand is the first filament of a job that is changed by hand.
	firstByHand int
}

// records are a spool's and a filament's numbers in Spoolman.
type records struct{ spool, filament int }

// toolUse is what one tool has done.
type toolUse struct {
	selected bool
	target   setting
	peakC    int
	named    records
	stages   [stages]stageUse
}

type stageUse struct {
	lengthMM    float64
	nozzle, bed tally
}

func newMachine() machine {
	return machine{tool: noTool, first: noTool, firstByHand: noTool, lanes: map[int]string{}, tools: map[int]*toolUse{}}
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

// fed returns all the filament fed so far, less that drawn back.
func (m *machine) fed() float64 { return m.origin + m.position }

// book credits what is pending to the present tool, heat and stage.
func (m *machine) book() {
	if m.pending == 0 {
		return
	}
	use := m.use(m.tool)
	s := &use.stages[min(stage(m.layers), laterLayers)]
	s.lengthMM += m.pending
	s.nozzle.add(m.nozzleInForce(), m.pending)
	s.bed.add(m.bed, m.pending)
	m.pending, m.copied = 0, m.copied || m.copying
	if m.first == noTool {
		m.first = max(m.tool, 0)
	}
	if m.layers > 0 {
		use.named, m.named = use.named.or(m.named), records{}
	}
}

func (r records) or(other records) records {
	return records{cmp.Or(r.spool, other.spool), cmp.Or(r.filament, other.filament)}
}

func (m *machine) selectTool(tool int) {
	if tool < 0 || tool >= maxTools {
		return
	}
	m.book()
	if tool != max(m.tool, 0) && m.layers > 0 && m.moves > 0 {
		// The changer's macros may set the heat for the new tool.
		m.nozzle.doubt(guessed)
		m.use(tool).target.doubt(guessed)
	}
	m.tool, m.use(tool).selected, m.turned = tool, true, true
}

// swap follows a change of spool by hand. One before anything is printed only
// loads the first.
func (m *machine) swap() {
	if m.moves > 0 {
		m.turned, m.swapping, m.swaps = true, true, true
	}
}

// comment follows the comments that mark a place in the job.
func (m *machine) comment(text []byte) {
	const byHand = "manual_tool_change t"
	switch text = trimLeft(text); {
	case isMark(text, "layer_change"), isMark(text, "change_layer"), hasPrefixFold(text, "layer:"),
		hasPrefixFold(text, "layer ") && len(text) > len("layer ") && isDigit(text[len("layer ")]):
		m.beginLayer()
	case isMark(text, "color_change"):
		m.swap()
	case !hasPrefixFold(text, byHand):
	case m.firstByHand != noTool || m.layers > 0 && m.moves > 0:
		m.swap()
	default:
		if n, ok := number(text[len(byHand):]); ok && n >= 0 && n < maxTools {
			m.firstByHand = int(n)
		}
	}
}

// isMark tells a mark from a setting, such as layer_change_gcode, that starts alike.
func isMark(text []byte, mark string) bool {
	return hasPrefixFold(text, mark) && (len(text) == len(mark) || text[len(mark)] != '_')
}

func (m *machine) beginLayer() {
	m.book()
	m.turned = true
	switch {
	case m.layers == 0:
		// What the start code purged with says nothing of the model.
		m.layers, m.moves, m.first, m.copied = 1, 0, noTool, false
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
