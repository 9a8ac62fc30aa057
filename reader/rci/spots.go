package rci

import (
	"bytes"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"spoolagent/formats"
)

const (
	// maxTags bounds the tags remembered for one reader.
	maxTags = 2000
	// maxEPC is the most that a PC word can announce, in bytes.
	maxEPC = 62
	// maxUserMemory bounds how much of a tag is read, in bytes.
	maxUserMemory = 2048
	// pcUserMemory is the bit, in the PC word's first byte, that says there is some.
	pcUserMemory = 0x04
)

// tag is what we know of one EPC.
type tag struct {
	epc []byte
	// reading stays as it is until a newer image has been read to the end.
	reading *formats.Reading
	// partial is the image being read, if any, and need is what it lacks.
	partial *formats.Image
	need    formats.Span
	// head is the user memory that the watch profile last read.
	head []byte
	// retry is when the next attempt at partial is due.
	retry time.Time
}

func (t *tag) newImage() *formats.Image { return &formats.Image{Chip: formats.UHF, UID: t.epc} }

// tagEvent handles a spot (7.4).
func (s *session) tagEvent(m *message) {
	if s.awaited.takes(m, s.accessID) || len(m.EPC) == 0 || len(m.EPC) > maxEPC || !bytes.HasPrefix(m.EPC, s.opts.EPCPrefix) {
		return
	}
	epc := fmt.Sprintf("%X", m.EPC)
	if m.spotIs("LastSeen") {
		s.left(epc, m)
		return
	}
	if s.running && s.fault != nil {
		// A reader that hears tags has cooled down, whether or not it says so.
		s.setFault(nil)
	}
	for _, p := range s.places {
		if p.covers(m, len(s.places) == 1) {
			s.heardAt(p, epc, m)
		}
	}
}

func (s *session) heardAt(p *place, epc string, m *message) {
	t := s.remember(epc, m.EPC)
	if t == nil {
		return
	}
	_, wasHere := p.heard[epc]
	before := t.reading
	p.heard[epc] = time.Now().Add(s.patience(p))
	s.absorb(t, m)
	if s.running && (!wasHere || t.reading != before) {
		s.reportSlot(p)
	}
}

// patience is how long a tag counts as in range after a spot. It covers a
// lost LastSeen, and a move between the antennas of one zone.
func (s *session) patience(p *place) time.Duration {
	switch {
	case s.can.lastSeen && !s.can.seen:
		return 365 * 24 * time.Hour
	case p.isShelf():
		return max(shelfSilence, 3*s.seenEvery)
	}
	return 3 * s.seenEvery
}

func (s *session) left(epc string, m *message) {
	for _, p := range s.places {
		// A LastSeen speaks for the whole zone, whichever antenna it names.
		if _, here := p.heard[epc]; !here || !p.shared && !p.covers(m, !m.Ant.ok && !m.RZ.ok || len(s.places) == 1) {
			continue
		}
		if p.isShelf() {
			p.heard[epc] = time.Now().Add(shelfLinger)
		} else if delete(p.heard, epc); s.running {
			s.reportSlot(p)
		}
	}
}

// remember finds or adds a tag. It returns nil when too many are in range.
func (s *session) remember(epc string, raw []byte) *tag {
	if t := s.tags[epc]; t != nil {
		return t
	}
	if len(s.tags) >= maxTags && time.Since(s.swept) >= reportEvery {
		s.swept = time.Now()
		maps.DeleteFunc(s.tags, func(epc string, _ *tag) bool { return s.placeOf(epc) == nil })
	}
	if len(s.tags) >= maxTags {
		s.crowded.Do(func() {
			s.log.Warn().Msgf("more than %d tags are in range and the rest are ignored; lower power_dbm or set epc_prefix", maxTags)
		})
		return nil
	}
	t := &tag{epc: raw}
	s.tags[epc] = t
	return t
}

func (r *Reader) placeOf(epc string) *place {
	i := slices.IndexFunc(r.places, func(p *place) bool { _, here := p.heard[epc]; return here })
	if i < 0 {
		return nil
	}
	return r.places[i]
}

// absorb takes what a spot says of a tag's memory. A failed read changes
// nothing that is known.
func (s *session) absorb(t *tag, m *message) {
	head, tried := m.bank(bankUser, 0)
	switch {
	// A tag that comes back may have been rewritten beyond its head.
	case head != nil && (!bytes.Equal(head, t.head) || m.spotIs("FirstSeen") && t.partial == nil):
		t.head, t.partial = head[:min(len(head), maxUserMemory)], t.newImage()
		t.partial.Put(0, t.head)
	case t.reading == nil && t.partial == nil:
		t.partial = t.newImage()
		hasNone := len(m.PC) > 0 && m.PC[0]&pcUserMemory == 0
		readerWillNot := m.spotIs("FirstSeen") && !tried && m.ErrID.n == 0
		t.partial.Final = hasNone || readerWillNot
	default:
		return
	}
	s.decode(t)
}

// decode settles a tag's reading, or notes what must be read first.
func (s *session) decode(t *tag) {
	t.partial.Final = t.partial.Final || !s.can.thisTag
	reading := s.opts.Decoder.Decode(t.partial)
	// The decoder judges by what it is given, so a tag is not unknown until its memory has been tried.
	untried := t.partial.Len() == 0 && !t.partial.Final && reading.Outcome != formats.Decoded
	if reading.Outcome == formats.Incomplete || untried {
		t.need = reading.Need
		return
	}
	t.partial = nil
	if t.reading == nil || !reflect.DeepEqual(reading, *t.reading) {
		t.reading = &reading
	}
}

// readPending reads on in tags that the watch profile did not settle, those
// of slots first. It stops early, since ThisTag holds up all other spots.
func (s *session) readPending() {
	stop := time.Now().Add(reportEvery / 2)
	for _, shelves := range []bool{false, true} {
		for _, p := range s.places {
			for epc := range p.heard {
				if s.fault != nil || s.ended != nil || time.Now().After(stop) {
					return
				}
				if t := s.tags[epc]; p.isShelf() == shelves && t.partial != nil && time.Now().After(t.retry) {
					s.readOn(p, t)
				}
			}
		}
	}
}

func (s *session) readOn(p *place, t *tag) {
	im := t.partial
	err := s.readUser(p, im, t.need.To)
	if refused(err) {
		s.log.Warn().Msgf("the UHF reader %v, so tags are known by what it reads of its own accord", err)
		s.can.thisTag = false
	} else if err != nil {
		t.retry = time.Now().Add(2 * time.Second)
		return
	}
	// A spot that came meanwhile may have settled the tag or begun it anew.
	if t.partial == im {
		s.decode(t)
		s.reportSlot(p)
	}
}
