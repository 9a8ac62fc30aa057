package printer_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/internal/changer/kinds"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/watch"
	"spoolagent/moonraker"
)

// rig is a Moonraker without a network, so that tests run on synctest's clock.
// It is also the store and the log, and records what each is told.
type rig struct {
	*printer.Printer
	t      *testing.T
	link   watch.Value[moonraker.State]
	notify func(context.Context, moonraker.Notification)

	mu       sync.Mutex
	status   printer.Status
	clock    float64
	failures int
	// lag is how long Klipper takes over a call.
	lag  time.Duration
	told []string
}

func withRig(t *testing.T, slots []printer.Slot, objects string, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, status: printer.Status{}}
		r.merge(`{"print_stats": {"state": "standby", "filament_used": 0}, "gcode_move": {"extrude_factor": 1}}`)
		r.merge(objects)
		r.Printer = printer.New(rigClient{r}, slots, r, zerolog.New(r).Level(zerolog.WarnLevel), kinds.All()...)
		r.link.Set(moonraker.State{Connected: true, Session: 1})
		go func() { _ = r.Run(t.Context()) }()
		synctest.Wait()
		test(r)
	})
}

func plainSlots(count int) []printer.Slot {
	slots := make([]printer.Slot, count)
	for n := range slots {
		slots[n] = printer.Slot{Tool: n, Gate: n}
	}
	return slots
}

func (r *rig) merge(objects string) {
	var change printer.Status
	if err := json.Unmarshal([]byte(objects), &change); err != nil {
		r.t.Fatal(err)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.clock++
	for object, fields := range change {
		if r.status[object] == nil {
			r.status[object] = fields
		}
		maps.Copy(r.status[object], fields)
	}
}

func (r *rig) set(objects string) {
	r.merge(objects)
	r.send("notify_status_update", fmt.Sprintf("[%s, %v]", objects, r.clock))
}

func (r *rig) send(method, params string) {
	r.notify(r.t.Context(), moonraker.Notification{Method: method, Params: []byte(params)})
	synctest.Wait()
}

func (r *rig) now() printer.State { state, _ := r.State(); return state }

func (r *rig) wait(d time.Duration) { time.Sleep(d); synctest.Wait() }

// expect checks all that was told since the last check.
func (r *rig) expect(want ...string) {
	r.t.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.EqualFunc(r.told, want, strings.Contains) {
		r.t.Errorf("told %q, want %q", r.told, want)
	}
	r.told = nil
}

func (r *rig) note(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.told = append(r.told, fmt.Sprintf(format, args...))
}

func (r *rig) SetFeeding(slot int)              { r.note("feeding %d", slot) }
func (r *rig) SetMoving(slot int)               { r.note("moving %d", slot) }
func (r *rig) SetTools(tools map[int]int)       { r.note("tools %v", tools) }
func (r *rig) SetSensor(slot int, present bool) { r.note("sensor %d %v", slot, present) }
func (r *rig) ForgetSensor(slot int)            { r.note("forget %d", slot) }
func (r *rig) Write(line []byte) (int, error)   { r.note("%s", line); return len(line), nil }

type rigClient struct{ *rig }

func (c rigClient) State() (moonraker.State, <-chan struct{}) { return c.link.Get() }

func (c rigClient) OnNotification(handle func(context.Context, moonraker.Notification), _ ...string) {
	c.notify = handle
}

func (c rigClient) Call(_ context.Context, method string, _, result any) error {
	c.mu.Lock()
	lag := c.lag
	c.mu.Unlock()
	defer time.Sleep(lag)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.failures > 0 {
		c.failures--
		return errors.New("request timed out")
	}
	var reply any = printer.StatusReply{EventTime: c.clock, Status: c.status}
	switch method {
	case "server.info":
		reply = map[string]string{"klippy_state": "ready"}
	case "printer.gcode.help":
		reply = map[string]string{}
	case "printer.objects.list":
		reply = map[string][]string{"objects": slices.Collect(maps.Keys(c.status))}
	}
	data, _ := json.Marshal(reply)
	return json.Unmarshal(data, result)
}
