package hardware

import (
	"slices"
	"sync"
	"time"

	"spoolagent/reader"
)

const (
	// healedAfter is how long a reader must work before the log says so, lest a loose wire fill it.
	healedAfter = 10 * time.Second
	// listenSpan is how long one call of [Rig.Listen] keeps sightings to itself.
	listenSpan = 3 * time.Second
)

// reports is what the rig keeps of its readers' sightings.
type reports struct {
	mu     sync.Mutex
	logged []loggedFault
	// heard is by reader, and is filled until listenUntil.
	heard       []Heard
	listenUntil time.Time
}

// loggedFault is the advice that the log has for a reader since it last worked.
type loggedFault struct {
	advice []string
	last   time.Time
}

// Heard is what one reader's looks have found.
type Heard struct {
	// Name is empty if the rig does not drive the reader.
	Name  string `json:"name"`
	Looks int    `json:"looks"`
	// Tags counts, by UID, the looks that each tag answered.
	Tags  map[string]int `json:"tags"`
	Fault string         `json:"fault"`
}

func (r *Rig) report(s reader.Sighting) {
	slots := len(r.cfg.Slots)
	switch kept := r.note(s); {
	case kept:
	case s.Slot < slots && r.options.Report != nil:
		r.options.Report(s)
	case s.Slot >= slots && r.options.ReportScanner != nil:
		s.Slot -= slots
		r.options.ReportScanner(s)
	}
}

// note logs faults, and reports whether a listener has kept the sighting.
func (r *Rig) note(s reader.Sighting) (kept bool) {
	r.reports.mu.Lock()
	defer r.reports.mu.Unlock()
	logged, name := &r.reports.logged[s.Slot], r.readers[s.Slot].Name
	if s.Fault != nil {
		// Advice may quote an error, so there is no end to its kinds.
		const mostAdvice = 8
		if logged.last = s.At; len(logged.advice) < mostAdvice && !slices.Contains(logged.advice, s.Fault.Advice) {
			logged.advice = append(logged.advice, s.Fault.Advice)
			r.options.Log.Warn().Str("kind", s.Fault.Kind).Msgf("%s: %s", name, s.Fault.Advice)
		}
	} else if logged.advice != nil && s.At.Sub(logged.last) > healedAfter {
		logged.advice = nil
		r.options.Log.Info().Msgf("%s: the reader works again", name)
	}
	if r.reports.heard == nil || r.host.clock.Now().After(r.reports.listenUntil) {
		r.reports.heard = nil
		return false
	}
	heard := &r.reports.heard[s.Slot]
	if s.Fault != nil {
		heard.Fault = s.Fault.Advice
		return false
	}
	heard.Looks++
	for _, tag := range s.Tags {
		heard.Tags[tag.UID]++
	}
	return true
}

// Listen returns what each of [config.Config.AllReaders] has heard since the
// last call. For three seconds after it no tag is reported, so that one which
// is held to each reader as a test is not taken for a spool.
func (r *Rig) Listen() []Heard {
	r.reports.mu.Lock()
	defer r.reports.mu.Unlock()
	fresh := func() []Heard {
		all := make([]Heard, len(r.readers))
		for n, s := range r.stations {
			if s != nil {
				all[n] = Heard{Name: r.readers[n].Name, Tags: map[string]int{}}
			}
		}
		return all
	}
	heard := r.reports.heard
	if heard == nil {
		heard = fresh()
	}
	r.reports.heard, r.reports.listenUntil = fresh(), r.host.clock.Now().Add(listenSpan)
	return heard
}
