package gate

import (
	"time"

	"spoolagent/internal/util/statefile"
)

const fileVersion = 1

// memory is the held job, as far as Klipper does not know it or would forget it.
type memory struct {
	ID      string    `json:"id,omitempty"`
	Run     string    `json:"run,omitempty"`
	FileHex string    `json:"file_hex,omitempty"`
	At      time.Time `json:"at,omitzero"`
	Queued  bool      `json:"queued,omitempty"`
}

func (g *Gate) restore() {
	m, err := statefile.Load(g.File, fileVersion, func(memory) error { return nil })
	if err != nil {
		g.Log.Warn().Err(err).Msg("Cannot tell whether a job was held")
	}
	if r := (request{ID: m.ID, Run: m.Run, FileHex: m.FileHex, State: held}); r.valid() {
		g.memory, g.job = m, &tracked{request: r, at: m.At, queued: m.Queued}
	}
}

// remember writes nothing for a job that starts without being held.
func (g *Gate) remember() {
	var m memory
	if t := g.job; t.waiting() && (t.State == held || t.Round > 1) {
		m = memory{ID: t.ID, Run: t.Run, FileHex: t.FileHex, At: t.at, Queued: t.queued}
	}
	if m == g.memory {
		return
	}
	g.memory = m
	if err := statefile.Save(g.File, fileVersion, m); err != nil {
		g.Log.Warn().Err(err).Msg("Cannot save which job is held")
	}
}
