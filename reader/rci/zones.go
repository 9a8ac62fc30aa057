package rci

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	defaultPowerDBM = 15
	// powerLeeway is how much more than was asked for a reader may send, in dB: twice the power.
	powerLeeway = 3
)

// setUpZones gives each antenna a zone of its own if it can.
func (s *session) setUpZones() error {
	if err := s.separateZones(); err != nil {
		if slices.ContainsFunc(s.places, func(p *place) bool { return p.Zone != 0 }) {
			return err
		}
		return s.sharedZone()
	}
	for _, p := range s.places {
		if err := s.prepareZone(p); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) separateZones() error {
	for _, p := range s.places {
		if p.Zone == 0 {
			if err := s.define("RZ", &p.ownZone, "Ants", fmt.Sprintf("[%d]", p.Antenna)); err != nil {
				return err
			}
			p.zone = p.ownZone
		} else {
			p.zone = p.Zone
		}
		p.shared = false
	}
	// A reader with one zone may ignore the number (6.4.1), so look at what came of it.
	for _, p := range s.places {
		m, err := s.on("Get", zone(p.zone), "")
		if err == nil && p.Antenna != 0 && m.Ants != nil && !slices.Equal(m.Ants, []number{{p.Antenna, true}}) {
			return &refusal{command: "a zone for each antenna", reason: "it has too few zones"}
		}
	}
	return nil
}

// sharedZone puts every antenna in zone 1.
func (s *session) sharedZone() error {
	var antennas []string
	for _, p := range s.places {
		p.zone, p.shared = 1, len(s.places) > 1
		antennas = append(antennas, strconv.Itoa(p.Antenna))
	}
	// A reader may have no zones at all, and then uses all its antennas.
	if err := s.put(zone(1), "Ants", "["+strings.Join(antennas, ",")+"]"); err != nil && !lacking(err) {
		return err
	}
	return s.prepareZone(s.places...)
}

// prepareZone undoes what someone saved (6.4.2) in the zone of these places.
// A zone that the user named keeps all but its triggers, which nothing would fire.
func (s *session) prepareZone(places ...*place) error {
	first := places[0]
	z := zone(first.zone)
	s.set(z, "StartTrigger", none)
	s.set(z, "StopTrigger", none)
	if first.Zone == 0 {
		for _, field := range [][2]string{{"DutyCycle", "[0,0,0]"}, {"DutyCycleAnt", "[[0,0,0]]"}, {"Session", "0"}, {"Target", `"NONE"`}, {"SelectFlag", `"NONE"`}} {
			s.set(z, field[0], field[1])
		}
	}
	var antennaPowers []float64
	if m, err := s.on("Get", z, ""); err == nil {
		if antennaPowers = m.ReadPwrAnt; m.StartTrigger.some {
			return &unfit{fmt.Sprintf("reads in zone %d only after a trigger", z.id), "remove that zone's StartTrigger with the reader's own tool"}
		}
	}
	if first.Zone != 0 && first.PowerDBM == nil {
		return nil
	}
	return s.setPower(places, antennaPowers)
}

// setPower uses the lowest power asked for, unless the reader can set each antenna's.
func (s *session) setPower(places []*place, saved []float64) error {
	z, powers := zone(places[0].zone), make([]float64, len(places))
	for i, p := range places {
		powers[i] = p.power()
	}
	wanted := slices.Min(powers)
	s.set(z, "WritePwr", dBm(wanted))
	if err := s.put(z, "ReadPwr", dBm(wanted)); refused(err) {
		held, unknown := strconv.ParseFloat(s.get(z, "ReadPwr"), 64)
		chosen := slices.ContainsFunc(places, func(p *place) bool { return p.PowerDBM != nil })
		switch {
		case unknown != nil:
			s.warnOnce("keeps its own power setting rather than %g dBm: it %v", wanted, err)
		case held > wanted+powerLeeway && (chosen || !lacking(err)):
			return &unfit{
				fmt.Sprintf("would send %g dBm rather than %g, and so hear spools far away", held, wanted),
				fmt.Sprintf("choose a power_dbm that it can do, or accept this with power_dbm: %g", held),
			}
		case held != wanted:
			s.warnOnce("sends %g dBm rather than %g", held, wanted)
		}
	}
	inUse := slices.ContainsFunc(saved, func(p float64) bool { return p != 0 })
	if len(places) == 1 {
		powers = slices.Repeat(powers, len(saved))
	}
	if len(places) > 1 || inUse {
		list := "[" + dBm(powers...) + "]"
		if err := s.put(z, "ReadPwrAnt", list); refused(err) && (inUse || !lacking(err)) {
			s.warnOnce("gives its antennas %s dBm rather than %s", clip(s.get(z, "ReadPwrAnt")), list)
		}
	}
	return nil
}

func dBm(powers ...float64) string {
	texts := make([]string, len(powers))
	for i, p := range powers {
		texts[i] = strconv.FormatFloat(p, 'f', 1, 64)
	}
	return strings.Join(texts, ",")
}
