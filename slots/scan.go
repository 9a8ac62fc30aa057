package slots

import (
	"errors"
	"slices"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

// TapLife is how long a tapped spool waits for a slot to be loaded.
const TapLife = 5 * time.Minute

// Scan is a tag or a Spoolman label that was read away from the slots' own readers.
type Scan struct {
	// Tag has no Reading if only the UID is known.
	Tag     reader.Tag
	SpoolID int
	// Slots lists where the spool may be. With none, the next slot loaded takes it.
	Slots []int
	// At may be zero for now.
	At time.Time
}

// Tap is a scanned spool that waits for the next slot to be loaded.
type Tap struct {
	Candidate
	At time.Time `json:"at"`
	// Expired says that no slot was loaded within [TapLife].
	Expired bool `json:"expired,omitempty"`
}

type tap struct {
	spool   uint64
	slots   []*slot
	at      time.Time
	expired bool
}

func (m *model) scan(scan Scan, among []*slot) error {
	var sp *spool
	switch {
	case scan.Tag.UID != "":
		sp = m.recognise(scan.Tag)
	case scan.SpoolID > 0:
		if sp = m.numberedInSpoolman(scan.SpoolID); sp == nil {
			sp = m.remember(&spool{Said: &said{Filament: formats.Filament{SpoolID: scan.SpoolID}, Source: FromManual}})
		}
	default:
		return errors.New("a scan needs a tag or a Spoolman spool ID")
	}
	shared := len(among) > 1
	if len(among) == 0 {
		among = m.slots
	}
	pick := func(fits func(*slot) bool) []*slot {
		return slices.DeleteFunc(slices.Clone(among), func(s *slot) bool { return !fits(s) })
	}
	turning, waiting := pick(m.turning), pick(m.justLoaded)
	switch {
	case len(among) == 1 && among[0].sensor != absent && (len(scan.Slots) == 1 || among[0].sensor == noSensor || len(waiting) == 1):
		m.take(among[0], sp, "It was scanned for this slot.")
		m.overrule(among[0])
	case shared && len(pick(func(s *slot) bool { return s.sureOf(sp) && (m.keeps(s, sp) || len(waiting) == 0 && len(turning) > 0) })) > 0:
	case shared && len(waiting) == 1:
		m.take(waiting[0], sp, "The slot took filament, and then a shared reader heard its tag.")
	case shared && len(turning) == 1:
		m.passed(turning[0], &visit{uid: scan.Tag.UID}, sp)
	default:
		// A shared reader hears spools in its slots, so a hand was at one of them.
		if shared && len(pick(func(s *slot) bool { return s.sensor == absent || s.sureOf(sp) })) == 0 {
			for _, s := range pick(func(s *slot) bool { return !m.keeps(s, sp) }) {
				m.suspect(s, sp, false, "A reader that it shares heard "+sp.name()+".")
			}
		}
		m.loads++
		sp.Used, m.tap = m.loads, &tap{spool: sp.Number, slots: among, at: m.now}
		m.touch()
	}
	return nil
}

// takeTap gives a slot that is being loaded the spool that was tapped, if one waits.
func (m *model) takeTap(s *slot) bool {
	if m.tap == nil || m.tap.expired || !slices.Contains(m.tap.slots, s) {
		return false
	}
	m.take(s, m.spools[m.tap.spool], "It was scanned, and then this slot was loaded.")
	m.tap, m.stale = nil, true
	return true
}

// expire ends a tap that no load has followed. It is shown as expired for a while.
func (m *model) expire() {
	switch {
	case m.tap == nil || m.within(TapLife, m.tap.at):
	case !m.tap.expired:
		m.tap.expired, m.stale = true, true
	case !m.within(2*TapLife, m.tap.at):
		m.tap, m.stale = nil, true
	}
}
