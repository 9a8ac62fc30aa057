package hardware

import (
	"context"
	"errors"

	"spoolagent/reader"
)

// Antenna is the outcome of a chip's test of its own antenna.
type Antenna struct {
	// Name is the reader's, as in [config.Config.AllReaders].
	Name string `json:"name"`
	// Tested is false if the chip has no such test, or could not be reached.
	Tested bool `json:"tested"`
	// Problem says what is wrong and what to do. It is empty if the test was passed.
	Problem string `json:"problem,omitempty"`
}

// TestAntennas tests each reader while the rig runs. It takes some hundredths of a second for each.
func (r *Rig) TestAntennas(ctx context.Context) (all []Antenna) {
	for n, s := range r.stations {
		if s != nil {
			all = append(all, r.antennaOf(n, s.TestAntenna(ctx)))
		}
	}
	return all
}

func (r *Rig) antennaOf(n int, outcome error) Antenna {
	a := Antenna{Name: r.readers[n].Name, Tested: outcome == nil}
	if fault, ok := errors.AsType[*reader.Fault](outcome); ok && fault.Kind == reader.FaultAntenna {
		a.Tested, a.Problem = true, fault.Advice
	}
	return a
}

// The requests by which `doctor` reaches a running agent's [Rig.TestAntennas] and [Rig.Listen].
const (
	AntennasMethod = "reader_antennas"
	ListenMethod   = "reader_listen"
)
