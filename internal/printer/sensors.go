package printer

import (
	"fmt"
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
