package pn5180sim

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"

	"spoolagent/reader"
	"spoolagent/reader/sim"
)

// host sends frames as they are written, with a pause after each.
type host struct {
	*Chip
	t     *testing.T
	port  *reader.SPI
	clock *sim.VirtualClock
}

func newHost(t *testing.T, tag sim.Tag) *host {
	clock := new(sim.VirtualClock)
	bus := sim.NewBus(clock)
	chip := New(bus.NewAntenna(), clock)
	chip.antenna.Place(tag, nil)
	return &host{chip, t, bus.Wire(chip, 7*physic.MegaHertz), clock}
}

func (h *host) send(pause time.Duration, frames ...string) (miso []byte) {
	for _, frame := range frames {
		mosi, err := hex.DecodeString(strings.ReplaceAll(frame, " ", ""))
		if miso = make([]byte, len(mosi)); err != nil || h.port.Frame(mosi, miso) != nil {
			h.t.Fatalf("cannot send %s", frame)
		}
		h.clock.Sleep(pause)
	}
	return miso
}

func (h *host) register(r string) uint32 {
	return binary.LittleEndian.Uint32(h.send(commandTime, "04"+r, "FFFFFFFF"))
}

func slix2() sim.Tag { return sim.NewSLIX2([]byte{0xE0, 4, 1, 8, 4, 3, 2, 1}, nil) }

func TestMistakesAreCounted(t *testing.T) {
	for want, frames := range map[string][]string{
		"BUSY was high":       {"11 0D 8D", "16 00"},
		"not waiting to send": {"09 00 26 01 00"},
		"bad parameters":      {"04 02 00"},
		"read-only":           {"00 13 00000000"},
		"needs ISO 14443A":    {"0C FFFFFFFFFFFF 60 04 01020304"},
	} {
		h := newHost(t, slix2())
		h.send(commandTime, frames...)
		if n, first := h.Breaches(); n != 1 || !strings.Contains(first, want) {
			t.Errorf("%q made %d breaches (%s), want one with %q", frames, n, first, want)
		}
	}
}

func TestAnInventoryTakesItsTimeAndTheChipHandlesTheCRC(t *testing.T) {
	h := newHost(t, slix2())
	h.send(time.Millisecond, "11 0D 8D", "16 00", "01 00 03000000", "00 03 FFFF0F00")
	h.send(commandTime, "09 00 26 01 00")
	at := map[uint32]time.Duration{}
	for began := h.clock.Elapsed(); h.clock.Elapsed()-began < 10*time.Millisecond; {
		if irq := h.register("02"); at[irq] == 0 {
			at[irq] = h.clock.Elapsed() - began
		}
	}
	// A capture of a real SLIX2 shows 3.93 ms for the answer.
	answer := at[irqSent|irqStart|irqReceived] - at[irqSent|irqStart]
	if len(at) != 4 || (answer-3930*time.Microsecond).Abs() > 50*time.Microsecond {
		t.Errorf("the interrupts came at %v", at)
	}
	status, data := h.register("13"), h.send(commandTime, "0A 00", strings.Repeat("FF", 10))
	if status != 10 || !bytes.Equal(data, []byte{0, 1, 1, 2, 3, 4, 8, 1, 4, 0xE0}) {
		t.Errorf("RX_STATUS is %X and the data % X", status, data)
	}
}

func TestATagNeedsTimeToPowerUpAndTheRightCRCSetting(t *testing.T) {
	request := []string{"02 00 F8FFFFFF", "01 00 03000000", "09 07 26"}
	for name, c := range map[string]struct {
		pause time.Duration
		crc   string
		want  uint32
	}{
		"right":    {5 * time.Millisecond, "FEFFFFFF", 2},
		"too soon": {500 * time.Microsecond, "FEFFFFFF", 0},
		"CRC on":   {5 * time.Millisecond, "FFFFFFFF", 0},
	} {
		h := newHost(t, sim.NewOtherTag([]byte{1, 2, 3, 4}))
		h.send(c.pause, "11 00 80", "02 19"+c.crc, "02 12"+c.crc, "16 00")
		h.send(time.Millisecond, request...)
		if got := h.register("13"); got != c.want {
			t.Errorf("%s: RX_STATUS is %X, want %X", name, got, c.want)
		}
	}
}
