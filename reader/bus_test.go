package reader_test

import (
	"context"
	"testing"
	"time"

	"periph.io/x/conn/v3/spi"

	"spoolagent/reader"
	"spoolagent/reader/sim"
)

func TestOneFieldAndOneChipAtATime(t *testing.T) {
	w := newWorld(t, 8)
	for slot, chip := range w.chips {
		chip.Antenna.Place(tiger("PLA", byte(slot)).tag(t), nil)
		// A process that was killed left this field on.
		chip.Antenna.SetField(slot == 7)
	}
	w.rounds(5)
	if w.spi.Overlaps()+w.spi.Clashes()+w.spi.FieldsOn() > 0 {
		t.Errorf("%d overlaps, %d clashes, %d fields on", w.spi.Overlaps(), w.spi.Clashes(), w.spi.FieldsOn())
	}
}

func TestFieldIsTurnedOffThoughTheCommandIsLost(t *testing.T) {
	w := newWorld(t, 2)
	w.chips[0].Antenna.Place(tiger("PLA", 0).tag(t), nil)
	w.rounds(1)
	lose := 0
	w.watch = func(s reader.Sighting) {
		if s.Slot == 0 {
			lose = 3
		}
	}
	w.ports[0].Conn = writeLoser{w.ports[0].Conn, &lose}
	w.rounds(1)
	if lose > 0 || w.spi.Overlaps() > 0 {
		t.Errorf("%d commands were not lost, and fields overlapped %d times", lose, w.spi.Overlaps())
	}
}

func TestStopLeavesFieldsOffAndNoChipInReset(t *testing.T) {
	for stopAt := 1; stopAt < 400; stopAt += 13 {
		w := newWorld(t, 3)
		w.wireReset(0, 1)
		w.chips[0].SetQuirks(sim.Quirks{OverCurrent: true})
		w.chips[1].Antenna.Place(tiger("PLA", 0).tag(t), nil)
		ctx, cancel := context.WithCancel(t.Context())
		transfers := 0
		for _, port := range w.ports {
			port.Conn = meddler{port.Conn, func() {
				if transfers++; transfers == stopAt {
					cancel()
				}
			}}
		}
		w.bus.Run(ctx)
		cancel()
		if w.spi.FieldsOn() > 0 {
			t.Fatalf("a field is on after a stop at transfer %d", stopAt)
		}
		if _, tags, err := w.stations[1].Probe(); err != nil || len(tags) != 1 {
			t.Fatalf("after a stop at transfer %d: %v, %v", stopAt, tags, err)
		}
	}
}

func TestSmallBusRestsBetweenRounds(t *testing.T) {
	w := newWorld(t, 1)
	w.rounds(1)
	start := w.clock.Elapsed()
	if w.rounds(10); w.clock.Elapsed()-start != 10*reader.DefaultInterval {
		t.Errorf("ten rounds took %s", w.clock.Elapsed()-start)
	}
}

func TestBeatsGoOnWithEveryReaderDead(t *testing.T) {
	w := newWorld(t, 1)
	w.chips[0].SetQuirks(sim.Quirks{Unplugged: true})
	w.run(time.Second)
	before := w.bus.Beats()
	if w.rounds(1); w.bus.Beats() == before {
		t.Error("a dead reader looks like a stuck bus")
	}
}

// writeLoser drops the next commands on their way to the chip.
type writeLoser struct {
	spi.Conn
	left *int
}

func (l writeLoser) Tx(w, r []byte) error {
	const ackLength = 7
	if r == nil && len(w) > ackLength && *l.left > 0 {
		*l.left--
		return nil
	}
	return l.Conn.Tx(w, r)
}
