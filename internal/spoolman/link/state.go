package link

import (
	"crypto/rand"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/internal/util/statefile"
	"spoolagent/slots"
)

const (
	stateVersion = 1
	// maxPending bounds the tags that wait for Spoolman, and those that the
	// user has unlinked. The oldest give way.
	maxPending = 256
)

// sighting is a tag and where it was met.
type sighting struct {
	Tag  formats.Filament `json:"tag"`
	Slot int              `json:"slot"`
	Load uint64           `json:"load"`
	// Manual says that Tag holds the word of the user or the changer.
	Manual bool `json:"manual,omitempty"`
	// Others are the spool's other tags.
	Others []string `json:"others,omitempty"`
	// Answer is what the user said of the tag, until it is carried out.
	Answer answer `json:"answer,omitzero"`

	// Shelf is the location, for a tag that is not in a slot.
	Shelf string `json:"-"`
	// state is Loaded while the tag is still where it was met.
	state slots.State
}

func sightingOf(s slots.Slot) sighting {
	others := slices.DeleteFunc(slices.Clone(s.UIDs), func(uid string) bool { return uid == s.Stated.UID })
	return sighting{Tag: s.Stated, Others: others, Slot: s.Slot, Load: s.Load, Manual: s.Source != slots.FromTag, state: s.State}
}

// loading identifies one stay of a spool in a slot, even if the slots' own
// state file was lost in between.
type loading struct {
	Load uint64 `json:"load"`
	UID  string `json:"uid"`
}

// placing says that we have set a spool's location, and need not again.
type placing struct {
	Location string `json:"location"`
	Load     uint64 `json:"load,omitempty"`
	// Away says that another agent has taken the spool since.
	Away bool `json:"away,omitempty"`
}

// saved is the state file.
type saved struct {
	// Name is random, and marks what this agent wrote.
	Name string `json:"name"`
	// Server is the address at which the Noted loadings were looked up.
	Server string `json:"server,omitempty"`
	// Noted has, by slot, the last loading that was added to Pending.
	Noted map[int]loading `json:"noted,omitempty"`
	// Pending holds the tags that may still need a record or a link.
	Pending []sighting `json:"pending,omitempty"`
	// Unlinked holds the UIDs that the user has unlinked and not linked anew.
	Unlinked []string `json:"unlinked,omitempty"`
	// Added holds the spools that were last added unasked.
	Added []addition `json:"added,omitempty"`
	// Placed is by spool ID.
	Placed map[int]placing `json:"placed,omitempty"`
	// Deleting is when a deletion was sent that has not been answered.
	Deleting time.Time `json:"deleting,omitzero"`
	// Active is only read; see [Service.LastActive].
	Active int `json:"active,omitempty"`
	// Printer and ChangerPlaces are those of the [Setup] as they were last known.
	Printer       string `json:"printer,omitempty"`
	ChangerPlaces bool   `json:"changer_places,omitempty"`
}

// state guards what is saved. The file is written only when that has changed.
type state struct {
	path string
	log  zerolog.Logger

	mu sync.Mutex
	saved
	dirty, onDisk, failing bool
}

func openState(path string, log zerolog.Logger) *state {
	s, err := statefile.Load(path, stateVersion, func(s saved) error {
		if s.Name == "" || slices.ContainsFunc(s.Pending, func(p sighting) bool { return p.Tag.UID == "" }) {
			return errors.New("a part of it is missing")
		}
		return nil
	})
	if err != nil {
		log.Warn().Msg(err.Error())
	}
	st := &state{path: path, log: log, saved: s, onDisk: s.Name != ""}
	if !st.onDisk {
		st.Name = newToken()
	}
	if st.Noted == nil {
		st.Noted = map[int]loading{}
	}
	if st.Placed == nil {
		st.Placed = map[int]placing{}
	}
	return st
}

// name never changes, so it needs no lock.
func (st *state) name() string { return st.Name }

// keepName makes sure that the name is on disk.
func (st *state) keepName() {
	st.change(func(*saved) bool { return !st.onDisk })
	st.flush()
}

// LastActive returns the spool that a version without its own file for usage
// had left active in Moonraker.
func (s *Service) LastActive() int { return s.state.view().Active }

// change applies edit, which reports whether it changed anything.
func (st *state) change(edit func(*saved) bool) {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.dirty = edit(&st.saved) || st.dirty
}

// view returns a copy.
func (st *state) view() saved {
	st.mu.Lock()
	defer st.mu.Unlock()
	s := st.saved
	s.Noted, s.Placed = maps.Clone(s.Noted), maps.Clone(s.Placed)
	s.Pending, s.Unlinked, s.Added = slices.Clone(s.Pending), slices.Clone(s.Unlinked), slices.Clone(s.Added)
	return s
}

// flush saves any changes. A disk that refuses is logged once, and stops nothing.
func (st *state) flush() {
	st.mu.Lock()
	defer st.mu.Unlock()
	if !st.dirty || st.path == "" {
		return
	}
	err := statefile.Save(st.path, stateVersion, st.saved)
	if err != nil && !st.failing {
		st.log.Warn().Err(err).Msg("cannot save what is still to be sent to Spoolman; check state_dir")
	}
	st.dirty, st.failing, st.onDisk = err != nil, err != nil, st.onDisk || err == nil
}

// pending returns the place of a UID in Pending, or -1.
func (s *saved) pending(uid string) int {
	return slices.IndexFunc(s.Pending, func(p sighting) bool { return p.Tag.UID == uid })
}

// enqueue adds a sighting in place of any earlier one of its tag. An answer
// that was waiting stands, unless there is a new one.
func (s *saved) enqueue(next sighting) {
	if at := s.pending(next.Tag.UID); at >= 0 {
		if next.Answer == (answer{}) {
			next.Answer = s.Pending[at].Answer
		}
		s.Pending = slices.Delete(s.Pending, at, at+1)
	}
	s.Pending = append(s.Pending[max(0, len(s.Pending)+1-maxPending):], next)
}

// settle takes a sighting out of Pending, unless it has been replaced.
func (s *saved) settle(done sighting) bool {
	at := s.pending(done.Tag.UID)
	if at < 0 || s.Pending[at].Load != done.Load || s.Pending[at].Answer != done.Answer {
		return false
	}
	s.Pending = slices.Delete(s.Pending, at, at+1)
	return true
}

func (s *saved) setUnlinked(uid string, unlinked bool) bool {
	if slices.Contains(s.Unlinked, uid) == unlinked {
		return false
	}
	s.Unlinked = slices.DeleteFunc(s.Unlinked, func(u string) bool { return u == uid })
	if unlinked {
		s.Unlinked = append(s.Unlinked[max(0, len(s.Unlinked)+1-maxPending):], uid)
	}
	return true
}

// unlinked reports whether the user has unlinked a tag, and has not named a
// spool for it since.
func (s *saved) unlinked(seen sighting) bool {
	return slices.Contains(s.Unlinked, seen.Tag.UID) && (!seen.Manual || seen.Tag.SpoolID == 0)
}

func newToken() string { return strings.ToLower(rand.Text()[:8]) }
