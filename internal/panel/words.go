package panel

import (
	"fmt"
	"slices"
	"strings"

	"spoolagent/internal/util/colorname"
	"spoolagent/slots"
)

// figure is a value as people read it.
type figure struct {
	Text string `json:"text"`
	// Assumed says that the value is typical of the material, not stated.
	Assumed bool `json:"assumed,omitempty"`
}

func nozzle(s slots.Slot) figure {
	return temperature(s.Assumed, "nozzle", s.NozzleC, s.NozzleMinC, s.NozzleMaxC)
}

func bed(s slots.Slot) figure { return temperature(s.Assumed, "bed", s.BedC, s.BedMinC, s.BedMaxC) }

// temperature gives what is stated and nothing else. Only where nothing is
// stated does it give typical values.
func temperature(assumed []string, heater string, target, low, high int) figure {
	stated := func(key string, value int) int {
		if slices.Contains(assumed, heater+key) {
			return 0
		}
		return value
	}
	if text := degrees(stated("_c", target), stated("_min_c", low), stated("_max_c", high)); text != "" {
		return figure{Text: text}
	}
	text := degrees(target, low, high)
	return figure{Text: text, Assumed: text != ""}
}

func degrees(target, low, high int) string {
	switch {
	case low > 0 && high > low:
		return fmt.Sprintf("%d-%d °C", low, high)
	case target > 0:
		return fmt.Sprintf("%d °C", target)
	case low > 0 && high == low:
		return fmt.Sprintf("%d °C", low)
	case high > 0:
		return fmt.Sprintf("up to %d °C", high)
	case low > 0:
		return fmt.Sprintf("from %d °C", low)
	}
	return ""
}

func drying(s slots.Slot) figure {
	if s.DryingC == 0 {
		return figure{}
	}
	f := figure{Text: fmt.Sprintf("%d °C", s.DryingC), Assumed: slices.Contains(s.Assumed, "drying_c")}
	if s.DryingHours > 0 {
		f.Text += fmt.Sprintf(" for %.3g h", s.DryingHours)
	}
	return f
}

// others names the candidates but the one shown.
func others(s slots.Slot) []string {
	var names []string
	for _, c := range s.Candidates[min(1, len(s.Candidates)):] {
		name := c.Describe()
		if c.UID != "" && name == "tag "+c.UID {
			name = "the spool with the new tag"
		}
		names = append(names, name)
	}
	return names
}

// scanned is empty unless a scanned spool is waiting.
func scanned(tap *slots.Tap) string {
	if tap == nil || tap.Expired {
		return ""
	}
	return "Scanned: " + tap.Describe() + ". The next slot that you load takes it."
}

// colorWords names colours for those who cannot see them. A maker's name that
// does not tell, such as Galaxy, has the everyday name added.
func colorWords(makers string, colors ...string) string {
	var names []string
	for _, color := range colors {
		if name := colorname.Of(color); name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	everyday := strings.Join(names, " and ")
	spelled := strings.ReplaceAll(strings.ToLower(makers), "gray", "grey")
	switch {
	case makers == "":
		return everyday
	case slices.ContainsFunc(names, func(name string) bool { return !strings.Contains(spelled, name) }):
		return makers + " (" + everyday + ")"
	}
	return makers
}
