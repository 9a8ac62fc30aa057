package slots

import (
	"fmt"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/internal/util/statefile"
)

const (
	stateVersion = 1
	// saveWait is how long a change waits to be on disk before it is published.
	// That suffices for a healthy disk, and a slow one must not delay the check.
	saveWait = 50 * time.Millisecond
	// saveRetry is the pause between attempts on a full or broken disk.
	saveRetry = 2 * time.Second
)

// state is the content of the state file.
type state struct {
	Loads uint64   `json:"loads"`
	Slots []record `json:"slots"`
}

// record is the part of a slot that is saved.
type record struct {
	State State  `json:"state"`
	Spool *spool `json:"spool,omitempty"`
	// Dismissed lists the tags in range that the user has overruled.
	Dismissed []string `json:"dismissed,omitempty"`
}

func (s state) valid() error {
	for n, r := range s.Slots {
		known := r.State == Unknown || r.State == Empty || r.State == Loaded
		if !known || (r.State == Loaded) != (r.Spool != nil) || r.Spool != nil && (r.Spool.Load == 0 || r.Spool.Load > s.Loads) {
			return fmt.Errorf("slot %d contradicts itself", n)
		}
	}
	return nil
}

func (st *Store) restore() []record {
	if st.options.File == "" {
		return nil
	}
	saved, err := statefile.Load(st.options.File, stateVersion, state.valid)
	if err != nil {
		st.options.Log.Warn().Msgf("%v. Each slot is unknown until its tag is read again.", err)
	}
	st.loads = saved.Loads
	st.saver = &saver{path: st.options.File, log: st.options.Log, jobs: make(chan saveJob, 1), ended: make(chan error, 1)}
	go st.saver.run()
	return saved.Slots
}

// save hands a copy of the state to the saver, and briefly waits for it.
func (st *Store) save() {
	st.unsaved, st.drifted = false, false
	if st.saver == nil {
		return
	}
	job := saveJob{state: state{Loads: st.loads}, tried: make(chan struct{})}
	for _, s := range st.slots {
		r := s.record
		if r.Spool != nil {
			r.Spool = new(*r.Spool)
		}
		job.state.Slots = append(job.state.Slots, r)
	}
	job.state.Slots = slices.Concat(job.state.Slots, st.spare)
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
	if st.drifted || slices.ContainsFunc(st.slots, func(s *slot) bool { return s.own() != nil }) {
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
