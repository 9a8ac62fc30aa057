package publish

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"sync"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/klipper/printer"
	"spoolagent/profiles"
	"spoolagent/slots"
)

const (
	// lanePoll is how often lane_data is read, since Moonraker tells of no edit.
	lanePoll = 2 * time.Second
	// otherScreen stands for whoever edited a record.
	otherScreen = "another screen"
)

// laneNote is what became of a tool's record when it was last read or written.
type laneNote struct {
	// Held is what the record held, and Wanted what the slot called for.
	Held   lane   `json:"held"`
	Wanted lane   `json:"wanted"`
	Load   uint64 `json:"load,omitempty"`
	// Told numbers the spool that a person's edit put in the slot.
	Told uint64 `json:"told,omitempty"`
	// Writing is saved before it is written, in case we never hear that it was.
	Writing lane `json:"writing,omitzero"`
}

func (n laneNote) isWriting(r record) bool { return n.Writing != lane{} && n.Writing == r.lane() }

// Lanes keeps the lane_data namespace, from which OrcaSlicer syncs its
// filaments, and takes other screens' edits there as the user's word. Where a
// changer owns the namespace, it only removes its own old records.
type Lanes struct {
	client    printer.Caller
	slots     *slots.Store
	materials *profiles.Table
	off       bool

	mu    sync.Mutex
	notes *Memory[laneNote]
	// owner says that the namespace is ours to keep, as of that start of Klipper.
	owner  bool
	starts uint64
	readAt time.Time
}

// NewLanes returns the target. One that is off removes the records left from
// when it was on, from which OrcaSlicer would otherwise sync for ever.
func NewLanes(k Klipper, store *slots.Store, materials *profiles.Table, stateFile string, on bool) *Lanes {
	return &Lanes{client: k.Client, slots: store, materials: materials, off: !on, notes: OpenMemory[laneNote](stateFile, k.Log)}
}

// Sync implements [Target].
func (l *Lanes) Sync(ctx context.Context, v View) (time.Time, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	// Until Klipper has been seen, nobody knows whether there is a changer.
	if v.Printer.Starts == 0 {
		return time.Time{}, nil
	}
	if l.owner = !l.off && v.Printer.Changer == printer.NoChanger; !l.owner {
		if l.starts != v.Printer.Starts {
			if err := withdrawLanes(ctx, l.client); err != nil {
				return time.Time{}, err
			}
		}
		l.starts = v.Printer.Starts
		return time.Time{}, nil
	}
	if due := l.readAt.Add(lanePoll); v.Now.Before(due) && !l.outdated() {
		return due, nil
	}
	l.readAt = time.Time{}
	if err := l.exchange(ctx); err != nil {
		return time.Time{}, err
	}
	l.readAt = v.Now
	return v.Now.Add(lanePoll), nil
}

// Refresh takes in an edit that was made since the last reading. If that
// fails, the next Sync says so.
func (l *Lanes) Refresh(ctx context.Context) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.owner {
		_ = l.exchange(ctx)
	}
}

func (l *Lanes) slotFor(tool int) slots.Slot {
	snapshot, _ := l.slots.Snapshot()
	s, _ := snapshot.ForTool(tool)
	return s
}

func (l *Lanes) outdated() bool {
	snapshot, _ := l.slots.Snapshot()
	for tool := range snapshot.Tools {
		s, _ := snapshot.ForTool(tool)
		if note, _ := l.notes.Get(tool); !note.stands(s) && (note.Load != s.Load || note.Wanted != l.wanted(s)) {
			return true
		}
	}
	return false
}

// stands reports whether a person's edit may still be right, so that no guess may replace it.
func (n laneNote) stands(s slots.Slot) bool {
	return n.Told != 0 && slices.ContainsFunc(s.Candidates, func(c slots.Candidate) bool { return c.Spool == n.Told })
}

func (l *Lanes) wanted(s slots.Slot) lane {
	wanted := lane{
		Material: l.materials.OrcaType(s.Filament), NozzleC: NozzleC(s.Filament), BedC: BedC(s.Filament),
		Vendor: s.Brand, Name: s.Name, SpoolID: s.SpoolID, FilamentID: s.OrcaFilamentID,
	}
	if wanted.Material == "" {
		return lane{}
	}
	if len(s.Colors) > 0 {
		wanted.Color = s.Colors[0]
	}
	// It must read back the same, or it would pass for an edit.
	return wanted.record().lane()
}

func laneKey(tool int) string { return "T" + strconv.Itoa(tool) }

func (l *Lanes) exchange(ctx context.Context) error {
	stored, err := readLanes(ctx, l.client)
	if err != nil {
		return err
	}
	snapshot, _ := l.slots.Snapshot()
	for _, tool := range slices.Sorted(maps.Keys(snapshot.Tools)) {
		// A record is known by its lane, since screens differ in their keys.
		own := maps.Clone(stored)
		maps.DeleteFunc(own, func(key string, r record) bool { return r.text("lane") != strconv.Itoa(tool) && key != laneKey(tool) })
		maps.DeleteFunc(stored, func(key string, _ record) bool { return own[key] != nil })
		if err := l.write(ctx, tool, own, l.hear(tool, own)); err != nil {
			return err
		}
	}
	for key, r := range stored {
		if r.isOurs() {
			if err := replaceLane(ctx, l.client, key, r, r.emptied()); err != nil {
				return err
			}
		}
	}
	return nil
}

// hear tells the slot of an edit to its tool's records, and returns the note as it now stands.
func (l *Lanes) hear(tool int, records map[string]record) laneNote {
	note, known := l.notes.Get(tool)
	var edited record
	for _, key := range slices.Sorted(maps.Keys(records)) {
		if r := records[key]; r.lane() != note.Held && !note.isWriting(r) && (known || !r.isOurs()) && edited.lane().Material == "" {
			edited = r
		}
	}
	if edited == nil && (len(records) > 0 || note.Told == 0) {
		return note
	}
	before, now := l.slotFor(tool), edited.lane()
	word := slots.Word{Filament: l.filament(edited, note.Held), By: otherScreen}
	switch {
	case !known:
		if l.slots.Assume(before.Slot, word); l.slotFor(tool).Load == before.Load && before.State == slots.Loaded {
			return note
		}
	case before.Load != note.Load && before.State == slots.Loaded && !before.Unconfirmed:
		// Mainsail's picker writes the record too, and the slot has the pick already.
		if word.Filament.SpoolID = before.SpoolID; before.SpoolID != 0 && before.Material == "" {
			l.slots.Assume(before.Slot, word)
		}
		return note
	case now.Material == "" && now.SpoolID == 0:
		if note.Held.Material != "" {
			l.slots.Unpick(before.Slot, otherScreen)
		}
	case now.Material != note.Held.Material, now.Color != note.Held.Color, now.SpoolID != 0 && now.SpoolID != note.Held.SpoolID:
		// It has a material or a number, and the slot exists.
		_ = l.slots.Tell(before.Slot, word)
	}
	after := l.slotFor(tool)
	return laneNote{Held: now, Wanted: l.wanted(after), Load: after.Load, Told: after.Spool}
}

// filament leaves out what an edit kept of the spool before.
func (l *Lanes) filament(edited record, before lane) (f formats.Filament) {
	now := edited.lane()
	if f.SpoolID = changedTo(before.SpoolID, now.SpoolID); f.SpoolID != 0 && now.Material == before.Material && now.Color == before.Color {
		return f
	}
	// HelixScreen shortens the material to a type that OrcaSlicer knows.
	l.materials.SetMaterial(&f, now.Material)
	var exact formats.Filament
	if l.materials.SetMaterial(&exact, edited.text(aliases["material"])); exact.Material == f.Material {
		f.Type, f.MaterialName = exact.Type, exact.MaterialName
	}
	if now.Color != "" {
		f.Colors = []string{now.Color}
	}
	f.Brand, f.Name = changedTo(before.Vendor, now.Vendor), changedTo(before.Name, now.Name)
	f.NozzleC, f.BedC = changedTo(before.NozzleC, now.NozzleC), changedTo(before.BedC, now.BedC)
	return f
}

func changedTo[T comparable](before, now T) (changed T) {
	if now != before {
		return now
	}
	return changed
}

// write puts another spool in a tool's records, or else only the values that
// have changed, so that a person's stand. Other screens' keys stay.
func (l *Lanes) write(ctx context.Context, tool int, records map[string]record, note laneNote) error {
	s := l.slotFor(tool)
	if note.stands(s) {
		l.notes.Set(tool, note)
		return nil
	}
	wanted, whole := l.wanted(s), note.Load != s.Load || len(records) == 0
	held := note.Held.record().changed(note.Wanted, wanted).lane()
	held.SpoolID, held.FilamentID = cmp.Or(held.SpoolID, wanted.SpoolID), cmp.Or(held.FilamentID, wanted.FilamentID)
	if whole {
		held, note.Told = wanted, 0
	}
	if _, known := l.notes.Get(tool); known && held != note.Held {
		note.Writing = held
		l.notes.Set(tool, note)
	}
	if len(records) == 0 {
		records[laneKey(tool)] = nil
	}
	for key, old := range records {
		next := old.changed(old.lane(), held)
		switch {
		case key == laneKey(tool) && len(records) > 1 && old.isOurs():
			// OrcaSlicer would show two records of one lane as two slots.
			next = nil
		case held == lane{} && (whole || old.isOurs()):
			next = old.emptied()
		case whole:
			// OrcaSlicer drops a record whose lane is not text.
			next["lane"], next["source"] = json.RawMessage(strconv.Quote(strconv.Itoa(tool))), json.RawMessage(strconv.Quote(laneSource))
		}
		if err := replaceLane(ctx, l.client, key, old, next); err != nil {
			return err
		}
	}
	l.notes.Set(tool, laneNote{Held: held, Wanted: wanted, Load: s.Load, Told: note.Told})
	return nil
}
