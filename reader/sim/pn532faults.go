package sim

import (
	"math/rand/v2"

	"periph.io/x/conn/v3/physic"
)

// Quirks are the lasting ways in which a PN532 or its wiring may differ from a
// good one. All have been reported of real boards, or follow from the manual.
type Quirks struct {
	// Unplugged is a chip with no power or no wires. It restarts when plugged in.
	Unplugged bool
	// IdleLow has MISO read 00 instead of FF when the chip does not drive it.
	IdleLow bool
	// SleepsAsAA has a sleeping chip answer AA instead of FF.
	SleepsAsAA bool
	// ShortPreamble starts replies with 00 FF instead of 00 00 FF.
	ShortPreamble bool
	// NeedsSelectDelay loses any command sent within 2 ms of CS falling.
	NeedsSelectDelay bool
	// IgnoresNACK never repeats a reply.
	IgnoresNACK bool
	// ExchangeFailsAfterThru times out an InDataExchange that follows an InCommunicateThru.
	ExchangeFailsAfterThru bool
	// FastestClock is the speed above which the wires corrupt data. Zero means 3.5 MHz.
	FastestClock physic.Frequency
	// NoisyMISO corrupts every frame from the chip, at any speed.
	NoisyMISO bool
	// LongestReply, unless zero, is the most bytes that the chip takes from a tag.
	LongestReply int
	// WeakSupply restarts the chip whenever its field comes on.
	WeakSupply bool
	// OverCurrent leaves every search unanswered.
	OverCurrent bool
	// Overheated fails every exchange with status 0D.
	Overheated bool
	// KeepsFieldOn leaves the field on after a search that finds nothing. None
	// has been reported to, but a copy of the chip might.
	KeepsFieldOn bool
	// Antenna, unless good, hears no tag, though every command is answered.
	Antenna AntennaState
}

// AntennaState is how well a board's antenna was made.
type AntennaState int

// The chip's own test finds an antenna that is open or shorted, and passes one that is detuned.
const (
	AntennaGood AntennaState = iota
	AntennaOpen
	AntennaShorted
	AntennaDetuned
)

// SetQuirks replaces the chip's quirks.
func (c *PN532) SetQuirks(q Quirks) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.quirks = q; q.Unplugged {
		c.mishaps = mishaps{}
		c.restart()
	}
}

// Mishap is something that befalls a PN532 once.
type Mishap int

// The mishaps. Those that concern a frame strike the next one.
const (
	// BrownOut restarts the chip, which loses its settings and falls asleep.
	BrownOut Mishap = iota
	// LoseCommand ignores a command, and LoseReply never gives its reply.
	LoseCommand
	LoseReply
	// StaleReply puts the last reply where the next ACK is expected.
	StaleReply
	// GarbleCommand and GarbleReply flip one bit of a frame.
	GarbleCommand
	GarbleReply
	// ScrambleReply changes several bytes of a frame, which its checksum may miss.
	ScrambleReply
	// OddStatus answers one status read with FF, AA or 08.
	OddStatus
	// Wedge acknowledges commands and runs none, until SAMConfiguration or a reset.
	Wedge
	// GoDeaf finds tags and times out on every exchange, until a reset.
	GoDeaf
	// LockUp answers nothing at all, until a reset.
	LockUp
	// Mishaps is how many kinds there are.
	Mishaps
)

// Inject makes a mishap befall the chip. The seed decides any detail.
func (c *PN532) Inject(m Mishap, seed uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.mishaps.random.Seed(seed, uint64(m))
	if m == BrownOut {
		c.restart()
	} else {
		c.mishaps.pending |= 1 << m
	}
}

type mishaps struct {
	pending uint
	random  rand.PCG
}

func (m *mishaps) has(mishap Mishap) bool { return m.pending&(1<<mishap) != 0 }

func (m *mishaps) take(mishap Mishap) bool {
	had := m.has(mishap)
	m.pending &^= 1 << mishap
	return had
}

func (m *mishaps) below(n int) int { return int(m.random.Uint64() % uint64(n)) }

// flip returns a copy of data with one bit flipped.
func (m *mishaps) flip(data []byte) []byte {
	data = append([]byte(nil), data...)
	data[m.below(len(data))] ^= 1 << m.below(8)
	return data
}

// spoil returns a frame as the host will get it.
func (m *mishaps) spoil(frame []byte, noisy bool) []byte {
	if noisy || m.take(GarbleReply) {
		frame = m.flip(frame)
	}
	if m.take(ScrambleReply) {
		for range 6 {
			frame = m.flip(frame)
		}
	}
	return frame
}
