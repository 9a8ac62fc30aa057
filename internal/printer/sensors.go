package printer

import (
	"fmt"
	"maps"
	"strings"
	"time"
)

const (
	// Klipper shows every switch as "no filament" until its first report, and
	// Happy Hare restores its gates 2.5 s after the start.
	settleTime = 4 * time.Second
	// A switch must stay open this long to count, since moving filament can
	// make it flicker.
	removalTime = time.Second

	switchPrefix = "filament_switch_sensor "
	motionPrefix = "filament_motion_sensor "
)

var sensorFields = []string{"filament_detected", "enabled"}

type presence int

const (
	untold presence = iota
	absent
	present
)

func presenceOf(detected bool) presence {
	if detected {
		return present
	}
	return absent
}

// sensor finds a sensor that is named with or without its section prefix.
func (c catalog) sensor(name string) string {
	for _, prefix := range []string{switchPrefix, motionPrefix, ""} {
		if object := c.find(prefix + name); object != "" && name != "" {
			return object
		}
	}
	return ""
}

func isMotionSensor(object string) bool { return strings.HasPrefix(fold(object), motionPrefix) }

// readSensor ignores a motion sensor, which reports a jam as "no filament".
func readSensor(s State, object string) presence {
	var detected bool
	if isMotionSensor(object) || !field[bool](s, object, "enabled") || !s.Field(object, "filament_detected", &detected) {
		return untold
	}
	return presenceOf(detected)
}

func slotPresence(s State, n int, slot Slot) presence {
	if slot.Sensor != "" {
		return readSensor(s, s.objects.sensor(slot.Sensor))
	}
	return at(s.Bays, n).presence
}

// mistakes lists where the config does not fit this printer.
func mistakes(s State, slots []Slot) []string {
	var found []string
	for n, slot := range slots {
		sensor := s.objects.sensor(slot.Sensor)
		switch {
		case slot.Sensor == "":
		case isMotionSensor(sensor):
			found = append(found, fmt.Sprintf("Slot %d: %q is a motion sensor, which cannot tell a jam from a removed spool, so it is not used; name a filament_switch_sensor", n, slot.Sensor))
		case !s.Field(sensor, "filament_detected", new(bool)):
			found = append(found, fmt.Sprintf("Slot %d: Klipper has no filament sensor %q; check the slot's sensor setting", n, slot.Sensor))
		}
		switch {
		case s.Bays == nil || s.Bays[n].Exists:
		case s.Changer == HappyHare:
			found = append(found, fmt.Sprintf("Slot %d: Happy Hare has no gate %d; check the slot's gate setting", n, slot.Gate))
		default:
			found = append(found, fmt.Sprintf("Slot %d matches no AFC lane; set its lane to one of: %s", n, strings.Join(field[[]string](s, afcObject, "lanes"), ", ")))
		}
	}
	return found
}

// feed passes changes on to the store, each once.
type feed struct {
	store   Store
	feeding int
	tools   map[int]int
	sensors []presence
	// absentSince is set for a slot whose removal is not yet believed.
	absentSince []time.Time
}

func newFeed(store Store, slots int) feed {
	return feed{store: store, feeding: None, sensors: make([]presence, slots), absentSince: make([]time.Time, slots)}
}

func (f *feed) tell(s State, tools toolMap, slots []Slot, now time.Time) {
	if tools.known && (!maps.Equal(tools.slots, f.tools) || (tools.slots == nil) != (f.tools == nil)) {
		f.tools = tools.slots
		f.store.SetTools(tools.slots)
	}
	if s.Feeding != f.feeding {
		f.feeding = s.Feeding
		f.store.SetFeeding(s.Feeding)
	}
	for n, slot := range slots {
		reading := slotPresence(s, n, slot)
		if reading == absent && !s.Settled {
			reading = untold
		}
		f.sense(n, reading, now)
	}
}

func (f *feed) sense(slot int, reading presence, now time.Time) {
	isNews := reading != untold && reading != f.sensors[slot]
	if isNews && reading == absent {
		if f.absentSince[slot].IsZero() {
			f.absentSince[slot] = now
		}
		if now.Sub(f.absentSince[slot]) < removalTime {
			return
		}
	}
	f.absentSince[slot] = time.Time{}
	if isNews {
		f.sensors[slot] = reading
		f.store.SetSensor(slot, reading == present)
	}
}

func (f *feed) nextRemoval() (due time.Time, pending bool) {
	for _, since := range f.absentSince {
		if at := since.Add(removalTime); !since.IsZero() && (!pending || at.Before(due)) {
			due, pending = at, true
		}
	}
	return due, pending
}
