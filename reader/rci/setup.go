package rci

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// longestWait bounds the wait for a reader to forget the tags that it has heard.
const longestWait = 10 * time.Second

// setUp brings a reader in any state to the one we need.
func (s *session) setUp() error {
	model, err := s.identify()
	if err != nil {
		return err
	}
	s.can.stop = s.try("StopRZ", "")
	stopped := time.Now()
	s.setUpLink()
	memory := s.setTime("LastSeenTO", time.Second)
	for _, step := range []func() error{s.setUpSpots, s.setUpZones, s.setUpProfiles} {
		if err := step(); err != nil || s.ended != nil {
			return cmp.Or(s.ended, err)
		}
	}
	// A tag in the reader's journal gets no new FirstSeen, and StopRZ need not clear that (3.3.1).
	if !s.can.stop || memory > longestWait {
		s.warnOnce("cannot be made to forget what it has heard, so a tag that was in range before may show only once it has left and come back")
	} else {
		s.await(time.Until(stopped.Add(memory+reportEvery/2)), func(*message) bool { return false })
	}
	if err := s.start(); err != nil {
		return err
	}
	s.log.Info().Str("model", model).Msg("UHF reader connected")
	return nil
}

// identify asks the reader what it is. Even a refusal shows that it speaks RCI.
func (s *session) identify() (model string, err error) {
	info, err := s.call("GetInfo", `"Fields":["ALL"]`)
	if info == nil {
		return "", err
	}
	if info.RdrBufSize.ok {
		s.bufSize = max(minBufSize, cmp.Or(info.RdrBufSize.n, math.MaxInt32))
	}
	return cmp.Or(clip(strings.TrimSpace(info.RdrModel+" "+info.Version)), "an unnamed model"), nil
}

func (s *session) setUpLink() {
	s.set(general, "FormatReports", "false")
	s.setChecksums(s.opts.Checksum)
	if s.opts.Checksum && s.required == (seal{}) && s.ended == nil {
		s.warnOnce("offers no checksums that we know, so messages go without")
	}
	form := `"HEX"`
	if s.opts.Base64 {
		form = `"BASE64"`
	}
	s.set(general, "Binary", form)
	s.set(general, "HBFields", `["RdrName","BootCnt"]`)
	s.can.heartbeat = s.set(general, "HBPeriod", fmt.Sprint(heartbeat.Seconds()))
	_ = s.boots.UnmarshalJSON([]byte(s.get(general, "BootCnt")))
}

func (s *session) setChecksums(on bool) {
	s.required = seal{}
	crc := s.set(general, "UseCRC", strconv.FormatBool(on)) && on
	length := s.set(general, "UseLen", strconv.FormatBool(on)) && on
	// One reply that fits no rule may only have been damaged.
	for try := 0; crc && s.theirs.foreign && try < sendTries; try++ {
		s.get(general, "UseCRC")
	}
	if crc && s.theirs.foreign {
		crc = false
		s.set(general, "UseCRC", "false")
	}
	s.required, s.knownCRC = seal{crc: crc, length: length}, s.knownCRC || crc
}

func (s *session) setUpSpots() error {
	// Shelves would fill a serial line with reports.
	interval := time.Second
	if slices.ContainsFunc(s.places, (*place).isShelf) {
		interval *= 2
	}
	s.seenEvery = s.setTime("SeenInterval", interval)
	s.set(general, "ThisTagTO", fmt.Sprint(thisTagTimeout.Milliseconds()))
	s.set(general, "SpotProf", "true")
	byAntenna, byZone := s.set(general, "SpotAnt", "true"), s.set(general, "SpotRZ", "true")
	if len(s.places) > 1 && !byAntenna && !byZone {
		return &refusal{command: "SpotAnt and SpotRZ", reason: "it cannot say where it hears a tag, so it can serve one place only"}
	}
	return nil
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
	_, err := s.call("StartRZ", fmt.Sprintf(`"ID":[%s]`, strings.Join(slices.Compact(zones), ",")))
	if refusedWith(err, idNoField) {
		_, err = s.call("StartRZ", "")
	}
	// A reader that can be neither stopped nor started reads all the time.
	if err != nil && (s.can.stop || !refusedWith(err, idNoCommand)) {
		return err
	}
	if !s.can.stop {
		for _, m := range s.early {
			s.tagEvent(m)
		}
	}
	s.running, s.early = true, nil
	s.setFault(nil)
	return nil
}
