//go:build integration

// Package publish_test follows the slots into real Klipper and Moonraker.
package publish_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/formats/ndef"
	"spoolagent/moonraker"
	"spoolagent/slots"
	"spoolagent/test/testbed"
)

func TestMain(m *testing.M) {
	// The beds spend most of their time waiting.
	_ = flag.Set("test.parallel", "8")
	os.Exit(m.Run())
}

// spool is what an OpenSpool tag says.
type spool struct {
	Type    string `json:"type"`
	Color   string `json:"color_hex,omitempty"`
	Brand   string `json:"brand,omitempty"`
	MinC    int    `json:"min_temp,omitempty"`
	MaxC    int    `json:"max_temp,omitempty"`
	WeightG int    `json:"weight,omitempty"`
	ID      int    `json:"spool_id,omitempty"`
}

var (
	redPLA   = spool{Type: "PLA", Color: "FF0000", Brand: "Acme", MinC: 190, MaxC: 230, WeightG: 750}
	bluePETG = spool{Type: "PETG", Color: "0000FF", Brand: "Acme", MinC: 230, MaxC: 250, WeightG: 800}
	blackABS = spool{Type: "ABS", Color: "000000", Brand: "Acme", MinC: 240, MaxC: 270}
)

func (s spool) withID(id int) spool { s.ID = id; return s }

type bed struct {
	*testbed.Bed
	t *testing.T
}

func start(t *testing.T, o testbed.Options, modules ...string) bed {
	t.Parallel()
	o.Modules = map[string]string{}
	o.PrinterConfig += "\n[hands]\n"
	for _, name := range append(modules, "hands") {
		source, err := os.ReadFile("testdata/" + name + ".py")
		if err != nil {
			t.Fatal(err)
		}
		o.Modules[name] = string(source)
	}
	return bed{testbed.Start(t, o), t}
}

// step runs a subtest. Each builds on the last, so a failure ends the test.
func (b bed) step(name string, test func(bed)) {
	b.t.Helper()
	if !b.t.Run(name, func(t *testing.T) { test(bed{b.For(t), t}) }) {
		b.t.FailNow()
	}
}

// tag returns the memory of a tag whose UID ends in serial.
func (b bed) tag(serial byte, s spool) []byte {
	b.t.Helper()
	payload, _ := json.Marshal(struct {
		Protocol string `json:"protocol"`
		spool
	}{"openspool", s})
	im, err := catalog.Blank(catalog.NTAG216, []byte{4, 1, 2, 3, 4, 5, serial})
	if err != nil {
		b.t.Fatal(err)
	}
	message := ndef.Marshal(ndef.Record{Kind: ndef.MIME, Type: "application/json", Payload: payload})
	im.Put(16, append(ndef.AppendTLV(nil, ndef.MessageTLV, message), ndef.TerminatorTLV))
	memory, _ := im.Get(formats.Span{To: im.Len()})
	return memory
}

// live returns the slots as the agent has them at this moment.
func (b bed) live() []slots.Slot {
	b.t.Helper()
	var reply slots.Snapshot
	b.Call("server.extensions.request", testbed.Params{"agent": "spoolagent", "method": "slots"}, &reply)
	return reply.Slots
}

func (b bed) waitLive(slot int, what string, ok func(slots.Slot) bool) {
	b.t.Helper()
	b.Eventually(fmt.Sprintf("slot %d to be %s", slot, what), func() bool { return ok(b.live()[slot]) })
}

func (b bed) waitState(slot int, state slots.State) {
	b.t.Helper()
	b.waitLive(slot, string(state), func(s slots.Slot) bool { return s.State == state })
}

// load puts a spool in a slot, and waits until the agent believes it.
func (b bed) load(slot int, serial byte, s spool) {
	b.t.Helper()
	b.PutTag(slot, b.tag(serial, s))
	b.waitLive(slot, "loaded", func(s slots.Slot) bool { return s.UID == fmt.Sprintf("040102030405%02X", serial) })
}

// turnAway takes a slot's tag out of range.
func (b bed) turnAway(slot int) {
	b.t.Helper()
	b.RemoveTags(slot)
	b.waitLive(slot, "out of range", func(s slots.Slot) bool { return !s.TagInRange })
}

// item decodes one record of Moonraker's database, and reports whether it exists.
func (b bed) item(namespace, key string, value any) bool {
	b.t.Helper()
	err := b.Try("server.database.get_item", testbed.Params{"namespace": namespace, "key": key}, &struct{ Value any }{value})
	if err != nil && !moonraker.IsNotFound(err) {
		b.t.Fatal(err)
	}
	return err == nil
}

// await waits until get returns want.
func await[T any](b bed, what string, want T, get func() T) {
	b.t.Helper()
	diff := ""
	defer func() {
		if diff != "" {
			b.t.Logf("%s (-want +got):\n%s", what, diff)
		}
	}()
	b.Eventually(what, func() bool {
		diff = cmp.Diff(want, get())
		return diff == ""
	})
}

func status[T any](b bed, object string) func() T {
	return func() (value T) {
		b.Status(object, &value)
		return value
	}
}

// sent returns the commands sent to Klipper in this step that hold part.
func (b bed) sent(part string) []string {
	lines := strings.Split(strings.Join(b.Scripts(), "\n"), "\n")
	return slices.DeleteFunc(lines, func(line string) bool { return line == "" || !strings.Contains(line, part) })
}

func (b bed) expectNone(what string, found []string) {
	b.t.Helper()
	if len(found) > 0 {
		b.t.Errorf("unexpected %s: %q", what, found)
	}
}

// startJob starts a job that prints until it is cancelled.
func (b bed) startJob() {
	b.t.Helper()
	b.PutJob("long.gcode", []byte(strings.Repeat("NAP\n", 10000)))
	b.Print("long.gcode")
	b.WaitJobState("printing")
}

// listener is a client that keeps the agent's events.
type listener struct {
	client *moonraker.Client
	mu     sync.Mutex
	events [][]slots.Slot
}

func (b bed) listen() *listener {
	l := &listener{client: moonraker.New(moonraker.Options{URL: b.SocketURL(), Name: "listener", Version: "0"})}
	l.client.OnNotification(func(_ context.Context, n moonraker.Notification) {
		var events []struct {
			Agent, Event string
			Data         slots.Snapshot
		}
		if json.Unmarshal(n.Params, &events) == nil && events[0].Agent == "spoolagent" && events[0].Event == "slots" {
			l.mu.Lock()
			defer l.mu.Unlock()
			l.events = append(l.events, events[0].Data.Slots)
		}
	}, "notify_agent_event")
	go func() { _ = l.client.Run(b.t.Context()) }()
	l.waitSession(b, 1)
	return l
}

func (l *listener) waitSession(b bed, session uint64) {
	b.Eventually("the listener to connect", func() bool { state, _ := l.client.State(); return state.Session == session })
}

func (l *listener) heard() [][]slots.Slot {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.events
}

func (l *listener) forget() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.events = nil
}
