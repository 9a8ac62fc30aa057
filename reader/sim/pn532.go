package sim

import (
	"bytes"
	"slices"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"

	"spoolagent/reader"
)

// The chip's delays. They come from a timestamped log of a real PN532 that
// includes its host's delays, so they are probably too long.
const (
	ackDelay     = time.Millisecond
	commandDelay = 3900 * time.Microsecond
	fieldOffTime = 6 * time.Millisecond
	fieldSettle  = 5 * time.Millisecond
	// emptyTry is one request that no tag answers. With firstSelect, finding a
	// tag from field off takes the log's 22 ms.
	emptyTry    = 5 * time.Millisecond
	firstSelect = 12700 * time.Microsecond
	nextSelect  = 4500 * time.Microsecond
	wakeTime    = 2 * time.Millisecond
)

var (
	ack        = []byte{0x00, 0x00, 0xFF, 0x00, 0xFF, 0x00}
	errorFrame = []byte{0x00, 0x00, 0xFF, 0x01, 0xFF, 0x7F, 0x81, 0x00}
)

// PN532 is an emulated chip. It is a [Peripheral], or can be reached through
// [PN532.Serial]. It starts asleep, as after power-up. Its methods may be
// called from any goroutine.
type PN532 struct {
	// Antenna is where tags are placed.
	Antenna *Antenna

	clock reader.Clock
	mu    sync.Mutex
	pn532State
	quirks   Quirks
	inReset  bool
	commands int
	mishaps  mishaps
	spi      spiState
}

// pn532State is all that a restart loses.
type pn532State struct {
	// normal says that SAMConfiguration has ended the power-up mode, in which
	// the chip falls asleep after each command.
	normal, awake bool
	// drowsy says to sleep once the reply has been read, and collapsing once the ACK has.
	drowsy, collapsing bool
	// wakesAt is when a chip that has been roused can hear.
	wakesAt time.Time
	// roused counts the bytes that a sleeping chip has had on its serial line.
	roused int

	input     []byte
	output    []outgoing
	lastReply []byte
	// search is a listing that goes on until a tag comes.
	search []byte
	// givesUp is when a listing that finds nothing ends, or zero.
	givesUp time.Time

	retries, timeout byte
	registers        map[uint16]byte
	targets          []*TagA
	// current is the target that the chip believes to be selected.
	current *TagA
	thru    bool
}

type outgoing struct {
	at    time.Time
	frame []byte
}

// NewPN532 returns a chip that lives by the bus's clock. It is not yet wired to it.
func NewPN532(bus *Bus) *PN532 {
	c := &PN532{Antenna: bus.NewAntenna(), clock: bus.clock}
	c.restart()
	return c
}

// Commands counts the commands that the chip has accepted.
func (c *PN532) Commands() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.commands
}

// ResetPin is the chip's RSTPDN. Holding it low cures every [Mishap].
func (c *PN532) ResetPin() gpio.PinOut {
	return OutputPin(func(level gpio.Level) {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.inReset = level == gpio.Low; c.inReset {
			c.mishaps = mishaps{}
			c.restart()
		}
	})
}

func (c *PN532) restart() {
	c.pn532State = pn532State{retries: 0xFF, timeout: 0x0A, registers: map[uint16]byte{regTxMode: crcOn, regRxMode: crcOn}}
	c.Antenna.SetField(false)
}

func (c *PN532) dead() bool { return c.inReset || c.quirks.Unplugged || c.mishaps.has(LockUp) }

// hear takes bytes from the host, and acts on each whole frame among them.
func (c *PN532) hear(data []byte, now time.Time) {
	c.input = append(c.input, data...)
	for {
		start := bytes.Index(c.input, []byte{0x00, 0xFF})
		if start < 0 {
			c.input = c.input[max(len(c.input)-1, 0):]
			return
		}
		used := c.takeFrame(c.input[start+2:], now)
		if used < 0 {
			return
		}
		// A command may have restarted the chip, which empties the input.
		c.input = c.input[min(start+2+used, len(c.input)):]
	}
}

// takeFrame is given what follows a start code. It returns how many bytes it
// used, or -1 if it needs more. A frame with a bad checksum gets no answer.
func (c *PN532) takeFrame(f []byte, now time.Time) int {
	if len(f) < 2 {
		return -1
	}
	length, header, check := int(f[0]), 2, f[0]+f[1]
	switch string(f[:2]) {
	case "\x00\xFF":
		c.abort()
		return 2
	case "\xFF\x00":
		if c.lastReply != nil && !c.quirks.IgnoresNACK {
			c.output = []outgoing{{now.Add(ackDelay), c.lastReply}}
		}
		return 2
	case "\xFF\xFF":
		if len(f) < 5 {
			return -1
		}
		length, header, check = int(f[2])<<8|int(f[3]), 5, f[2]+f[3]+f[4]
	}
	if check != 0 || length == 0 || length > 265 {
		return header
	}
	if len(f) <= header+length {
		return -1
	}
	if checksum(f[header:header+length+1]) == 0 {
		c.accept(slices.Clone(f[header:header+length]), now)
	}
	return header + length + 1
}

// accept acknowledges a command, which aborts any other, and runs it.
func (c *PN532) accept(body []byte, now time.Time) {
	if c.mishaps.take(LoseCommand) {
		return
	}
	c.commands++
	c.abort()
	c.drowsy = !c.normal
	if c.mishaps.take(StaleReply) && c.lastReply != nil {
		c.output = append(c.output, outgoing{now, c.lastReply})
	}
	c.output = append(c.output, outgoing{now.Add(ackDelay), ack})
	if len(body) < 2 || body[0] != 0xD4 {
		c.send(errorFrame, now.Add(commandDelay))
		return
	}
	c.run(body[1:], now)
}

func (c *PN532) abort() {
	if c.search != nil || !c.givesUp.IsZero() {
		c.endSearch()
	}
	c.output, c.search = nil, nil
}

// endSearch turns the field off after a listing that found nothing (user manual, 3.1.3.10).
func (c *PN532) endSearch() {
	if c.givesUp = (time.Time{}); !c.quirks.KeepsFieldOn {
		c.Antenna.SetField(false)
	}
}

func (c *PN532) run(command []byte, now time.Time) {
	x := &execution{PN532: c, now: now.Add(commandDelay)}
	switch reply, outcome := x.execute(command[0], command[1:]); outcome {
	case rejected:
		c.send(errorFrame, x.now)
	case answered:
		c.send(c.frame(slices.Concat([]byte{0xD5, command[0] + 1}, reply)), x.now)
	case searching:
		c.search = command
	}
}

func (c *PN532) send(frame []byte, at time.Time) {
	c.lastReply = frame
	if !c.mishaps.take(LoseReply) {
		c.output = append(c.output, outgoing{at, frame})
	}
}

func (c *PN532) frame(body []byte) []byte {
	n := len(body)
	frame := []byte{0x00, 0x00, 0xFF, byte(n), -byte(n)}
	if n > 255 {
		frame = []byte{0x00, 0x00, 0xFF, 0xFF, 0xFF, byte(n >> 8), byte(n), -(byte(n>>8) + byte(n))}
	}
	if c.quirks.ShortPreamble {
		frame = frame[1:]
	}
	return append(append(frame, body...), -checksum(body), 0x00)
}

// waiting is the frame that the host can read now, if any.
func (c *PN532) waiting(now time.Time) []byte {
	if !c.givesUp.IsZero() && !now.Before(c.givesUp) {
		c.endSearch()
	}
	if command := c.search; command != nil && len(c.output) == 0 {
		c.search = nil
		c.run(command, now)
	}
	if len(c.output) == 0 || now.Before(c.output[0].at) {
		return nil
	}
	return c.output[0].frame
}

// delivered drops the frame that the host has read.
func (c *PN532) delivered() {
	wasReply := len(c.output[0].frame) > len(ack)
	if c.output = c.output[1:]; (wasReply && c.drowsy || c.collapsing) && len(c.output) == 0 {
		c.awake, c.collapsing, c.wakesAt, c.roused = false, false, time.Time{}, 0
	}
}

func checksum(b []byte) (total byte) {
	for _, v := range b {
		total += v
	}
	return total
}
