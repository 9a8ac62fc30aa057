package guard

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"spoolagent/internal/check/compare"
	"spoolagent/slots"
)

// Memory is what the guard has done in one job, as lists of keys. Its lists
// are never changed in place.
type Memory struct {
	// Job tells this run of a file from every other, and starts each key.
	Job string `json:"job,omitempty"`
	// Told has been said on the console, and Alarmed has gone to phones.
	Told    []string `json:"told,omitempty"`
	Alarmed []string `json:"alarmed,omitempty"`
	// Settled has been paused for, or accepted by the user.
	Settled []string `json:"settled,omitempty"`
	// Briefed says that the findings at the start of the job have been taken in.
	Briefed bool `json:"briefed,omitempty"`
}

// Brief takes in what the user was told at the start of the job, and what Print
// anyway covered, given the slots as they were then.
func (m Memory) Brief(told, covered []compare.Finding, then slots.Snapshot) Memory {
	for _, f := range slices.Concat(told, covered) {
		m.Told, m.Briefed = with(m.Told, m.noteKey(f, then)), true
	}
	for _, f := range covered {
		if grave(f) && f.Slot >= 0 && f.Slot < len(then.Slots) {
			for _, story := range stories(then.Slots[f.Slot]) {
				m.Settled = with(m.Settled, m.coverKey(f, story))
			}
		}
	}
	return m
}

// coverKey leaves out the slot and the spool: whoever accepts PETG for a tool
// also accepts the next spool of it.
func (m Memory) coverKey(f compare.Finding, slot slots.Slot) string {
	what := slot.Material
	if f.Kind == compare.KindDiameter {
		what = fmt.Sprintf("%.1f", slot.DiameterMM)
	}
	return m.key(fmt.Sprintln(f.Kind, f.Tool, what))
}

// noteKey leaves out the wording, which changes as a spool runs down.
func (m Memory) noteKey(f compare.Finding, snapshot slots.Snapshot) string {
	about := ""
	switch {
	case f.Kind == compare.KindBackup:
		about = f.Message
	case f.Kind != compare.KindReader && f.Slot >= 0 && f.Slot < len(snapshot.Slots):
		about = fmt.Sprint(snapshot.Slots[f.Slot].Spool, grave(f) && f.Doubt)
	}
	return m.key(fmt.Sprintln(f.Kind, f.Tool, f.Slot, about))
}

// key is short, and safe in G-code.
func (m Memory) key(about string) string { return m.Job + digest(about) }

// own picks this job's keys.
func (m Memory) own(keys []string) []string {
	return slices.DeleteFunc(keys, func(key string) bool { return !strings.HasPrefix(key, m.Job) })
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:4])
}

// with adds the keys that a list lacks, and drops the oldest of too many.
func with(list []string, keys ...string) []string {
	const most = 1000
	for _, key := range keys {
		if !slices.Contains(list, key) {
			list = append(slices.Clip(list[max(0, len(list)+1-most):]), key)
		}
	}
	return list
}
