package slots

import (
	"reflect"
	"slices"
	"time"

	"spoolagent/formats"
)

// maxRemembered bounds each list of UIDs that a spool carries.
const maxRemembered = 16

// spool is one loading of a spool into a slot, as the state file holds it. Its
// lists and pointers are replaced, never changed, since snapshots share them.
type spool struct {
	Load uint64 `json:"load"`
	// Tag is what the tag said, and TagMessage what the decoder said of it.
	Tag        formats.Filament `json:"tag"`
	TagMessage string           `json:"tag_message,omitempty"`
	// Manual is what the user said, which takes the tag's place.
	Manual *formats.Filament `json:"manual,omitempty"`
	UIDs   []string          `json:"uids,omitempty"`
	// Bystanders are tags that this slot's reader heard while it demonstrably
	// still held this spool.
	Bystanders  []string  `json:"bystanders,omitempty"`
	Link        *Link     `json:"link,omitempty"`
	Estimate    *Estimate `json:"estimate,omitempty"`
	Unconfirmed bool      `json:"unconfirmed,omitempty"`
	// Hushed says that the doubt is too slight yet for a notice.
	Hushed   bool      `json:"hushed,omitempty"`
	LastSeen time.Time `json:"last_seen,omitzero"`
	amount
	// price and productURL are looked up anew after a restart.
	price, productURL string
}

// kinship is how a tag is related to a spool, from the weakest claim up.
type kinship int

const (
	stranger kinship = iota
	// lookalike is a tag with the same content: the spool's other flange, or
	// another roll of the same product.
	lookalike
	// twin is a tag known to be on the spool, but not heard in its slot.
	twin
	sameTag
)

func (sp *spool) kinship(tag formats.Filament) kinship {
	switch {
	case sp == nil:
		return stranger
	case slices.Contains(sp.UIDs, tag.UID):
		return sameTag
	case sp.isTwin(tag):
		return twin
	case sp.Tag.UID != "" && sameContent(tag, sp.Tag):
		return lookalike
	}
	return stranger
}

func (sp *spool) isTwin(tag formats.Filament) bool {
	return tag.Identity != "" && tag.Identity == sp.Tag.Identity ||
		sp.spoolID() != 0 && slices.Contains(sp.Link.UIDs, tag.UID) ||
		tag.SpoolID != 0 && sameContent(tag, sp.Tag)
}

// spoolID is the spool's confirmed number in Spoolman, or 0.
func (sp *spool) spoolID() int {
	if sp == nil || sp.Link == nil || sp.Link.Problem != "" {
		return 0
	}
	return sp.Link.Filament.SpoolID
}

// bare reports whether the spool is known by a UID and nothing else.
func (sp *spool) bare() bool {
	return sp.Tag.Format == "" && sp.Manual == nil && sp.spoolID() == 0
}

// sameContent ignores the chip and the amount left, which can be rewritten.
func sameContent(a, b formats.Filament) bool {
	a.UID, a.RemainingG, a.RemainingM, a.ConsumedG = b.UID, b.RemainingG, b.RemainingM, b.ConsumedG
	return reflect.DeepEqual(a, b)
}

// with returns a list that includes uid, and whether that is a new list.
func with(uids []string, uid string) ([]string, bool) {
	if slices.Contains(uids, uid) {
		return uids, false
	}
	return append(slices.Clone(uids[max(0, len(uids)+1-maxRemembered):]), uid), true
}
