package sim

import (
	"slices"
	"sync"
	"time"
)

// Tag is any emulated tag. A chip ignores the kinds whose protocol it lacks.
// It must be comparable, and safe for use by several goroutines.
type Tag interface {
	// PowerOff is called when the tag loses the field.
	PowerOff()
}

// Presence says whether a tag is in range at a time.
type Presence func(time.Time) bool

// Antenna is one reader's field and the tags that may be in it. A tag may be
// placed at several antennas. Its methods may be called from any goroutine.
type Antenna struct {
	// BeforeField, if set, is called each time the field is about to come on.
	// It may place and remove tags.
	BeforeField func()
	// AfterField, if set, is called each time the field has gone off.
	AfterField func()

	bus    *Bus
	mu     sync.Mutex
	on     bool
	placed []placement
}

type placement struct {
	tag            Tag
	inRange, atRim Presence
	powered        bool
}

// NewAntenna returns an antenna whose field counts in [Bus.Overlaps].
func (b *Bus) NewAntenna() *Antenna { return &Antenna{bus: b} }

// Place puts a tag in range whenever inRange says so, or always if that is
// nil. It replaces an earlier placing of the same tag.
func (a *Antenna) Place(tag Tag, inRange Presence) { a.PlaceAtRim(tag, inRange, nil) }

// PlaceAtRim is Place for a tag that is at the rim of the field whenever atRim
// says so. There it has the power to begin each answer, and to finish only the
// short ones by which ISO 14443A gives a UID.
func (a *Antenna) PlaceAtRim(tag Tag, inRange, atRim Presence) {
	a.Remove(tag)
	a.mu.Lock()
	defer a.mu.Unlock()
	a.placed = append(a.placed, placement{tag: tag, inRange: inRange, atRim: atRim})
}

// Remove takes a tag away.
func (a *Antenna) Remove(tag Tag) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if i := a.index(tag); i >= 0 {
		a.placed[i].power(false)
		a.placed = slices.Delete(a.placed, i, i+1)
	}
}

// SetField is how a chip turns the field on and off.
func (a *Antenna) SetField(on bool) {
	if a.FieldOn() == on {
		return
	}
	if on && a.BeforeField != nil {
		a.BeforeField()
	} else if !on && a.AfterField != nil {
		defer a.AfterField()
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.on = on
	if !on {
		a.bus.fieldsOn.Add(-1)
		for i := range a.placed {
			a.placed[i].power(false)
		}
	} else if a.bus.fieldsOn.Add(1) > 1 {
		a.bus.overlaps.Add(1)
	}
}

// FieldOn reports whether the field is on.
func (a *Antenna) FieldOn() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.on
}

// Powered lists the tags that the field reaches at a time. Those that it no
// longer reaches lose their state.
func (a *Antenna) Powered(at time.Time) []Tag {
	a.mu.Lock()
	defer a.mu.Unlock()
	var tags []Tag
	for i := range a.placed {
		if p := &a.placed[i]; a.reach(p, at) {
			tags = append(tags, p.tag)
		}
	}
	return tags
}

// Reaches reports whether the field reaches one tag at a time. A chip asks at
// the end of a reply, which is lost if the tag has left by then.
func (a *Antenna) Reaches(tag Tag, at time.Time) bool { return a.Carries(tag, 0, at) }

// Carries is Reaches for a tag that has sent so many bytes of an answer by then.
func (a *Antenna) Carries(tag Tag, bytes int, at time.Time) bool {
	const rimBytes = 5
	a.mu.Lock()
	defer a.mu.Unlock()
	i := a.index(tag)
	if i < 0 {
		return false
	}
	p := &a.placed[i]
	if bytes > rimBytes && p.atRim != nil && p.atRim(at) {
		p.power(false)
		return false
	}
	return a.reach(p, at)
}

func (a *Antenna) reach(p *placement, at time.Time) bool {
	p.power(a.on && (p.inRange == nil || p.inRange(at)))
	return p.powered
}

func (a *Antenna) index(tag Tag) int {
	return slices.IndexFunc(a.placed, func(p placement) bool { return p.tag == tag })
}

func (p *placement) power(on bool) {
	if p.powered && !on {
		p.tag.PowerOff()
	}
	p.powered = on
}
