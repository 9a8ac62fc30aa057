package slots

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"spoolagent/formats"
)

const (
	// provingG is the filament of at least four turns of a full spool.
	provingG = 8
	// wordFresh is how long after speaking of a spool its owner may still be loading it.
	wordFresh = 10 * time.Minute
)

// Word is what a person or a changer says is in a slot.
type Word struct {
	Filament formats.Filament
	// By names where it was said, such as "Happy Hare" or "Mainsail". It is
	// empty for our own commands.
	By string
	// Changer says that it was entered in the changer.
	Changer bool
}

func (w Word) valid() error {
	if w.Filament.Material == "" && w.Filament.SpoolID == 0 {
		return errors.New("give the material or a Spoolman spool ID")
	}
	return nil
}

func (w Word) said(now time.Time) *said {
	if w.Changer {
		return &said{Filament: w.Filament, Source: FromChanger, At: now}
	}
	return &said{Filament: w.Filament, Source: FromManual, At: now}
}

func (w Word) evidence() string {
	if w.By == "" {
		return "You said what it is."
	}
	return fmt.Sprintf("You said what it is in %s.", w.By)
}

// tell takes the user's word on what a slot holds.
func (m *model) tell(s *slot, w Word) {
	word, own := w.said(m.now), m.spools[s.shown()]
	sp := m.numberedInSpoolman(w.Filament.SpoolID)
	// Naming the spool that a sighting displaced says that the tag was a stray.
	back := m.find(func(o *spool) bool {
		return slices.Contains(s.displaced, o.Number) && len(w.Filament.Colors) > 0 && sameProduct(o.filament(), w.Filament) && !m.claimed(o)
	})
	switch sticker := m.unnamed(s); {
	case sp != nil:
		m.choose(s, sp, w.evidence())
		return
	case back != nil:
		m.choose(s, back, w.evidence())
		return
	case sticker != nil && (sticker == own || m.heardLast(s, sticker)):
		sp = sticker
	case own != nil && w.By != "" && w.Filament.SpoolID == 0 && own.filament().Material != "" && sameProduct(own.filament(), w.Filament):
		m.choose(s, own, w.evidence())
		return
	case own != nil && s.sureOf(own) && (s.hears(own) || own.refinedBy(w.Filament)):
		sp = own
	default:
		sp = m.remember(&spool{})
		if word.UnprovenG = provingG; own != nil && s.sureOf(own) {
			word.Over = own.Number
			if own.Said != nil && own.Said.UnprovenG > 0 {
				word.Over = own.Said.Over // A slip of the finger, put right.
			}
		} else if before := without(unique(slices.Concat(s.Candidates, s.Removed)), somethingElse); s.sensor != noSensor && len(before) == 1 {
			word.Over = before[0]
		}
	}
	if sp.Said != nil && len(sp.Tags) == 0 {
		word.UnprovenG, word.Over = sp.Said.UnprovenG, sp.Said.Over
	}
	if contradicts(formats.Filament{Material: w.Filament.Material, SpoolID: w.Filament.SpoolID}, sp.filament()) {
		sp.Link, sp.Estimate, sp.amount = nil, nil, amount{}
	}
	sp.Said = word
	m.renew(sp, w.evidence())
	m.vouch(s, sp, w.evidence())
}

// sameProduct reports whether a word adds nothing to what is known.
func sameProduct(known, word formats.Filament) bool {
	return known.Material == word.Material && cmp.Or(known.Type, known.Material) == cmp.Or(word.Type, word.Material) &&
		(len(word.Colors) == 0 || len(known.Colors) > 0 && known.Colors[0] == word.Colors[0])
}

// refinedBy reports whether a word only adds a colour to an earlier one.
func (sp *spool) refinedBy(word formats.Filament) bool {
	return sp.Said != nil && len(sp.Said.Filament.Colors) == 0 && len(word.Colors) > 0 && word.SpoolID == 0 &&
		sameProduct(word, sp.Said.Filament)
}

func (m *model) numberedInSpoolman(id int) *spool {
	return m.find(func(sp *spool) bool {
		return id != 0 && (sp.spoolID() == id || sp.Link == nil && sp.Said != nil && sp.Said.Filament.SpoolID == id)
	})
}

// unnamed returns the slot's newest candidate that is only a tag, or nil. What
// the user says of the slot names that tag.
func (m *model) unnamed(s *slot) *spool {
	for _, n := range slices.Backward(s.Candidates) {
		sp := m.spools[n]
		if sp != nil && sp.bare() && !m.mayBeElsewhere(s, sp) {
			return sp
		}
	}
	return nil
}

// heardLast reports whether a spool's tag is the last that a reader has heard.
func (m *model) heardLast(s *slot, sp *spool) bool {
	last := s.latest(sp)
	return last != nil && !slices.ContainsFunc(s.visits, func(v *visit) bool { return v.last.After(last.last) })
}

// choose takes the user's word that a slot holds a remembered spool.
func (m *model) choose(s *slot, sp *spool, why string) {
	if sticker := m.unnamed(s); sticker != nil && sticker != sp && (s.shown() == sticker.Number || s.hears(sticker)) {
		m.merge(sp, sticker)
	}
	if sp.Said != nil && sp.Said.Assumed {
		sp.Said = &said{Filament: sp.Said.Filament, Source: sp.Said.Source}
	}
	// If it was here all along, a tag that came by as it fed is an old one on it.
	for _, p := range s.passes {
		if old := m.spools[p.spool]; old != nil && old != sp && p.reader == s && s.shown() == sp.Number && sp.Said != nil && s.mayHold(old) && !m.claimed(old) {
			m.merge(sp, old)
		}
	}
	m.vouch(s, sp, why)
}

// vouch settles a slot on the user's word. That also ends a rivalry: the spool
// that was chosen has all the tags.
func (m *model) vouch(s *slot, sp *spool, why string) {
	if rival := m.spools[sp.Rival]; rival != nil && s.mayHold(rival) && len(rival.Tags) > 0 {
		m.merge(sp, rival)
	} else if sp.Rival = 0; rival != nil {
		rival.Rival = 0
		rival.prove()
	}
	for _, o := range m.near(s)[1:] {
		if own := m.spools[o.shown()]; own != nil && own != sp && s.mayHold(own) && s.mayHold(sp) && o.Doubt == mayHaveMovedTo(s) && len(o.Candidates) == 2 {
			m.believe(o, fmt.Sprintf("You said that it is not in slot %d.", s.number), own.Number)
		}
	}
	m.settle(s, sp, why)
	m.note(s, why)
	m.overrule(s)
	s.remark = ""
}

// assume takes what a changer holds, where nothing better is known.
func (m *model) assume(s *slot, w Word) {
	own := m.spools[s.shown()]
	word, why := w.said(time.Time{}), fmt.Sprintf("%s lists it in this slot.", cmp.Or(w.By, "The changer"))
	word.Assumed = true
	switch {
	case s.Empty, own == nil && s.inDoubt():
	case own == nil:
		sp := m.numberedInSpoolman(w.Filament.SpoolID)
		if sp == nil {
			sp = m.remember(&spool{Said: word})
		} else if m.claimed(sp) {
			return
		}
		// After a hand was there, the changer's record may be of the spool before.
		m.believe(s, why, slices.Concat([]uint64{sp.Number}, s.Candidates)...)
	case own.Said != nil && own.Said.Filament.Material == "" && own.Said.Filament.SpoolID == w.Filament.SpoolID:
		// The changer has looked up the number that its owner gave.
		filled := *own.Said
		filled.Filament, own.Said = w.Filament, &filled
		m.touch()
	case own.bare(), own.Said != nil && own.Said.Assumed && !sameContent(own.Said.Filament, w.Filament):
		own.Said = word
		m.renew(own, why)
	}
}

// rescan drops the user's word about a tag that speaks for itself.
func (m *model) rescan(s *slot) {
	s.rescannedAt = m.now
	sp := m.spools[s.shown()]
	switch {
	case sp == nil || sp.Said == nil:
	case sp.mainTag().readable():
		if contradicts(sp.Said.Filament, sp.mainTag().Filament) {
			sp.Link, sp.Estimate, sp.amount = nil, nil, amount{}
		}
		sp.Said = nil
		m.renew(sp, "You asked to go by its tag.")
	case len(sp.Tags) == 0:
		sp.prove()
		m.touch()
	}
}

// rescanned takes a tag in range at the user's request, unless the slot that
// shows it hears it too.
func (m *model) rescanned(s *slot, sp *spool) {
	if slices.ContainsFunc(m.slots, func(o *slot) bool { return o != s && o.shown() == sp.Number && o.hears(sp) }) {
		return
	}
	if rival := m.spools[sp.Rival]; rival != nil {
		sp.Rival, rival.Rival = 0, 0
	}
	m.settle(s, sp, "You asked to go by the tag in range.")
}

// prove ends the question of whether the spool that the user named has an old tag.
func (sp *spool) prove() {
	if w := sp.Said; w != nil {
		sp.Said = &said{Filament: w.Filament, Source: w.Source, Assumed: w.Assumed}
	}
}

// isOver reports whether word is a spool that the user named while the slot was
// sure of sp, and that may yet prove to be sp, refilled.
func (m *model) isOver(word, sp *spool) bool {
	return word != nil && word.Said != nil && word.Said.UnprovenG > 0 && word.Said.Over == sp.Number
}

// unprovenWordOver returns the spool that the user named, if a tag that says
// otherwise may be an old one on that very spool.
func (m *model) unprovenWordOver(s *slot, sp *spool) *spool {
	own := m.spools[s.shown()]
	switch {
	case m.isOver(own, sp):
		if s.sureOf(own) || contradicts(own.filament(), sp.filament()) {
			return own
		}
	case own != nil && own != sp && own.Said != nil && own.Said.UnprovenG > 0 && contradicts(own.filament(), sp.filament()):
		if m.turning(s) || sp.Number < own.Number && m.within(wordFresh, own.Said.At) {
			return own
		}
	}
	return m.find(func(o *spool) bool {
		return m.isOver(o, sp) && m.within(wordFresh, o.Said.At) && !m.claimed(o) && contradicts(o.filament(), sp.filament())
	})
}

// namesNewTag reports whether a tag that came by is on the spool that the user
// has just named, and adds to it: it says nothing, or lacks that spool's ID.
func (m *model) namesNewTag(s *slot, own, sp *spool) bool {
	if own == nil || own.Said == nil || len(own.Tags) > 0 || !s.sureOf(own) || own.Said.UnprovenG <= 0 && !own.Said.Assumed {
		return false
	}
	if !m.turning(s) && (!m.within(wordFresh, own.Said.At) || m.besideLoading(s)) {
		return false
	}
	return sp.bare() || own.Said.Filament.SpoolID != 0 && !own.Said.Assumed && sp.spoolID() == 0 && !contradicts(own.filament(), sp.filament())
}
