package slots

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/internal/util/statefile"
)

const (
	stateVersion = 2
	// saveWait is how long a change waits to be on disk before it is published.
	// That suffices for a healthy disk, and a slow one must not delay the check.
	saveWait = 50 * time.Millisecond
	// saveRetry is the pause between attempts on a full or broken disk.
	saveRetry = 2 * time.Second
)

// state is the content of the state file.
type state struct {
	Loads    uint64   `json:"loads"`
	Numbered uint64   `json:"numbered"`
	Slots    []belief `json:"slots"`
	Spools   []spool  `json:"spools"`
}

func (s state) valid() error {
	known := map[uint64]bool{somethingElse: true}
	for _, sp := range s.Spools {
		if known[sp.Number] || sp.Number > s.Numbered {
			return fmt.Errorf("spool %d is wrongly numbered", sp.Number)
		}
		known[sp.Number] = true
	}
	for n, b := range s.Slots {
		if slices.ContainsFunc(b.Candidates, func(c uint64) bool { return !known[c] }) || (b.Load == 0) != (b.shown() == somethingElse) || b.Load > s.Loads {
			return fmt.Errorf("slot %d contradicts itself", n)
		}
	}
	return nil
}

func (st *Store) restore() []belief {
	if st.options.File == "" {
		return nil
	}
	saved, err := statefile.Load(st.options.File, stateVersion, state.valid, fromFormat1)
	if err != nil {
		st.options.Log.Warn().Msgf("%v. Each slot is unknown until its tag is read again.", err)
	}
	st.model.loads, st.model.numbered = saved.Loads, saved.Numbered
	for _, sp := range saved.Spools {
		st.model.spools[sp.Number] = &sp
	}
	st.saver = &saver{path: st.options.File, log: st.options.Log, jobs: make(chan saveJob, 1), ended: make(chan error, 1)}
	go st.saver.run()
	return saved.Slots
}

// save hands a copy of the state to the saver, and briefly waits for it.
func (st *Store) save() {
	m := &st.model
	m.unsaved, m.drifted = false, false
	if st.saver == nil {
		return
	}
	job := saveJob{state: state{Loads: m.loads, Numbered: m.numbered}, tried: make(chan struct{})}
	for _, s := range m.slots {
		job.state.Slots = append(job.state.Slots, s.belief)
	}
	job.state.Slots = append(job.state.Slots, m.spare...)
	for _, number := range slices.Sorted(maps.Keys(m.spools)) {
		job.state.Spools = append(job.state.Spools, *m.spools[number])
	}
	select {
	case <-st.saver.jobs: // Superseded.
	default:
	}
	st.saver.jobs <- job
	select {
	case <-job.tried:
	case <-time.After(saveWait):
	}
}

// Close saves what is not yet on disk, such as when each tag was last seen.
// Later changes are kept in memory only.
func (st *Store) Close() error {
	st.mu.Lock()
	defer st.mu.Unlock()
	sv := st.saver
	if sv == nil {
		return nil
	}
	m := &st.model
	for _, s := range m.slots {
		m.noteResting(s, true)
		m.drifted = m.drifted || s.latest(m.spools[s.shown()]) != nil
	}
	if m.drifted || m.unsaved {
		st.save()
	}
	st.saver = nil
	close(sv.jobs)
	return <-sv.ended
}

type saveJob struct {
	state state
	tried chan struct{}
}

// saver writes the newest state on its own goroutine, and keeps trying while
// the disk refuses.
type saver struct {
	path  string
	log   zerolog.Logger
	jobs  chan saveJob
	ended chan error
}

func (sv *saver) run() {
	var newest state
	var failure error
	for {
		var retry <-chan time.Time
		if failure != nil {
			retry = time.After(saveRetry)
		}
		select {
		case <-retry:
			failure = sv.write(newest, failure)
		case job, open := <-sv.jobs:
			if !open {
				if failure != nil {
					failure = sv.write(newest, failure)
				}
				sv.ended <- failure
				return
			}
			newest = job.state
			failure = sv.write(newest, failure)
			close(job.tried)
		}
	}
}

// write saves once, and logs only when that starts or stops failing.
func (sv *saver) write(s state, before error) error {
	err := statefile.Save(sv.path, stateVersion, s)
	switch {
	case err != nil && before == nil:
		sv.log.Error().Msgf("cannot save the slots: %v. They work, but a restart would lose changes. Check state_dir and the free disk space.", err)
	case err == nil && before != nil:
		sv.log.Info().Msg("the slots are being saved again")
	}
	return err
}
