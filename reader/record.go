package reader

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"spoolagent/formats"
)

const (
	// recheckEvery is how long a known tag may be in range before it is
	// compared with what was read of it.
	recheckEvery = 10 * time.Second
	// No spool turns faster than shortestTurn, so a tag that is back sooner
	// was not away by turning.
	shortestTurn = 700 * time.Millisecond
	// shortestPass is the least time in range that a pass counts for.
	shortestPass = 200 * time.Millisecond
	// doubtsAllowed is how many comparisons in a row may be refused before the
	// tag is taken to have been locked since, and is read anew.
	doubtsAllowed = 6
)

// record is what one reader knows of one tag, and how far it has got with it.
//
// A read may take several visits, and the tag may be rewritten between them.
// So once the decoder has all it needs, whatever came from earlier visits is
// read again and compared. Checking a known tag is that same comparison. No one
// can rewrite a tag on a spool that a machine has been turning all the while,
// so there the next pass reads only what is missing.
type record struct {
	target Target
	uid    string
	fetch
	// reading is what is reported, and previous what it was before a change.
	reading, previous *formats.Reading
	// decoded awaits the comparison of unchecked.
	decoded   *formats.Reading
	unchecked []formats.Span
	// end is the first address that the tag refused, or -1. retryEnd says to ask for it again.
	end      int
	retryEnd bool
	doubts   int

	// movement is the [Station.movement] within which all of the pieces were read, or zero.
	movement uint64
	// atRim says that a reset of the chip has not made the tag readable.
	atRim bool

	// advanced is when the tag last came by or gave something new.
	lastHeard, checked, advanced time.Time
	inRange                      bool
	// heardFor is the time in range since the last check.
	heardFor, lastAbsence time.Duration
}

func newRecord(t Target, decoder formats.Decoder) *record {
	return &record{target: t, uid: fmt.Sprintf("%X", t.UID), fetch: newFetch(t, memoryOf(t, decoder)), end: -1}
}

// busy reports whether there is anything to ask the tag.
func (r *record) busy() bool { return r.reading == nil || len(r.unchecked) > 0 || r.retryEnd }

// noSpool reports whether the tag has been read and describes no spool.
func (r *record) noSpool() bool { return r.reading != nil && r.reading.Outcome != formats.Decoded }

// heard notes that the tag answered a look. A turning spool brings its tag
// back after a like absence each time. Any other absence may have been a trip
// to a phone, and calls for a check.
func (r *record) heard(now time.Time) {
	gap, due := now.Sub(r.lastHeard), false
	if !r.inRange && gap > shortestTurn {
		r.advanced = now
	}
	if r.inRange {
		r.heardFor += gap
	} else if !r.lastHeard.IsZero() {
		due = gap < shortestTurn || gap > 2*r.lastAbsence || gap < r.lastAbsence/2
		// Passes too short for two looks must add up to a check as well.
		r.lastAbsence, r.heardFor = gap, r.heardFor+shortestPass
	}
	r.lastHeard, r.inRange = now, true
	if due && now.Sub(r.checked) < shortestTurn {
		// A tag that flickers at the edge of the field is not checked at every look.
		r.heardFor, due = max(r.heardFor, recheckEvery-shortestTurn), false
	}
	if (due || r.heardFor >= recheckEvery) && r.decoded != nil {
		r.unchecked, r.retryEnd, r.heardFor = slices.Clone(r.pieces), r.end >= 0, 0
	}
}

// work reads until the tag is known, it leaves, or the time is up. It returns
// only the reader's own errors.
func (r *record) work(dev Device, decoder formats.Decoder, clock Clock, until time.Time, movement uint64) error {
	switch {
	case len(r.pieces) == 0:
		r.movement = movement
	case r.decoded == nil && (movement == 0 || movement != r.movement):
		r.unchecked, r.movement = slices.Clone(r.pieces), 0
	}
	held := r.image.Len()
	defer func() {
		if r.mem.settle(false); r.image.Len() != held {
			r.advanced = clock.Now()
		}
	}()
	for r.busy() && clock.Now().Before(until) {
		var err error
		switch {
		case r.decoded == nil:
			err = r.gather(dev, decoder)
		case len(r.unchecked) > 0:
			err = r.check(dev)
		case r.retryEnd:
			err = r.checkEnd(dev)
		}
		if tagError(err) {
			return nil
		} else if err != nil {
			return err
		}
		if r.decoded != nil && len(r.unchecked) == 0 && !r.retryEnd {
			r.publish(clock.Now())
		}
	}
	return nil
}

// gather takes one step towards what the decoder needs.
func (r *record) gather(dev Device, decoder formats.Decoder) error {
	want := everything
	if r.end < 0 || r.image.Final {
		reading := decoder.Decode(r.image)
		if reading.Outcome != formats.Incomplete {
			r.decoded = &reading
			return nil
		}
		if r.image.Final {
			r.decoded = &formats.Reading{Outcome: formats.Unknown, Filament: formats.Filament{UID: r.uid}}
			return nil
		}
		if need := r.missing(reading.Need); need.From < need.To {
			want = need
		}
	} else if want.To = r.end; r.mem.skip(r.end) >= 0 {
		// One locked sector says nothing of the others, and trying all is slow.
		want.To = 0
	}
	// Before the decoder is told that there is no more, all below the end is read.
	if want = r.missing(want); want.From == want.To {
		r.image.Final = true
		return nil
	}
	err := r.step(dev, want)
	if errors.Is(err, errEnd) {
		r.end, err = want.From, nil
	}
	return err
}

func (r *record) check(dev Device) error {
	rest, same, err := r.compare(dev, r.unchecked)
	r.unchecked = rest
	if errors.Is(err, errRefused) {
		if err = r.mem.prove(dev); err == nil {
			r.doubts++
		}
	} else {
		r.doubts = 0
	}
	if !same || r.doubts >= doubtsAllowed || errors.Is(err, errEnd) {
		r.restart()
		return nil
	}
	return err
}

// checkEnd asks once more for what the tag refused, in case that was bad luck
// or its password has been lifted.
func (r *record) checkEnd(dev Device) error {
	_, _, err := r.mem.read(dev, formats.Span{From: r.end, To: r.end + 1})
	switch {
	case err == nil:
		r.restart()
	case errors.Is(err, errRefused), errors.Is(err, errEnd):
		r.retryEnd = false
	case !errors.Is(err, errAgain):
		return err
	}
	return nil
}

func (r *record) restart() {
	if r.reading != nil {
		r.previous = r.reading
	}
	answered := r.answered
	r.fetch = newFetch(r.target, r.mem)
	r.answered = answered
	r.reading, r.decoded, r.unchecked, r.end, r.retryEnd, r.doubts = nil, nil, nil, -1, false, 0
}

func (r *record) publish(now time.Time) {
	if r.previous != nil && reflect.DeepEqual(r.previous, r.decoded) {
		r.decoded = r.previous
	}
	// A frame's checksum is weak, so what is new is compared at the next look.
	if r.heardFor = 0; r.reading == nil {
		r.heardFor = recheckEvery
	}
	r.reading, r.previous, r.checked = r.decoded, nil, now
	r.mem.settle(true)
}
