package changer

import (
	"regexp"
	"strings"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/safetext"
	"spoolagent/slots"
)

// fillTime is how long after a new spool ID its values may come from Spoolman.
const fillTime = 15 * time.Second

// Hear tells the slots what the changer has to say. It is given every state of
// the printer, in order, and does not wait for anything.
func (k *Keeper) Hear(s printer.State) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.state = s; !s.Settled {
		return
	}
	for n, bay := range s.Bays {
		if !bay.Exists || bay.Waking {
			continue
		}
		r, _ := k.records.Get(n)
		w := k.watch(n)
		first := r.Bay != bay.Label
		if first && r.Bay != "" {
			r = record{}
		}
		k.hearMark(n, bay, &r, first)
		// A record from before entries were kept says only that we set the bay.
		if r.Bay = bay.Label; first && r.Written && !r.Fresh && r.Load != 0 && r.Load == k.slot(n).Load {
			r.Seen, first = k.lastWritten(n, bay), false
		}
		r.follow(k.slot(n), bay)
		if now := entryOf(bay); first {
			theirs := !now.blank() && !bay.Default && !r.Written
			r.Seen, r.Theirs, r.Left = now, theirs && bay.Presence != printer.Absent, theirs && bay.Presence == printer.Absent
		} else if now != r.Seen {
			r.Left = false
			k.hearChange(n, &r, w)
			r.Seen = now
		}
		// Nobody enters again what a bay still shows, so it may be meant for the next spool too.
		if slot := k.slot(n); r.Left && slot.State != slots.Empty && bay.Presence != printer.Absent {
			r.Left, r.Theirs = false, slot.State == slots.Unknown && len(slot.Candidates) == 0
		}
		if slot := k.slot(n); r.Theirs && slot.State != slots.Empty && slot.Material == "" && slot.SpoolID == 0 {
			k.Slots.Assume(n, k.word(r.Seen))
			r.follow(k.slot(n), bay)
		}
		if bay.Resets && w.threading && bay.Phase == printer.Threaded {
			w.attempt = nil // Its weight has been reset, whatever its entry shows.
		}
		w.starts, w.threading = s.Starts, bay.Phase == printer.Unthreaded || w.threading && bay.Phase == printer.Threading
		k.records.Set(n, r)
	}
}

// lastWritten is the bay's entry with the slot's material, which we had set.
func (k *Keeper) lastWritten(n int, bay printer.Bay) entry {
	e := entryOf(bay)
	if material := ValuesOf(k.slot(n)).Material; !strings.EqualFold(material, e.Material) {
		e.Material = material
	}
	return e
}

// hearMark passes on the changer's opinion where no sensor knows better. That is
// only renewed when it next tries the bay, so only a change is news.
func (k *Keeper) hearMark(n int, bay printer.Bay, r *record, first bool) {
	marked := bay.Marked == printer.Absent && bay.Presence == printer.Untold
	if marked != r.Marked && (!first || k.slot(n).State != slots.Loaded) && bay.Presence != printer.Absent {
		k.Slots.MarkEmpty(n, marked)
	}
	r.Marked = marked
}

// hearChange works out who changed a bay's entry: we, the changer, Spoolman, a
// job's start code, or a person. Only a person's edit is the user's word.
func (k *Keeper) hearChange(n int, r *record, w *watched) {
	s, bay, slot := k.state, k.state.Bays[n], k.slot(n)
	before, now := r.Seen, entryOf(bay)
	newID := now.SpoolID != 0 && now.SpoolID != before.SpoolID
	if newID {
		w.newID = k.Now()
	}
	newMaterial, newColor := !strings.EqualFold(now.Material, before.Material), now.Color != before.Color
	unwatched := w.starts != s.Starts
	switch {
	case r.Pending && (r.Sent[0].explains(before, now) || r.Sent[1].explains(before, now)):
	case bay.Phase == printer.Unthreaded && now.blank(),
		bay.Resets && w.threading && bay.Phase == printer.Threaded && !newID && !newColor,
		unwatched && (bay.Default || now.blank() && slot.Source != slots.FromChanger):
		// The changer has lost or reset the values, so a sure slot's are due again.
		r.Theirs, r.Met, w.attempt = false, goal{}, nil
	case now.blank():
		k.Slots.Retract(n)
		r.Theirs, r.Written = false, false
	case s.Job == printer.Printing && !s.Extruded && !s.Streamed && !unwatched && !newID:
		// Some start code copies the job's own material into the bay.
		r.Theirs = false
	case newID:
		// Values that did not come with the ID are still the last spool's.
		if !newMaterial && !newColor && s.Spoolman != printer.Off {
			now = entry{SpoolID: now.SpoolID}
		}
		r.StaleID = 0
		k.tell(n, r, before, now)
	case !newMaterial && !newColor:
	case now.SpoolID == 0:
		k.tell(n, r, before, now)
	case s.Spoolman == printer.Pull, s.Spoolman != printer.Off && k.Now().Sub(w.newID) < fillTime && slot.SpoolmanURL == "":
		// These are Spoolman's values for the ID.
		if r.Theirs && slot.Material == "" {
			k.Slots.Assume(n, k.word(now))
		}
	case k.word(now).Filament.Material != slot.Material && newMaterial:
		// The ID is of the spool before, and Spoolman's record must not outrank the edit.
		now.SpoolID = 0
		k.tell(n, r, before, now)
	}
}

// explains reports whether commands with these values could have made a change.
func (v Values) explains(before, now entry) bool {
	if v.SpoolID != 0 && now.SpoolID == v.SpoolID && before.SpoolID != v.SpoolID {
		return true
	}
	fits := func(before, now, sent string) bool {
		return now == before || strings.EqualFold(now, sent) || now == "" && v.DropID
	}
	return fits(before.Name, now.Name, v.Name) && fits(before.Vendor, now.Vendor, v.Vendor) &&
		fits(before.Material, now.Material, v.Material) && fits(before.Color, now.Color, v.Color) &&
		(now.SpoolID == before.SpoolID || now.SpoolID == 0)
}

func (k *Keeper) tell(n int, r *record, before, now entry) {
	if !strings.EqualFold(before.Material, now.Material) {
		// A name that was not edited with the material is the last spool's.
		if now.Name == before.Name {
			now.Name = ""
		}
		if now.Vendor == before.Vendor {
			now.Vendor = ""
		}
	}
	if err := k.Slots.Tell(n, k.word(now)); err != nil {
		k.Klipper.Log.Debug().Int("slot", n).Str("cause", safetext.Line(err.Error())).Msg("An edit in the changer names no filament")
	}
	slot := k.slot(n)
	r.Theirs, r.Written, r.Pending, r.Fresh = true, false, false, false
	r.Load, r.Empty, k.watch(n).attempt = slot.Load, slot.State == slots.Empty, nil
}

var hexColor = regexp.MustCompile(`^[0-9A-F]{6}`)

func (k *Keeper) word(e entry) slots.Word {
	f := formats.Filament{Brand: tame(e.Vendor, maxRune), SpoolID: e.SpoolID}
	k.Materials.SetMaterial(&f, tame(e.Material, maxRune))
	if !strings.EqualFold(e.Name, e.Material) {
		f.Name = tame(e.Name, maxRune)
	}
	if color := hexColor.FindString(e.Color); color != "" {
		f.Colors = []string{"#" + color}
	}
	return slots.Word{Filament: f, By: string(k.state.Changer), Changer: true}
}
