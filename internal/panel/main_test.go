package panel

import (
	"context"
	"net"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"spoolagent/formats"
	"spoolagent/internal/util/watch"
	"spoolagent/slots"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// fixture is a server whose slots and job a test sets.
type fixture struct {
	Server
	slots watch.Value[slots.Snapshot]
	job   watch.Value[*Job]
}

func newFixture(list ...slots.Slot) *fixture {
	f := &fixture{}
	f.Slots, f.Job = f.slots.Get, f.job.Get
	f.show(list...)
	return f
}

func (f *fixture) show(list ...slots.Slot) { f.slots.Set(slots.Snapshot{Slots: list}) }

func (f *fixture) serveOn(t *testing.T, listener net.Listener) {
	background(t, func(ctx context.Context) {
		if err := f.Serve(ctx, listener); err != nil {
			t.Error(err)
		}
	})
}

// serve returns the address of a free port on which f now answers.
func (f *fixture) serve(t *testing.T) string {
	listener := listen(t)
	f.serveOn(t, listener)
	return listener.Addr().String()
}

func listen(t *testing.T) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

// background runs a task until the test ends.
func background(t *testing.T, task func(context.Context)) {
	var running sync.WaitGroup
	running.Go(func() { task(t.Context()) })
	t.Cleanup(running.Wait)
}

func spoolOf(material string) slots.Slot {
	return slots.Slot{State: slots.Loaded, Source: slots.FromTag, ReaderOK: true, Filament: formats.Filament{Material: material}}
}
