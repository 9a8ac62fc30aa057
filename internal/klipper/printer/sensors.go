package printer

import (
	"slices"
	"strings"
)

const (
	switchPrefix = "filament_switch_sensor "
	motionPrefix = "filament_motion_sensor "
)

var sensorFields = []string{"filament_detected", "enabled"}

type presence int

const (
	untold presence = iota
	absent
	present
	// doubted is a changer's "unknown", as opposed to not having asked it yet.
	doubted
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

// switches names, in order, Klipper's filament switches.
func (c catalog) switches() []string {
	var names []string
	for folded, object := range c.names {
		if strings.HasPrefix(folded, switchPrefix) {
			names = append(names, strings.TrimSpace(object[len(switchPrefix):]))
		}
	}
	slices.Sort(names)
	return names
}
