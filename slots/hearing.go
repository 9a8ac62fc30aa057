package slots

import (
	"slices"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

const (
	// missesToLeave is how many looks in a row must miss a tag before it is
	// out of range. A resting tag can answer every second look only.
	missesToLeave = 3
	// memory is how long a tag that has left still counts as evidence.
	memory = 10 * time.Minute
	// maxHeard bounds the tags that one slot keeps track of.
	maxHeard = 64
)

// heard is what one reader has lately heard of one tag.
type heard struct {
	uid string
	// passes counts the stays that began while the reader's own slot fed.
	passes int
	stay
}

// stay is one unbroken time in range.
type stay struct {
	// reading is nil until the tag has been read whole during this stay.
	reading     *formats.Reading
	first, last time.Time
	misses      int
	// arrivedWith is the slot that was feeding when the stay began, or -1.
	arrivedWith int
	// turnedBy lists the slots that fed filament during the stay.
	turnedBy []int
	// found says that the tag was there already when the reader started.
	found bool
	// compared is the reading last compared with the slot's spool.
	compared *formats.Reading
	// dated says that the slot has changed, or its spool been seen, since the
	// stay began. It is then evidence only when the tag answers.
	dated bool
	// dismissed says that the user has overruled the stay.
	dismissed bool
}

func (h *heard) inRange() bool { return h.misses < missesToLeave }

// counts reports whether the stay can load a slot.
func (h *heard) counts() bool { return h.reading != nil && !h.dismissed && (h.misses == 0 || !h.dated) }

func (h *heard) readable() bool { return h.reading.Outcome == formats.Decoded }

// filament is what the tag says: only its UID, unless it is readable.
func (h *heard) filament() formats.Filament {
	var f formats.Filament
	if h.reading != nil && h.readable() {
		f = h.reading.Filament
	}
	f.UID = h.uid
	return f
}

func (s *slot) find(uid string) *heard {
	for _, h := range s.heard {
		if h.uid == uid {
			return h
		}
	}
	return nil
}

// listen brings the slot's heard tags up to date with one look.
func (s *slot) listen(look reader.Sighting, feeding int) {
	if look.Fault != nil {
		s.looks = 0
		for _, h := range s.heard {
			h.misses = missesToLeave
		}
		return
	}
	for _, tag := range look.Tags {
		s.hear(tag, look.At, feeding)
	}
	for _, h := range s.heard {
		if !slices.ContainsFunc(look.Tags, func(t reader.Tag) bool { return t.UID == h.uid }) {
			h.misses = min(h.misses+1, missesToLeave)
		}
	}
	s.heard = slices.DeleteFunc(s.heard, func(h *heard) bool { return !h.inRange() && look.At.Sub(h.last) > memory })
	s.looks = min(s.looks+1, missesToLeave)
}

func (s *slot) hear(tag reader.Tag, at time.Time, feeding int) {
	h := s.find(tag.UID)
	if h == nil {
		if len(s.heard) == maxHeard {
			oldest := slices.MinFunc(s.heard, func(a, b *heard) int { return a.last.Compare(b.last) })
			s.heard = slices.DeleteFunc(s.heard, func(h *heard) bool { return h == oldest })
		}
		h = &heard{uid: tag.UID, stay: stay{misses: missesToLeave}}
		s.heard = append(s.heard, h)
	}
	if !h.inRange() {
		found := s.looks < missesToLeave
		h.stay = stay{first: at, arrivedWith: feeding, found: found, dismissed: found && slices.Contains(s.Dismissed, h.uid)}
		if feeding == s.number && !found {
			h.passes++
		}
	}
	h.last, h.misses = at, 0
	if tag.Reading != nil {
		// A tag that was rewritten is news, whatever became of its old content.
		if h.reading != nil && h.reading != tag.Reading && !sameContent(h.reading.Filament, tag.Reading.Filament) {
			h.dismissed = false
		}
		h.reading = tag.Reading
	}
	if feeding >= 0 && !slices.Contains(h.turnedBy, feeding) {
		h.turnedBy = append(h.turnedBy, feeding)
	}
}

// own returns the tag of the slot's spool that was heard last, if any.
func (s *slot) own() *heard {
	var newest *heard
	for _, h := range s.heard {
		if s.Spool != nil && slices.Contains(s.Spool.UIDs, h.uid) && (newest == nil || h.last.After(newest.last)) {
			newest = h
		}
	}
	return newest
}

func (s *slot) ownInRange() bool {
	h := s.own()
	return h != nil && h.inRange()
}

// ownSilence is how long ago the slot's reader last heard its spool.
func (s *slot) ownSilence(now time.Time) time.Duration {
	if h := s.own(); h != nil {
		return now.Sub(h.last)
	}
	return memory
}
