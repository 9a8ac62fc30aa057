package printer

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"spoolagent/internal/util/safetext"
)

// Problem is one way in which the slots do not fit the printer. Both texts are
// one line with no full stop, and safe to print.
type Problem struct{ What, Fix string }

// NewProblem makes a problem from untrusted text.
func NewProblem(fix, format string, args ...any) Problem {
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
	// Unserved names the gates, lanes or tools that have no slot.
	Unserved []string
	// Setting is the key by which a slot names its bay: "gate", "lane" or nothing.
	Setting string
	// Slots is the number of slots.
	Slots int
}

// Inspect looks at the printer once. Klipper must be ready. With no slots, it
// takes one for each of the printer's places.
func Inspect(ctx context.Context, client Caller, slots []Slot, dialects []Dialect) (Inspection, error) {
	s, err := Look(ctx, client, slots, dialects)
	if err != nil {
		return Inspection{}, err
	}
	if len(slots) == 0 {
		for n := range s.Places {
			slots = append(slots, Slot{Tool: n, Gate: n})
		}
		s = interpret(s, slots)
	}
	return inspect(s, slots), nil
}

// Look reads the state of a ready Klipper once.
func Look(ctx context.Context, client Caller, slots []Slot, dialects []Dialect) (State, error) {
	s, err := survey(ctx, client, dialects)
	var reply statusReply
	if err == nil {
		reply, err = query(ctx, client, s.subscription(nil, slots))
	}
	if err != nil {
		return State{}, fmt.Errorf("read Klipper's status: %w", err)
	}
	s.Ready, s.status = true, reply.Status
	return interpret(s, slots), nil
}

func inspect(s State, slots []Slot) Inspection {
	var found Inspection
	if s.Dialect != nil {
		found = s.Dialect.Inspect(s, slots)
	}
	found.Changer, found.Summary = s.Changer, safetext.Line(found.Summary)
	found.Slots = len(slots)
	found.Faults = append(sensorFaults(s, slots), found.Faults...)
	notes := slotNotes(s, slots, found.Setting)
	if len(found.Unserved) > 0 {
		notes = append(notes, NewProblem("add a slot for each; `- {}` is one with no reader", "No slot serves %s, so what is loaded there cannot be checked", strings.Join(found.Unserved, ", ")))
	}
	found.Notes = append(notes, found.Notes...)
	return found
}

func sensorFaults(s State, slots []Slot) []Problem {
	var found []Problem
	for n, slot := range slots {
		sensor := s.objects.sensor(slot.Sensor)
		switch {
		case slot.Sensor == "":
		case isMotionSensor(sensor):
			found = append(found, NewProblem("name a filament_switch_sensor, or remove the slot's sensor setting",
				"Slot %d: %q is a motion sensor, which cannot tell a jam from a removed spool, so it is not used", n, slot.Sensor))
		case !s.Field(sensor, "filament_detected", new(bool)):
			found = append(found, NewProblem(ChooseFrom("sensor", s.switches()), "Slot %d: Klipper has no filament sensor %q", n, slot.Sensor))
		}
	}
	return found
}

// ChooseFrom is the fix for a setting that names none of names.
func ChooseFrom(setting string, names []string) string {
	if len(names) == 0 {
		return "add one to printer.cfg, or remove the slot's " + setting + " setting"
	}
	return "set the slot's " + setting + " to one of: " + strings.Join(names, ", ")
}

func slotNotes(s State, slots []Slot, setting string) []Problem {
	var found []Problem
	for n, slot := range slots {
		note := func(fix, what string) { found = append(found, NewProblem(fix, "Slot %d: %s", n, what)) }
		sensor := s.objects.sensor(slot.Sensor)
		if enabled := true; s.Field(sensor, "enabled", &enabled) && !enabled {
			_, name, _ := strings.Cut(sensor, " ")
			note("run SET_FILAMENT_SENSOR SENSOR="+name+" ENABLE=1", "its sensor is turned off, so a removal goes unnoticed")
		}
		other := slices.IndexFunc(slots[:n], func(o Slot) bool { return s.objects.sensor(o.Sensor) == sensor })
		if sensor != "" && other != None {
			note("name only a sensor that this slot's filament alone passes", fmt.Sprintf("it shares its sensor with slot %d, so both are emptied together", other))
		}
		if slot.Lane != "" && setting != "lane" {
			note("remove the setting", "its lane setting has no effect without AFC")
		}
		if slot.Gate != n && setting != "gate" {
			note("remove the setting", "its gate setting has no effect without Happy Hare")
		}
		if slot.Tool != n && s.Changer != NoChanger {
			note("remove the setting; gate or lane says where the slot is", "its tool setting has no effect, since "+string(s.Changer)+" maps the tools")
		}
		if s.Bay(n).OwnReader {
			note("use one reader or the other", string(s.Changer)+" reads this gate's tags itself, so spoolagent does not set the gate")
		}
	}
	return found
}
