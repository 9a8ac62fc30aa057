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
	// Filament is what Spoolman has under SpoolID, or what a tag with no known UID says.
	Filament formats.Filament
	// Resting says that the tag lay at the reader when that started, so that nobody brought it.
	Resting bool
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
	// earlier holds the taps that still wait for other slots, oldest first.
	earlier []tap
}

func (m *model) scan(scan Scan, among []*slot) error {
	word := Word{Filament: scan.Filament, By: "a scan"}
	if scan.SpoolID > 0 {
		word.Filament = formats.Filament{SpoolID: scan.SpoolID}
	}
	if scan.Tag.UID == "" && word.valid() != nil {
		return errors.New("a scan needs a tag, a material or a Spoolman spool ID")
	}
	if len(among) > 1 && scan.Tag.UID != "" {
		m.overhear(scan, among)
		return nil
	}
	if scan.Resting {
		return nil
	}
	if len(among) == 0 {
		among = m.slots
	}
	// On a printer with one slot, a tap is for that slot, unless it is plainly busy with another spool.
	here := len(among) == 1 && among[0].sensor != absent &&
		(len(scan.Slots) > 0 || !m.turning(among[0]) && (among[0].sensor == noSensor || m.justLoaded(among[0])))
	switch {
	case !here:
		m.await(m.scanned(scan, word), among)
		return nil
	case scan.Tag.UID == "":
		m.tell(among[0], word)
		m.describe(m.spools[among[0].shown()], scan)
	default:
		m.take(among[0], m.scanned(scan, word), "It was scanned for this slot.")
		m.overrule(among[0])
	}
	m.keepTaps(func(t tap) bool { return !slices.Equal(t.slots, among) })
	return nil
}

// scanned returns the spool that a scan is of.
func (m *model) scanned(scan Scan, word Word) (sp *spool) {
	if scan.Tag.UID != "" {
		sp = m.recognise(scan.Tag)
		sp.LastSeen, m.stale, m.drifted = m.now, true, true
		return sp
	}
	if sp = m.numberedInSpoolman(word.Filament.SpoolID); sp == nil {
		sp = m.remember(&spool{Said: word.said(m.now)})
		sp.Said.UnprovenG = provingG
	}
	m.describe(sp, scan)
	return sp
}

// describe gives a label's spool Spoolman's values, which only a loaded spool is looked up for.
func (m *model) describe(sp *spool, scan Scan) {
	if scan.SpoolID > 0 && scan.Filament.SpoolID == scan.SpoolID && sp.Link == nil {
		m.link(sp, Link{Filament: scan.Filament})
	}
}

// overhear weighs a tag at a reader that several slots share. It is on the spool
// of the slot that turns, or of one that a hand is at.
func (m *model) overhear(scan Scan, among []*slot) {
	sp := m.scanned(scan, Word{})
	pick := func(fits func(*slot) bool) []*slot {
		return slices.DeleteFunc(slices.Clone(among), func(s *slot) bool { return !fits(s) })
	}
	turning, waiting := pick(m.turning), pick(m.justLoaded)
	if scan.Resting {
		turning, waiting = nil, nil
	}
	home := pick(func(s *slot) bool { return s.sureOf(sp) })
	// Winding a spool up to take it out also turns its tag past the reader.
	open := pick(func(s *slot) bool { return !slices.Contains(turning, s) && !m.windingUp(s, sp) })
	vacancy := slices.ContainsFunc(open, func(s *slot) bool { return s.sensor == absent })
	why := "A reader that it shares heard " + sp.name() + "."
	switch {
	case len(home) > 0 && slices.Contains(turning, home[0]):
		m.passed(home[0], &visit{uid: scan.Tag.UID}, sp)
		return
	case len(home) > 0 && (m.keeps(home[0], sp) || len(waiting) == 0 && (len(turning) > 0 || home[0].sensor == present)):
		return
	case len(turning) == 1:
		s := turning[0]
		vacant := s.shown() == somethingElse
		switch {
		case len(waiting) > 0 && (vacant || s.mayHold(sp) || m.mayBeOn(s, sp)):
			for _, s := range append(waiting, s) {
				m.suspect(s, sp, false, why)
			}
			return
		case len(waiting) > 0:
		case vacant && vacancy && s.number == m.feeding && !s.mayHold(sp):
			// A job goes on while someone puts a spool in beside it, so one pass proves nothing.
			m.count(s, s, sp, scan.Tag.UID)
			m.suspect(s, sp, true, why)
		default:
			if m.passed(s, &visit{uid: scan.Tag.UID}, sp); s.sureOf(sp) || m.spools[sp.Number] == nil || m.mayBeOn(s, sp) {
				return
			}
		}
	}
	if len(waiting) == 1 {
		m.take(waiting[0], sp, "The slot took filament, and then a shared reader heard its tag.")
		return
	}
	if len(home) == 0 {
		for _, s := range open {
			if slices.Contains(waiting, s) || (s.sensor == noSensor || !vacancy) && !m.keeps(s, sp) {
				m.suspect(s, sp, false, why)
			}
		}
	}
	// With no slot empty, the spool is in one of them already.
	if !scan.Resting && slices.ContainsFunc(open, func(s *slot) bool { return s.Empty }) {
		m.await(sp, open)
	}
}

// await has the next of these slots to be loaded take a spool. That replaces
// every tap that one of them could have taken.
func (m *model) await(sp *spool, among []*slot) {
	m.keepTaps(func(t tap) bool {
		return t.spool != sp.Number && !slices.ContainsFunc(t.slots, func(s *slot) bool { return slices.Contains(among, s) })
	})
	m.loads++
	sp.Used, m.tap = m.loads, &tap{spool: sp.Number, slots: among, at: m.now, earlier: m.taps()}
	m.touch()
}

// taps lists the taps that wait, oldest first.
func (m *model) taps() []tap {
	if m.tap == nil {
		return nil
	}
	latest := *m.tap
	latest.earlier = nil
	return slices.DeleteFunc(append(slices.Clone(m.tap.earlier), latest), func(t tap) bool {
		return !m.within(TapLife, t.at) || m.spools[t.spool] == nil
	})
}

func (m *model) keepTaps(keep func(tap) bool) {
	m.setTaps(slices.DeleteFunc(m.taps(), func(t tap) bool { return !keep(t) }))
}

func (m *model) setTaps(taps []tap) {
	if m.tap, m.stale = nil, true; len(taps) > 0 {
		last := len(taps) - 1
		m.tap = &taps[last]
		m.tap.earlier = taps[:last]
	}
}

// takeTap gives a slot that is being loaded the spool that was tapped, if one waits.
func (m *model) takeTap(s *slot) bool {
	taps := m.taps()
	at := slices.IndexFunc(taps, func(t tap) bool { return slices.Contains(t.slots, s) })
	if at < 0 {
		return false
	}
	sp := m.spools[taps[at].spool]
	m.setTaps(slices.Delete(taps, at, at+1))
	m.take(s, sp, "It was scanned, and then this slot was loaded.")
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
