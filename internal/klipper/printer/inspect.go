package printer

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"spoolagent/internal/util/safetext"
)

// Problem is one way in which the slots do not fit the printer. Both texts are
// one line with no full stop, and safe to print.
type Problem struct{ What, Fix string }

func problem(fix, format string, args ...any) Problem {
	return Problem{safetext.Line(fmt.Sprintf(format, args...)), safetext.Line(fix)}
}

// Inspection says how the slots are tied to a printer.
type Inspection struct {
	Changer Changer
	// Summary is one line, such as "Happy Hare, 8 gates, Spoolman mode push".
	Summary string
	// Faults are settings that cannot work. Notes are things that work less
	// well than they could, perhaps on purpose.
	Faults, Notes []Problem
}

// Inspect looks at the printer once. Klipper must be ready.
func Inspect(ctx context.Context, client Caller, slots []Slot) (Inspection, error) {
	s, err := survey(ctx, client)
	var reply statusReply
	if err == nil {
		err = client.Call(ctx, "printer.objects.query", map[string]subscription{"objects": s.objects.subscription(nil, slots)}, &reply)
	}
	if err != nil {
		return Inspection{}, fmt.Errorf("read Klipper's status: %w", err)
	}
	s.Ready, s.status = true, reply.Status
	s, _ = interpret(s, slots)
	return Inspection{s.Changer, summary(s), faults(s, slots), append(slotNotes(s, slots), printerNotes(s, slots)...)}, nil
}

func summary(s State) string {
	switch s.Changer {
	case HappyHare:
		return safetext.Line(fmt.Sprintf("Happy Hare, %d gates, Spoolman mode %s", field[int](s, mmuObject, "num_gates"), s.Spoolman))
	case AFC:
		return safetext.Line("AFC, lanes " + strings.Join(laneNames(s), ", "))
	}
	return "neither Happy Hare nor AFC"
}

func faults(s State, slots []Slot) []Problem {
	var found []Problem
	for n, slot := range slots {
		sensor := s.objects.sensor(slot.Sensor)
		switch {
		case slot.Sensor == "":
		case isMotionSensor(sensor):
			found = append(found, problem("name a filament_switch_sensor, or remove the slot's sensor setting",
				"Slot %d: %q is a motion sensor, which cannot tell a jam from a removed spool, so it is not used", n, slot.Sensor))
		case !s.Field(sensor, "filament_detected", new(bool)):
			found = append(found, problem(chooseFrom("sensor", s.objects.switches()), "Slot %d: Klipper has no filament sensor %q", n, slot.Sensor))
		}
		switch {
		case s.Bays == nil || s.Bays[n].Exists:
		case s.Changer == HappyHare:
			fix := fmt.Sprintf("set the slot's gate to a number from 0 to %d", field[int](s, mmuObject, "num_gates")-1)
			found = append(found, problem(fix, "Slot %d: Happy Hare has no gate %d", n, slot.Gate))
		default:
			found = append(found, problem(chooseFrom("lane", laneNames(s)), "Slot %d matches no AFC lane", n))
		}
	}
	return found
}

func chooseFrom(setting string, names []string) string {
	if len(names) == 0 {
		return "add one to printer.cfg, or remove the slot's " + setting + " setting"
	}
	return "set the slot's " + setting + " to one of: " + strings.Join(names, ", ")
}

func slotNotes(s State, slots []Slot) []Problem {
	var found []Problem
	for n, slot := range slots {
		note := func(fix, what string) { found = append(found, problem(fix, "Slot %d: %s", n, what)) }
		sensor := s.objects.sensor(slot.Sensor)
		if enabled := true; s.Field(sensor, "enabled", &enabled) && !enabled {
			_, name, _ := strings.Cut(sensor, " ")
			note("run SET_FILAMENT_SENSOR SENSOR="+name+" ENABLE=1", "its sensor is turned off, so a removal goes unnoticed")
		}
		other := slices.IndexFunc(slots[:n], func(o Slot) bool { return s.objects.sensor(o.Sensor) == sensor })
		if sensor != "" && other != None {
			note("name only a sensor that this slot's filament alone passes", fmt.Sprintf("it shares its sensor with slot %d, so both are emptied together", other))
		}
		if slot.Lane != "" && s.Changer != AFC {
			note("remove the setting", "its lane setting has no effect without AFC")
		}
		if slot.Gate != n && s.Changer != HappyHare {
			note("remove the setting", "its gate setting has no effect without Happy Hare")
		}
		if slot.Tool != n && s.Changer != NoChanger {
			note("remove the setting; gate or lane says where the slot is", "its tool setting has no effect, since "+string(s.Changer)+" maps the tools")
		}
		if at(s.Bays, n).OwnReader {
			note("use one reader or the other", "Happy Hare reads this gate's tags itself, so spoolagent does not set the gate")
		}
	}
	return found
}

func printerNotes(s State, slots []Slot) []Problem {
	var found []Problem
	if s.Changer == HappyHare && s.Bays == nil {
		return []Problem{problem("run MMU ENABLE=1", "Happy Hare is turned off, so no tool draws on any slot")}
	}
	if bays := unserved(s, slots); len(bays) > 0 {
		found = append(found, problem("add a slot for each that has a reader", "No slot serves %s, so what is loaded there cannot be checked", strings.Join(bays, ", ")))
	}
	if s.Changer != NoChanger {
		return found
	}
	var plainTools []string
	for _, slot := range slots {
		macro, exists := s.Macro("T" + strconv.Itoa(slot.Tool))
		if exists && macro.Variables["color"] == nil && macro.Variables["colour"] == nil {
			plainTools = append(plainTools, macro.Name)
		}
	}
	if len(plainTools) > 0 {
		found = append(found, problem(`add variable_color: "" and variable_spool_id: None to each of those macros, or run the installer again`,
			"No colour can be shown on the buttons of %s", strings.Join(plainTools, ", ")))
	}
	return found
}

// unserved names the gates, lanes or tools that have no slot.
func unserved(s State, slots []Slot) []string {
	var names []string
	switch s.Changer {
	case HappyHare:
		for gate := range len(field[[]int](s, mmuObject, "gate_status")) {
			if !slices.ContainsFunc(slots, func(slot Slot) bool { return slot.Gate == gate }) {
				names = append(names, "gate "+strconv.Itoa(gate))
			}
		}
	case AFC:
		served := assignLanes(laneNames(s), slots)
		names = slices.DeleteFunc(laneNames(s), func(lane string) bool { return slices.Contains(served, lane) })
	default:
		for _, tool := range s.ToolMacros() {
			if !slices.ContainsFunc(slots, func(slot Slot) bool { return slot.Tool == tool }) {
				names = append(names, "T"+strconv.Itoa(tool))
			}
		}
	}
	return names
}
