package slots

import (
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

func tag(uid, material string) reader.Tag { return tagOf(uid, formats.Filament{Material: material}) }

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
