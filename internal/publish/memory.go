package publish

import (
	"maps"

	"github.com/rs/zerolog"

	"spoolagent/internal/util/statefile"
)

const memoryVersion = 1

// Memory keeps what a target has published, by slot or tool number, across
// restarts. That is how it tells its own stale values from the user's.
type Memory[T comparable] struct {
	path    string
	log     zerolog.Logger
	records map[int]T
	failing bool
}

// OpenMemory loads a file. With no path, the memory lasts as long as the process.
func OpenMemory[T comparable](path string, log zerolog.Logger) *Memory[T] {
	m := &Memory[T]{path: path, log: log, records: map[int]T{}}
	if path != "" {
		saved, err := statefile.Load[map[int]T](path, memoryVersion, nil)
		if err != nil {
			log.Warn().Err(err).Msg("Starting without the record of what was published")
		}
		maps.Copy(m.records, saved)
	}
	return m
}

// Get returns a record, and whether there is one.
func (m *Memory[T]) Get(n int) (T, bool) {
	record, found := m.records[n]
	return record, found
}

// Set replaces a record, and saves the file if that changes it.
func (m *Memory[T]) Set(n int, record T) {
	if old, found := m.records[n]; found && old == record {
		return
	}
	if m.records[n] = record; m.path == "" {
		return
	}
	err := statefile.Save(m.path, memoryVersion, m.records)
	if err != nil && !m.failing {
		m.log.Warn().Err(err).Msg("Cannot record what was published; check that state_dir is writable and not full")
	}
	m.failing = err != nil
}
