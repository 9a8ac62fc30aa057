// Package health is what a running agent says of itself, for `doctor` and for
// bug reports.
package health

import (
	"context"
	"runtime"
	"runtime/metrics"
	"slices"
	"strings"
	"sync"
	"time"

	"spoolagent/reader"
)

// Method is the name of the request that the agent answers through Moonraker.
const Method = "health"

// Report is the answer.
type Report struct {
	Version    string    `json:"version"`
	Started    time.Time `json:"started"`
	Goroutines int       `json:"goroutines"`
	// LiveBytes is the heap that the last collection left.
	LiveBytes uint64 `json:"live_bytes"`
	// Readers is by slot.
	Readers  []Reader `json:"readers"`
	Scanners []Reader `json:"scanners,omitempty"`
}

// Reader counts one reader's looks since the agent started.
type Reader struct {
	Looks uint64 `json:"looks"`
	// Reads are the looks that a tag answered.
	Reads uint64 `json:"reads"`
	// UIDs are the tags of the latest such look.
	UIDs  []string `json:"uids,omitempty"`
	Fault string   `json:"fault,omitempty"`
}

// Monitor keeps the counts. It is safe for concurrent use.
type Monitor struct {
	version string
	started time.Time

	mu                sync.Mutex
	readers, scanners []Reader
}

// NewMonitor returns a monitor for so many slots and scanners.
func NewMonitor(version string, slots, scanners int) *Monitor {
	return &Monitor{version: version, started: time.Now(), readers: make([]Reader, slots), scanners: make([]Reader, scanners)}
}

// Observe counts one look by a slot's reader.
func (m *Monitor) Observe(s reader.Sighting) { m.count(&m.readers[s.Slot], s) }

// ObserveScanner counts one look by a scanner.
func (m *Monitor) ObserveScanner(s reader.Sighting) { m.count(&m.scanners[s.Slot], s) }

func (m *Monitor) count(r *Reader, s reader.Sighting) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if s.Fault != nil {
		r.Fault = s.Fault.Advice
		return
	}
	r.Looks, r.Fault = r.Looks+1, ""
	if len(s.Tags) > 0 {
		r.Reads, r.UIDs = r.Reads+1, r.UIDs[:0]
		for _, tag := range s.Tags {
			r.UIDs = append(r.UIDs, tag.UID)
		}
	}
}

// Report returns the present figures.
func (m *Monitor) Report() Report {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	m.mu.Lock()
	defer m.mu.Unlock()
	return Report{Version: m.version, Started: m.started, Goroutines: runtime.NumGoroutine(), LiveBytes: live[0].Value.Uint64(),
		Readers: clone(m.readers), Scanners: clone(m.scanners)}
}

func clone(readers []Reader) []Reader {
	readers = slices.Clone(readers)
	for n := range readers {
		readers[n].UIDs = slices.Clone(readers[n].UIDs)
	}
	return readers
}

// State says in a few words of untrusted text how the reader is.
func (r Reader) State() string {
	switch {
	case r.Fault != "":
		return r.Fault
	case r.Looks == 0:
		return "it has not been tried yet"
	case r.Reads == 0:
		return "it works, and has heard no tag yet"
	}
	return "it works, and last heard " + strings.Join(r.UIDs, " and ")
}

// Caller is a connection to Moonraker.
type Caller interface {
	Call(ctx context.Context, method string, params, result any) error
}

// Ask gets the report of the agent that is connected to a Moonraker.
func Ask(ctx context.Context, moonraker Caller) (Report, error) {
	var report Report
	err := moonraker.Call(ctx, "server.extensions.request", map[string]string{"agent": "spoolagent", "method": Method}, &report)
	return report, err
}
