package slots

import (
	"cmp"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

const look = 100 * time.Millisecond

// rig is a row of readers on a clock of its own.
type rig struct {
	*Store
	t     testing.TB
	now   time.Time
	field [][]reader.Tag
}

func newRig(t testing.TB, o Options) *rig {
	o.Tools = []int{0, 1, 2, 3}
	r := &rig{Store: Open(o), t: t, now: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), field: make([][]reader.Tag, 4)}
	t.Cleanup(func() { _ = r.Close() })
	return r
}

// running returns a rig whose readers have been looking for a while.
func running(t testing.TB) *rig {
	r := newRig(t, Options{})
	r.wait(time.Second)
	return r
}

// saving returns a running rig that has a state file.
func saving(t testing.TB) *rig {
	r := newRig(t, Options{File: filepath.Join(t.TempDir(), "slots.json")})
	r.wait(time.Second)
	return r
}

func (r *rig) wait(d time.Duration) {
	for end := r.now.Add(d); r.now.Before(end); r.now = r.now.Add(look) {
		for n, tags := range r.field {
			r.Observe(reader.Sighting{Slot: n, At: r.now, Tags: tags})
		}
	}
}

// hold makes these the only tags in a reader's range for one look at least.
func (r *rig) hold(slot int, tags ...reader.Tag) {
	r.field[slot] = tags
	r.wait(look)
}

// pass turns a tag through a reader's range, and lets things come to rest.
func (r *rig) pass(slot int, tag reader.Tag) {
	r.hold(slot, tag)
	r.wait(3 * look)
	r.hold(slot)
	r.wait(5 * time.Second)
}

func (r *rig) slot(n int) Slot {
	snapshot, _ := r.Snapshot()
	return snapshot.Slots[n]
}

// want checks the leading slots: each by its UID, else by its state.
func (r *rig) want(contents ...string) {
	r.t.Helper()
	var got []string
	for n := range contents {
		if s := r.slot(n); s.UID != "" {
			got = append(got, s.UID)
		} else {
			got = append(got, string(s.State))
		}
	}
	if !slices.Equal(got, contents) {
		r.t.Fatalf("slots hold %v, want %v", got, contents)
	}
}

// believes checks a slot's candidates, or its one spool, by their materials. "?"
// is something else, and a tag that says nothing goes by its UID.
func (r *rig) believes(n int, want ...string) {
	r.t.Helper()
	s := r.slot(n)
	candidates := s.Candidates
	if !s.Unconfirmed {
		candidates = []Candidate{{Filament: s.Filament}}
	}
	var got []string
	for _, c := range candidates {
		got = append(got, cmp.Or(c.Material, c.UID, "?"))
	}
	if !slices.Equal(got, want) || cmp.Or(s.Material, s.UID, "?") != want[0] {
		r.t.Fatalf("slot %d shows %s and believes %v, want %v; because %q", n, s.Describe(), got, want, s.Evidence)
	}
}

// restart opens the same file again, with these tags in range from the start.
func (r *rig) restart(field ...[]reader.Tag) *rig {
	r.must(r.Close())
	next := newRig(r.t, r.options)
	next.now = r.now.Add(time.Hour)
	copy(next.field, field)
	next.wait(5 * time.Second)
	return next
}

func (r *rig) say(n int, material string) {
	r.t.Helper()
	r.must(r.Set(n, formats.Filament{Material: material}))
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func tagOf(uid string, f formats.Filament) reader.Tag {
	f.UID, f.Format = uid, "test"
	return reader.Tag{UID: uid, Reading: &formats.Reading{Outcome: formats.Decoded, Filament: f}}
}

func plain(uid, material string) reader.Tag { return tagOf(uid, formats.Filament{Material: material}) }

func twins(a, b string) (reader.Tag, reader.Tag) {
	f := formats.Filament{Material: "ASA", Identity: "test:" + a}
	return tagOf(a, f), tagOf(b, f)
}

func unreadable(uid string, outcome formats.Outcome) reader.Tag {
	return reader.Tag{UID: uid, Reading: &formats.Reading{Outcome: outcome, Filament: formats.Filament{UID: uid}, Message: "It is " + string(outcome)}}
}

func linkTo(id int, uids ...string) Link {
	return Link{Filament: formats.Filament{SpoolID: id}, UIDs: uids}
}
