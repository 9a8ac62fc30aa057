package sim

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"spoolagent/reader"
)

// maxTransfer is spidev's default buffer size.
const maxTransfer = 4096

// Peripheral is a chip on a [Bus].
type Peripheral interface {
	// ChipSelect is called when the chip's CS falls (true) or rises (false).
	ChipSelect(selected bool)
	// Transfer clocks bytes through the selected chip, as they are on the
	// wire. miso is as long as mosi and starts as all FF. The bus's clock
	// stands at the first bit, and moves on afterwards.
	Transfer(mosi, miso []byte, speed physic.Frequency)
}

// Bus is an SPI controller as strict as a Pi 5's, with any chips on it. It is
// a periph port whose own chip-select is wired to nothing.
type Bus struct {
	node
	clock reader.Clock

	mu       sync.Mutex
	selected []Peripheral
	miso     []byte

	fieldsOn, overlaps, clashes atomic.Int64
}

// NewBus returns an empty bus. Transfers take their time on clock.
func NewBus(clock reader.Clock) *Bus {
	b := &Bus{clock: clock}
	b.bus = b
	return b
}

// Clock is the bus's clock.
func (b *Bus) Clock() reader.Clock { return b.clock }

// Attach wires a chip to the bus and returns its chip-select, which is high.
func (b *Bus) Attach(p Peripheral) gpio.PinOut {
	return OutputPin(func(level gpio.Level) { b.chipSelect(p, level == gpio.Low) })
}

// Node wires a chip to a kernel chip-select and returns its port.
func (b *Bus) Node(p Peripheral) spi.PortCloser { return &node{bus: b, chip: p} }

// Wire attaches a chip and returns all that its driver needs to reach it.
func (b *Bus) Wire(p Peripheral, speed physic.Frequency) *reader.SPI {
	n := &node{bus: b, connected: true, speed: speed}
	return &reader.SPI{Conn: n, Port: n, CS: b.Attach(p), Speed: speed, Clock: b.clock}
}

// Clashes counts the transfers made with more than one chip selected.
func (b *Bus) Clashes() int { return int(b.clashes.Load()) }

// Overlaps counts the times that a field came on while another on the bus was on.
func (b *Bus) Overlaps() int { return int(b.overlaps.Load()) }

// FieldsOn is how many of the bus's antennas have their field on.
func (b *Bus) FieldsOn() int { return int(b.fieldsOn.Load()) }

func (b *Bus) chipSelect(p Peripheral, selected bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch i := slices.Index(b.selected, p); {
	case selected && i < 0:
		b.selected = append(b.selected, p)
	case !selected && i >= 0:
		b.selected = slices.Delete(b.selected, i, i+1)
	default:
		return
	}
	p.ChipSelect(selected)
}

// transfer lets every selected chip hear MOSI. If several drive MISO, they
// fight, and what the host reads is useless.
func (b *Bus) transfer(mosi, r []byte, speed physic.Frequency) {
	b.mu.Lock()
	b.miso = slices.Grow(b.miso[:0], len(mosi))[:len(mosi)]
	fill(r, 0xFF)
	for _, p := range b.selected {
		fill(b.miso, 0xFF)
		p.Transfer(mosi, b.miso, speed)
		copy(r, b.miso)
	}
	if len(b.selected) > 1 {
		b.clashes.Add(1)
		for i := range r {
			r[i] &= 0x5A
		}
	}
	b.mu.Unlock()
	b.clock.Sleep(time.Duration(8*len(mosi)) * speed.Period())
}

func fill(b []byte, value byte) {
	for i := range b {
		b[i] = value
	}
}

// node is one spidev device.
type node struct {
	bus          *Bus
	chip         Peripheral
	connected    bool
	speed, limit physic.Frequency
}

func (n *node) String() string      { return "emulated SPI" }
func (n *node) Duplex() conn.Duplex { return conn.Full }
func (n *node) Close() error        { return nil }

func (n *node) LimitSpeed(f physic.Frequency) error {
	if f < 100*physic.Hertz {
		return fmt.Errorf("sim: invalid speed %s", f)
	}
	n.limit = f
	return nil
}

// Connect works once, and a failed call uses up that go, as in periph.
func (n *node) Connect(f physic.Frequency, mode spi.Mode, bits int) (spi.Conn, error) {
	if n.connected {
		return nil, errors.New("sim: Connect can only be called once")
	}
	n.connected, n.speed = true, f
	if mode != spi.Mode0 || bits != 8 || f < 100*physic.Hertz {
		return nil, fmt.Errorf("sim: the controller refuses %v with %d bits at %s", mode, bits, f)
	}
	return n, nil
}

func (n *node) Tx(w, r []byte) error { return n.TxPackets([]spi.Packet{{W: w, R: r}}) }

func (n *node) TxPackets(packets []spi.Packet) error {
	speed := n.speed
	if n.limit != 0 {
		speed = min(speed, n.limit)
	}
	for _, p := range packets {
		if len(p.W) == 0 {
			p.W = make([]byte, len(p.R))
		}
		if len(p.W) == 0 || len(p.W) > maxTransfer || len(p.R) != 0 && len(p.R) != len(p.W) {
			return fmt.Errorf("sim: cannot write %d bytes while reading %d", len(p.W), len(p.R))
		}
		if n.chip != nil {
			n.bus.chipSelect(n.chip, true)
		}
		n.bus.transfer(p.W, p.R, speed)
		if n.chip != nil && !p.KeepCS {
			n.bus.chipSelect(n.chip, false)
		}
	}
	return nil
}
