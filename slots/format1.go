package slots

import (
	"encoding/json"
	"fmt"
	"time"

	"spoolagent/formats"
)

// format1 is the state file that knew a spool only while it was in a slot.
type format1 struct {
	Loads uint64 `json:"loads"`
	Slots []struct {
		State State `json:"state"`
		Spool *struct {
			Load        uint64            `json:"load"`
			Tag         formats.Filament  `json:"tag"`
			TagMessage  string            `json:"tag_message"`
			Manual      *formats.Filament `json:"manual"`
			UIDs        []string          `json:"uids"`
			Bystanders  []string          `json:"bystanders"`
			Link        *Link             `json:"link"`
			Estimate    *Estimate         `json:"estimate"`
			Unconfirmed bool              `json:"unconfirmed"`
			Hushed      bool              `json:"hushed"`
			LastSeen    time.Time         `json:"last_seen"`
			amount
		} `json:"spool"`
		Dismissed []string `json:"dismissed"`
	} `json:"slots"`
}

func fromFormat1(text json.RawMessage) (state, error) {
	var old format1
	if err := json.Unmarshal(text, &old); err != nil {
		return state{}, err
	}
	next := state{Loads: old.Loads}
	for n, s := range old.Slots {
		if known := s.State == Unknown || s.State == Empty || s.State == Loaded; !known || (s.State == Loaded) != (s.Spool != nil) {
			return state{}, fmt.Errorf("slot %d contradicts itself", n)
		}
		b := belief{Empty: s.State == Empty, Resting: s.Dismissed}
		if o := s.Spool; o != nil {
			next.Numbered++
			sp := spool{Number: next.Numbered, Used: o.Load, Link: o.Link, Estimate: o.Estimate, LastSeen: o.LastSeen, amount: o.amount}
			if o.Tag.UID != "" {
				sp.setTag(tag{Filament: o.Tag, Message: o.TagMessage})
			}
			for _, uid := range without(o.UIDs, o.Tag.UID) {
				sp.setTag(tag{Filament: formats.Filament{UID: uid}})
			}
			if o.Manual != nil {
				sp.Said = &said{Filament: *o.Manual, Source: FromManual}
			}
			b.Candidates, b.Load = []uint64{sp.Number}, o.Load
			b.Evidence = []string{"It was here before spoolagent was updated."}
			// Other tags that were heard beside this spool are no news if they still lie there.
			b.Resting = unique(append(b.Resting, o.Bystanders...))
			if o.Unconfirmed {
				if b.Candidates = append(b.Candidates, somethingElse); !o.Hushed {
					b.Doubt = tagMissing
				}
			}
			next.Spools = append(next.Spools, sp)
		}
		next.Slots = append(next.Slots, b)
	}
	return next, nil
}
