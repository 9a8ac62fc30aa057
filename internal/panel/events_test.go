package panel

import (
	"context"
	"encoding/json"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/job"
)

// openStream runs a stream. The function that it returns gives the data of each
// event of a kind, so far.
func openStream(t *testing.T, f *fixture) func(event string) []string {
	var mu sync.Mutex
	sent := map[string][]string{}
	background(t, func(ctx context.Context) {
		_ = f.stream(ctx, func(event string, data []byte) error {
			mu.Lock()
			defer mu.Unlock()
			sent[event] = append(sent[event], string(data))
			return nil
		})
	})
	synctest.Wait()
	return func(event string) []string {
		synctest.Wait()
		mu.Lock()
		defer mu.Unlock()
		return sent[event]
	}
}

func lastHas(states []string, text string) bool { return strings.Contains(states[len(states)-1], text) }

func TestAnIdleStreamOnlyPings(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(spoolOf("PLA"))
		sent := openStream(t, f)
		f.show(spoolOf("PLA"))
		time.Sleep(time.Minute)
		if states, pings := len(sent("state")), len(sent("ping")); states != 1 || pings != 6 {
			t.Errorf("a minute brought %d states and %d pings, want 1 and 6", states, pings)
		}
	})
}

func TestATurningSpoolDoesNotFloodOrDelay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slot := spoolOf("PLA")
		f := newFixture(slot)
		sent := openStream(t, f)
		for range 1201 {
			time.Sleep(50 * time.Millisecond)
			slot.TagInRange, slot.LastSeen = !slot.TagInRange, time.Now()
			f.show(slot)
		}
		if got := len(sent("state")); got > 13 {
			t.Errorf("a minute of turning brought %d states", got)
		}
		time.Sleep(turnGap)
		if states := sent("state"); !lastHas(states, `"tag_in_range":true`) || !lastHas(states, slot.LastSeen.Format(time.RFC3339Nano)) {
			t.Errorf("the last pass was never sent: %s", states[len(states)-1])
		}

		f.show(spoolOf("PETG"))
		time.Sleep(changeGap)
		if !lastHas(sent("state"), "PETG") {
			t.Error("a swap had to wait its turn")
		}
		f.job.Set(&Job{File: "cube.gcode"})
		time.Sleep(changeGap)
		if !lastHas(sent("state"), "cube.gcode") {
			t.Error("a job had to wait its turn")
		}
	})
}

func TestEveryFindingOfAJobIsShownOnce(t *testing.T) {
	view := viewReport(compare.Report{
		Tools:    []compare.Tool{{Tool: job.Tool{Tool: 1}}, {Tool: job.Tool{Tool: 3, Color: "#FF0000"}}},
		Findings: []compare.Finding{{Tool: 3, Message: "wrong"}, {Tool: compare.None, Message: "cut short"}},
	}, nil)
	if len(view.Tools[0].Findings) != 0 || view.Tools[1].Findings[0].Message != "wrong" || view.Tools[1].ColorWords != "red" ||
		len(view.Findings) != 1 || view.Findings[0].Message != "cut short" {
		text, _ := json.Marshal(view)
		t.Errorf("got %s", text)
	}
}
