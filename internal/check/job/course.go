package job

import (
	"slices"
)

const (
	// maxStretches bounds the memory of one course, at 4 MB. A job with more
	// tool changes than that has none.
	maxStretches = 100_000
	// stretchSize is the least length of file that a layer's start cuts off.
	stretchSize = 64 << 10
)

// Stretch is a run of lines that one tool prints.
type Stretch struct {
	// From is where its first line starts in the file, and To the next one's.
	From, To int64
	// Tool is -1 until the file selects one.
	Tool int
	// FedMM is the filament fed, less that drawn back.
	FedMM float64
	// Swap says that it starts with a change of spool by hand.
	Swap bool
}

// Course is a job's stretches, in order. A position in it is one in the file,
// as Klipper's virtual_sdcard gives it.
type Course []Stretch

// index returns the stretch that holds a position, or len(c) past the end.
func (c Course) index(position int64) int {
	i, _ := slices.BinarySearchFunc(c, position, func(s Stretch, position int64) int {
		if s.To <= position {
			return -1
		}
		return 1
	})
	return i
}

// from returns what is left at a position, taking a stretch to feed evenly.
func (c Course) from(position int64) Course {
	rest := slices.Clone(c[c.index(position):])
	if len(rest) > 0 && position > rest[0].From {
		s := &rest[0]
		s.FedMM *= float64(s.To-position) / float64(s.To-s.From)
		s.From, s.Swap = position, false
	}
	return rest
}

// ToolAt returns the tool that is selected at a position, or -1 if the file
// has selected none. A change counts from the start of its line.
func (c Course) ToolAt(position int64) int {
	if len(c) == 0 {
		return noTool
	}
	return c[min(c.index(position), len(c)-1)].Tool
}

// Before returns the length that other tools print before this one next does,
// in mm. It reports false if it never does.
func (c Course) Before(tool int, position int64) (lengthMM float64, ok bool) {
	for _, s := range c.from(position) {
		if s.Tool == tool && s.FedMM > 0 {
			return lengthMM, true
		}
		lengthMM += max(s.FedMM, 0)
	}
	return 0, false
}

// logbook writes a course as the machine follows the file.
type logbook struct {
	course   Course
	open     Stretch
	fedMM    float64
	overflow bool
}

func newLogbook() logbook { return logbook{open: Stretch{Tool: noTool}} }

// turn takes note of a line that changed the tool, the spool or the layer.
func (l *logbook) turn(m *machine, position int64) {
	swap := m.swapping
	m.turned, m.swapping = false, false
	if swap || m.tool != l.open.Tool || position-l.open.From >= stretchSize {
		l.close(m, position)
		l.open = Stretch{From: position, Tool: m.tool, Swap: swap}
	}
}

// close ends the open stretch.
func (l *logbook) close(m *machine, position int64) {
	l.open.To, l.open.FedMM, l.fedMM = position, m.fed()-l.fedMM, m.fed()
	switch l.overflow = l.overflow || len(l.course) == maxStretches; {
	case l.overflow:
		l.course = nil
	case l.open.To > l.open.From:
		l.course = append(l.course, l.open)
	}
}
