package printer

import "strings"

const (
	switchPrefix = "filament_switch_sensor "
	motionPrefix = "filament_motion_sensor "
)

var sensorFields = []string{"filament_detected", "enabled"}

// Presence is whether there is filament.
type Presence int

// The answers.
const (
	Untold Presence = iota
	Absent
	Present
)

// PresenceOf is a switch's answer.
func PresenceOf(detected bool) Presence {
	if detected {
		return Present
	}
	return Absent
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

// Sensor reads a watched filament sensor. It ignores a motion sensor, which reports a jam as "no filament".
func (s State) Sensor(object string) Presence {
	var detected bool
	if isMotionSensor(object) || !Get[bool](s, object, "enabled") || !s.Field(object, "filament_detected", &detected) {
		return Untold
	}
	return PresenceOf(detected)
}

func slotPresence(s State, n int, slot Slot) Presence {
	if slot.Sensor != "" {
		return s.Sensor(s.objects.sensor(slot.Sensor))
	}
	return s.Bay(n).Presence
}

// switches names, in order, Klipper's filament switches.
func (s State) switches() []string {
	names := s.Objects(switchPrefix)
	for i, object := range names {
		names[i] = strings.TrimSpace(object[len(switchPrefix):])
	}
	return names
}
