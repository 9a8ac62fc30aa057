package slots

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/util/colorname"
)

// spool is one physical spool, in a slot or on the shelf. Its lists and pointers
// are replaced, never changed, since snapshots and the saver share them.
type spool struct {
	Number uint64 `json:"number"`
	// Used is the number of its latest loading.
	Used uint64 `json:"used,omitempty"`
	// Tags has first the one that speaks for the spool.
	Tags []tag `json:"tags,omitempty"`
	Said *said `json:"said,omitempty"`
	// Rival numbers a record that says otherwise, and may be of this very spool.
	Rival    uint64    `json:"rival,omitempty"`
	Link     *Link     `json:"link,omitempty"`
	Estimate *Estimate `json:"estimate,omitempty"`
	LastSeen time.Time `json:"last_seen,omitzero"`
	amount
	// price and productURL are looked up anew after a restart.
	price, productURL string
}

// tag is one of a spool's tags, and what it says.
type tag struct {
	// Filament holds only the UID, unless the tag was decoded.
	Filament formats.Filament `json:"filament"`
	// Outcome is empty for a tag that has never been read whole, and for one
	// from format 1, which an older decoder read.
	Outcome formats.Outcome `json:"outcome,omitempty"`
	Message string          `json:"message,omitempty"`
	// Near and Far say that, as its spool fed, the tag came by that slot's
	// reader and by a neighbour's.
	Near bool `json:"near,omitempty"`
	Far  bool `json:"far,omitempty"`
}

// said is what a person or a changer said of a spool. It outranks the tags.
type said struct {
	Filament formats.Filament `json:"filament"`
	Source   Source           `json:"source"`
	// Assumed marks what a changer merely held, which any tag outranks.
	Assumed bool `json:"assumed,omitempty"`
	// UnprovenG is how much more must feed, with no tag coming by, to show that
	// the spool has none.
	UnprovenG float64 `json:"unproven_g,omitempty"`
	// Over numbers the spool that the slot was sure of when this was said.
	Over uint64 `json:"over,omitempty"`
	// At is when it was said, for as long as that matters.
	At time.Time `json:"at,omitzero"`
}

func (t tag) readable() bool { return t.Filament.Format != "" }

// mainTag is the zero tag for a spool that has none.
func (sp *spool) mainTag() tag {
	if len(sp.Tags) == 0 {
		return tag{}
	}
	return sp.Tags[0]
}

func (sp *spool) tagIndex(uid string) int {
	if sp == nil {
		return -1
	}
	return slices.IndexFunc(sp.Tags, func(t tag) bool { return t.Filament.UID == uid })
}

func (sp *spool) has(uid string) bool { return sp.tagIndex(uid) >= 0 }

// setTag adds a tag, or replaces the one with its UID.
func (sp *spool) setTag(t tag) {
	tags := slices.Clone(sp.Tags)
	if at := sp.tagIndex(t.Filament.UID); at >= 0 {
		tags[at] = t
	} else {
		tags = append(tags[:min(len(tags), maxTags-1)], t)
	}
	if at := slices.IndexFunc(tags, tag.readable); at > 0 {
		tags[0], tags[at] = tags[at], tags[0]
	}
	sp.Tags = tags
}

// lead has a tag speak for the spool, unless another says more.
func (sp *spool) lead(uid string) {
	if at := sp.tagIndex(uid); at > 0 && (sp.Tags[at].readable() || !sp.Tags[0].readable()) {
		sp.Tags = slices.Clone(sp.Tags)
		sp.Tags[0], sp.Tags[at] = sp.Tags[at], sp.Tags[0]
	}
}

// looksLike reports whether two spools' tags say the same. They are then two
// rolls of one product, or the two flanges of one spool.
func (sp *spool) looksLike(o *spool) bool {
	return o != nil && o != sp && sp.mainTag().readable() && sameContent(sp.mainTag().Filament, o.mainTag().Filament)
}

// spoolID is the spool's confirmed number in Spoolman, or 0.
func (sp *spool) spoolID() int {
	if sp.Link == nil || sp.Link.Problem != "" || sp.linkDenied() {
		return 0
	}
	return sp.Link.Filament.SpoolID
}

// linkDenied reports whether the user has said that the spool is not the one
// that Spoolman has its tag on.
func (sp *spool) linkDenied() bool {
	if sp.Said == nil || sp.Link == nil || !sp.mainTag().readable() || sp.Said.Filament.SpoolID != 0 {
		return false
	}
	return sp.Link.Filament.Material != "" && sp.Link.Filament.Material != sp.Said.Filament.Material
}

// bare reports whether the spool is known by its tags' UIDs and nothing else.
func (sp *spool) bare() bool { return !sp.mainTag().readable() && sp.Said == nil && sp.spoolID() == 0 }

// unread reports whether the spool's one tag has only ever gone by too fast.
func (sp *spool) unread() bool {
	return sp.bare() && sp.mainTag().Outcome == "" && sp.mainTag().Message == ""
}

// stated is what the user or else the tag says. Where both name one material,
// the tag supplies what the user left out.
func (sp *spool) stated() (formats.Filament, Source) {
	f := sp.mainTag().Filament
	if sp.Said == nil {
		return f, FromTag
	}
	word := sp.Said.Filament
	if word.SpoolID != 0 || word.Material != f.Material || cmp.Or(word.Type, word.Material) != cmp.Or(f.Type, f.Material) {
		f = formats.Filament{UID: f.UID}
	}
	return overlay(f, word), sp.Said.Source
}

// filament is the stated values, overlaid by Spoolman's.
func (sp *spool) filament() formats.Filament {
	stated, _ := sp.stated()
	if sp.spoolID() == 0 {
		if sp.Link != nil && sp.Link.Problem != "" {
			stated.SpoolID = 0
		}
		return stated
	}
	f := overlay(stated, sp.Link.Filament)
	f.Format, f.UID, f.Identity = stated.Format, stated.UID, stated.Identity
	if sp.Said != nil && sp.Said.Filament.SpoolID == 0 && sp.mainTag().readable() {
		f = overlay(f, formats.Filament{Colors: sp.Said.Filament.Colors})
	}
	return f
}

// name is a few words of untrusted text.
func (sp *spool) name() string { return Slot{State: Loaded, Filament: sp.filament()}.Describe() }

// overlay copies the fields that are set.
func overlay(onto, from formats.Filament) formats.Filament {
	if len(from.Colors) > 0 && !slices.Equal(from.Colors, onto.Colors) {
		onto.ColorName = ""
	}
	to, source := reflect.ValueOf(&onto).Elem(), reflect.ValueOf(from)
	for i := range source.NumField() {
		if field := source.Field(i); !field.IsZero() {
			to.Field(i).Set(field)
		}
	}
	return onto
}

// contradicts reports whether two accounts cannot be of one spool.
func contradicts(a, b formats.Filament) bool {
	colors := len(a.Colors) > 0 && len(b.Colors) > 0 && colorname.Of(a.Colors[0]) != colorname.Of(b.Colors[0])
	return colors || differ(a.Material, b.Material) || differ(a.SpoolID, b.SpoolID)
}

// differ reports whether both values are set, and unequal.
func differ[T comparable](a, b T) bool {
	var zero T
	return a != zero && b != zero && a != b
}

// sameContent ignores the chip and the amount left, which can be rewritten.
func sameContent(a, b formats.Filament) bool {
	a.UID, a.RemainingG, a.RemainingM, a.ConsumedG = b.UID, b.RemainingG, b.RemainingM, b.ConsumedG
	return reflect.DeepEqual(a, b)
}
