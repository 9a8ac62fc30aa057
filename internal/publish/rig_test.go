package publish

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/internal/demo/standin"
	"spoolagent/internal/klipper/printer"
	"spoolagent/moonraker"
	"spoolagent/reader"
	"spoolagent/slots"
)

var red = formats.Filament{Brand: "ELEGOO", Material: "PLA", Colors: []string{"#FF0000"}, NozzleMinC: 190, NozzleMaxC: 230}

func loaded(load uint64, f formats.Filament) slots.Slot {
	return slots.Slot{State: slots.Loaded, Load: load, Filament: f, ReaderOK: true}
}

var (
	unknown = slots.Slot{State: slots.Unknown, ReaderOK: true}
	empty   = slots.Slot{State: slots.Empty, ReaderOK: true}
)

// rig shows targets one slot of a stand-in printer, on a clock of its own.
type rig struct {
	t       *testing.T
	ctx     context.Context
	server  *standin.Server
	sources Sources
	store   *slots.Store
	klipper Klipper
	log     bytes.Buffer
	view    View
	seen    int
}

func newRig(t *testing.T, objects map[string]standin.Fields) *rig {
	server, err := standin.Start()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(func() { cancel(); server.Close() })
	for object, fields := range objects {
		server.SetStatus(object, fields)
	}
	server.Handle("printer.gcode.help", func(context.Context, json.RawMessage) (any, error) { return standin.Fields{"RESPOND": ""}, nil })
	r := &rig{t: t, ctx: ctx, server: server}
	r.store = slots.Open(slots.Options{Tools: []int{0}, Now: r.now})
	client := moonraker.New(moonraker.Options{URL: server.URL(), Name: "test"})
	p := printer.New(client, []printer.Slot{{}}, slots.Open(slots.Options{Tools: []int{0}}), zerolog.Nop())
	r.sources, r.klipper = Sources{r.store.Snapshot, p.State, client.State}, Klipper{client, zerolog.New(&r.log)}
	go func() { _ = client.Run(ctx) }()
	go func() { _ = p.Run(ctx) }()
	for {
		state, changed := p.State()
		if state.Ready {
			r.view = View{Printer: state, Session: 1, Now: time.Unix(1e9, 0)}
			return r
		}
		select {
		case <-changed:
		case <-ctx.Done():
			t.Fatal("the printer never became ready")
		}
	}
}

func withMacros() map[string]standin.Fields {
	return map[string]standin.Fields{"gcode_macro SPOOLAGENT": {"slots": []int{}}}
}

func (r *rig) wait(d time.Duration) { r.view.Now = r.view.Now.Add(d) }

// show syncs a target, and checks that each command sent holds the text given for it.
func (r *rig) show(target Target, s slots.Slot, want ...string) (again time.Time) {
	r.t.Helper()
	r.view.Slots, r.view.Tools = []slots.Slot{s}, map[int]int{0: 0}
	return r.sync(target, want...)
}

// sync is show for a target that goes by the store.
func (r *rig) sync(target Target, want ...string) (again time.Time) {
	r.t.Helper()
	again, err := target.Sync(r.ctx, r.view)
	if err != nil {
		r.t.Fatal(err)
	}
	var sent []string
	for _, script := range r.server.Scripts()[r.seen:] {
		sent = append(sent, strings.Split(script, "\n")...)
		r.seen++
	}
	if !slices.EqualFunc(sent, want, strings.Contains) {
		r.t.Errorf("sent %q, want %q", sent, want)
	}
	return again
}

func (r *rig) now() time.Time { return r.view.Now }

func (r *rig) slot() slots.Slot {
	snapshot, _ := r.store.Snapshot()
	return snapshot.Slots[0]
}

// pass turns a tag past the reader, long after the last thing happened. A tag
// with no material is blank.
func (r *rig) pass(uid string, f formats.Filament) {
	reading := &formats.Reading{Outcome: formats.Blank}
	if f.Format = "test"; f.Material != "" {
		reading = &formats.Reading{Outcome: formats.Decoded, Filament: f}
	}
	r.wait(time.Hour)
	for look := range 30 {
		sighting := reader.Sighting{At: r.now()}
		if look == 5 {
			sighting.Tags = []reader.Tag{{UID: uid, Reading: reading}}
		}
		r.store.Observe(sighting)
		r.wait(100 * time.Millisecond)
	}
}

func (r *rig) wantSlot(want string) {
	r.t.Helper()
	if got := r.slot().Describe(); got != want {
		r.t.Errorf("the slot shows %q, want %q", got, want)
	}
}
