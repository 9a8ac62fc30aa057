package demo

import (
	"fmt"
	"strings"
)

// want is what a job asks of one tool.
type want struct {
	material, color      string
	nozzleC, bedC, grams int
}

// sample is a job on the stand-in printer. Its tools count from T0.
type sample struct {
	name  string
	tools []want
}

// The jobs that the story starts, as places in samples.
const wrongJob, rightJob = 0, 1

var samples = []sample{
	{"bracket-abs.gcode", []want{{"ABS", "#1C1C1C", 255, 100, 38}}},
	{"vase-pla.gcode", []want{{"PLA", "#E23A34", 210, 55, 92}}},
	{"sign-3-colours.gcode", []want{{"PLA", "#E23A34", 210, 60, 41}, {"PETG", "#1E78D6", 245, 70, 6}, {"PLA", "#F6C026", 210, 60, 17}}},
}

// gcode writes the job with the closing comments that slicers write.
func (s sample) gcode() []byte {
	var text []byte
	for tool, w := range s.tools {
		text = fmt.Appendf(text, "T%d\nM109 S%d\nM83\nG1 X%d Y20 E5\n", tool, w.nozzleC, 20*(tool+1))
	}
	list := func(key, separator string, value func(want) string) {
		values := make([]string, len(s.tools))
		for tool, w := range s.tools {
			values[tool] = value(w)
		}
		text = fmt.Appendf(text, "; %s = %s\n", key, strings.Join(values, separator))
	}
	list("filament used [g]", ", ", func(w want) string { return fmt.Sprint(w.grams) })
	list("filament_type", ";", func(w want) string { return w.material })
	list("filament_colour", ";", func(w want) string { return w.color })
	list("temperature", ",", func(w want) string { return fmt.Sprint(w.nozzleC) })
	list("bed_temperature", ",", func(w want) string { return fmt.Sprint(w.bedC) })
	return text
}
