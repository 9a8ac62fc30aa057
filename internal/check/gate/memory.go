package gate

import (
	"reflect"
	"time"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/klipper"
	"spoolagent/internal/util/statefile"
)

const fileVersion = 1

// memory is the held job, or one that Print anyway started, as far as Klipper
// does not know it or would forget it.
type memory struct {
	ID       string            `json:"id,omitempty"`
	Run      string            `json:"run,omitempty"`
	FileHex  string            `json:"file_hex,omitempty"`
	At       time.Time         `json:"at,omitzero"`
	Queued   bool              `json:"queued,omitempty"`
	Remapped bool              `json:"remapped,omitempty"`
	Anyway   bool              `json:"anyway,omitempty"`
	Findings []compare.Finding `json:"findings,omitempty"`
}

func (g *Gate) restore() {
	m, err := statefile.Load(g.File, fileVersion, func(memory) error { return nil })
	if err != nil {
		g.Log.Warn().Err(err).Msg("Cannot tell whether a job was held")
	}
	r := request{ID: m.ID, Run: m.Run, FileHex: m.FileHex, State: held, Anyway: m.Anyway}
	if !r.valid() {
		return
	}
	if m.Anyway {
		r.State = started
	}
	if m.Remapped {
		g.remapFor.Set(m.ID)
	}
	g.memory, g.job = m, &tracked{request: r, at: m.At, queued: m.Queued, findings: m.Findings, announced: true, ended: m.Anyway}
}

// remember writes nothing for a job that starts without being held.
func (g *Gate) remember() {
	var m memory
	if t := g.job; t != nil && (t.Anyway || (t.waiting() || t.State == starting) && (t.State == held || t.announced)) {
		remapFor, _ := g.remapFor.Get()
		m = memory{
			ID: t.ID, Run: t.Run, FileHex: klipper.Hex(t.file()), At: t.at,
			Queued: t.queued, Remapped: remapFor == t.ID, Anyway: t.Anyway, Findings: t.findings,
		}
	}
	if reflect.DeepEqual(m, g.memory) {
		return
	}
	g.memory = m
	if err := statefile.Save(g.File, fileVersion, m); err != nil {
		g.Log.Warn().Err(err).Msg("Cannot save which job is held")
	}
}
