package rci

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	defaultPowerDBM = 15
	// watchWords is how much user memory is read of every arriving tag:
	// enough for ELEGOO's record.
	watchWords = 16
	// The watch profile outranks the access profile, so that only ThisTag
	// ever brings the latter into play.
	watchPriority, accessPriority = 100, 1
)

// setUp brings a reader in any state to the one we need. Optional fields go
// one to a command, because the guideline does not say whether a reader that
// refuses one field applies the others.
func (s *session) setUp() error {
	info, err := s.call("GetInfo", `"Fields":["ALL"]`)
	if err != nil {
		return err
	}
	if info.RdrBufSize.ok {
		s.bufSize = max(minBufSize, cmp.Or(info.RdrBufSize.n, math.MaxInt32))
	}
	s.try("StopRZ", "")
	s.setUpLink()
	for _, step := range []func() error{s.setUpSpots, s.setUpZones, s.setUpProfiles, s.start} {
		if err := step(); err != nil || s.ended != nil {
			return cmp.Or(s.ended, err)
		}
	}
	s.log.Info().Str("model", clip(info.RdrModel)).Str("version", clip(info.Version)).Msg("UHF reader connected")
	return nil
}

func (s *session) setUpLink() {
	s.try("SetCfg", `"FormatReports":false`)
	s.required = seal{
		crc:    s.try("SetCfg", `"UseCRC":%t`, s.opts.Checksum) && s.opts.Checksum,
		length: s.try("SetCfg", `"UseLen":%t`, s.opts.Checksum) && s.opts.Checksum,
	}
	if s.opts.Checksum && s.required == (seal{}) && s.ended == nil {
		s.log.Warn().Msg("the UHF reader offers no checksums, so messages go without")
	}
	form := "HEX"
	if s.opts.Base64 {
		form = "BASE64"
	}
	s.try("SetCfg", `"Binary":%q`, form)
	s.try("SetCfg", `"HBFields":["RdrName","BootCnt"]`)
	s.can.heartbeat = s.try("SetCfg", `"HBPeriod":%d`, heartbeat/time.Second)
	if m, err := s.call("GetCfg", `"Fields":["BootCnt"]`); err == nil && m.BootCnt.ok {
		s.boots = m.BootCnt
	}
}

func (s *session) setUpSpots() error {
	s.try("SetCfg", `"SeenInterval":%d`, s.seenInterval().Milliseconds())
	s.try("SetCfg", `"LastSeenTO":1000`)
	s.try("SetCfg", `"ThisTagTO":%d`, thisTagTimeout.Milliseconds())
	s.try("SetCfg", `"SpotProf":true`)
	byAntenna, byZone := s.try("SetCfg", `"SpotAnt":true`), s.try("SetCfg", `"SpotRZ":true`)
	if len(s.places) > 1 && !byAntenna && !byZone {
		return &refusal{"SpotAnt and SpotRZ", "it cannot say where it hears a tag, so it can serve one place only"}
	}
	return nil
}

// seenInterval is longer where shelves would fill a serial line with reports.
func (r *Reader) seenInterval() time.Duration {
	if slices.ContainsFunc(r.places, (*place).isShelf) {
		return 2 * time.Second
	}
	return time.Second
}

// define sets fields of the zone or profile with this number, adding it if
// need be. Changing before adding keeps reconnections from filling the
// reader's list. The reader may choose another number.
func (s *session) define(kind string, id *int, fields string) error {
	fields = fmt.Sprintf(`"ID":%d,%s`, *id, fields)
	_, err := s.call("Set"+kind, fields)
	if !refused(err) {
		return err
	}
	m, addErr := s.call("Add"+kind, fields)
	if addErr != nil {
		return cmp.Or(s.ended, err)
	}
	*id = cmp.Or(m.ID.n, *id)
	return nil
}

// setUpZones gives each antenna a zone of its own if it can.
func (s *session) setUpZones() error {
	if err := s.separateZones(); err != nil {
		if slices.ContainsFunc(s.places, func(p *place) bool { return p.Zone != 0 }) {
			return err
		}
		return s.sharedZone()
	}
	for _, p := range s.places {
		if p.Zone == 0 || p.PowerDBM != nil {
			s.setPower(p.zone, p.power())
		}
	}
	return nil
}

func (s *session) separateZones() error {
	for _, p := range s.places {
		if p.Zone == 0 {
			if err := s.define("RZ", &p.ownZone, fmt.Sprintf(`"Ants":[%d]`, p.Antenna)); err != nil {
				return err
			}
		}
		p.zone, p.shared = cmp.Or(p.Zone, p.ownZone), false
	}
	// A reader with one zone may ignore the number (6.4.1), so look at what came of it.
	for _, p := range s.places {
		m, err := s.call("GetRZ", fmt.Sprintf(`"ID":%d`, p.zone))
		if err == nil && p.Antenna != 0 && m.Ants != nil && !slices.Equal(m.Ants, []number{{p.Antenna, true}}) {
			return &refusal{"a zone for each antenna", "it has too few zones"}
		}
	}
	return nil
}

// sharedZone puts every antenna in zone 1, at the lowest power asked for
// unless the reader can set each.
func (s *session) sharedZone() error {
	var antennas, powers []string
	lowest := math.Inf(1)
	for _, p := range s.places {
		p.zone, p.shared = 1, len(s.places) > 1
		antennas = append(antennas, strconv.Itoa(p.Antenna))
		powers = append(powers, fmt.Sprintf("%.1f", p.power()))
		lowest = min(lowest, p.power())
	}
	// A reader may have no zones at all, and then uses all its antennas.
	if m, err := s.call("SetRZ", fmt.Sprintf(`"ID":1,"Ants":[%s]`, strings.Join(antennas, ","))); m != nil && err != nil && m.ErrID.n > 21 {
		return err
	}
	s.setPower(1, lowest)
	if len(powers) > 1 {
		s.try("SetRZ", `"ID":1,"ReadPwrAnt":[%s]`, strings.Join(powers, ","))
	}
	return nil
}

func (s *session) setPower(zone int, dBm float64) {
	if _, err := s.call("SetRZ", fmt.Sprintf(`"ID":%d,"ReadPwr":%.1f`, zone, dBm)); refused(err) {
		s.log.Warn().Msgf("the UHF reader keeps its own power setting rather than %.1f dBm: it %v", dBm, err)
	}
	s.try("SetRZ", `"ID":%d,"WritePwr":%.1f`, zone, dBm)
}

// setUpProfiles defines the watch profile, which reports every tag, and the
// access profile, which lies idle until a ThisTag needs it.
func (s *session) setUpProfiles() error {
	if s.define("Prof", &s.watchID, `"FirstSeen":true`) == nil {
		if s.accessID == s.watchID {
			s.accessID++
		}
		spare := s.define("Prof", &s.accessID, `"DwnCnt":0`) == nil && s.try("SetProf", `"ID":%d,"Priority":%d`, s.accessID, accessPriority)
		set := func(field string) bool { return s.try("SetProf", `"ID":%d,%s`, s.watchID, field) }
		// A profile that another program left under this number must not write to our tags.
		set(`"Write":[[]]`)
		set(`"DwnCnt":-1`)
		set(`"ReadZone":[0]`)
		set(`"EncodingType":"ALL"`)
		set(`"ReportPC":true`)
		set(maskField(s.opts.EPCPrefix))
		set(fmt.Sprintf(`"Read":[[%d,0,%d,%d]]`, bankUser, watchWords, airRetries))
		s.can.seen, s.can.lastSeen = set(`"Seen":true`), set(`"LastSeen":true`)
		s.can.thisTag = set(fmt.Sprintf(`"Priority":%d`, watchPriority)) && spare && s.profilesAreTwo()
	}
	if !s.can.seen && s.ended == nil && slices.ContainsFunc(s.places, (*place).isShelf) {
		s.log.Error().Msg("the UHF reader does not report tags that stay in range (Seen), so its shelves are not listed")
	}
	return nil
}

// profilesAreTwo is false for a reader that has one profile under any number.
func (s *session) profilesAreTwo() bool {
	m, err := s.call("GetProf", fmt.Sprintf(`"ID":%d`, s.accessID))
	return err != nil || m.Priority.n != watchPriority
}

// maskField selects the tags whose EPC begins with prefix. Of a very long one
// it takes the last 256 bits, which is what fits in a command.
func maskField(prefix []byte) string {
	if len(prefix) == 0 {
		return `"MBMask":[[]]`
	}
	skip := max(0, len(prefix)-32+len(prefix)%2)
	prefix = prefix[skip:]
	ones := bytes.Repeat([]byte{0xFF}, len(prefix))
	// The EPC follows the bank's CRC and PC words.
	return fmt.Sprintf(`"MBMask":[[%d,%d,%d,%q,%q]]`, bankEPC, 32+8*skip, 8*len(prefix), hexString(ones), hexString(prefix))
}

func (s *session) start() error {
	var zones []string
	for _, p := range s.places {
		zones = append(zones, strconv.Itoa(p.zone))
		if !p.isShelf() {
			clear(p.heard)
		}
	}
	// Spots may overtake the reply, so they count from here on.
	s.starting, s.lastBeat, s.checked = true, time.Now(), time.Now()
	if _, err := s.call("StartRZ", fmt.Sprintf(`"ID":[%s]`, strings.Join(slices.Compact(zones), ","))); err != nil {
		return err
	}
	s.running = true
	s.setFault(nil)
	return nil
}
