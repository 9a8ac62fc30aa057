// Package trace records what passes between the host and its readers, and
// plays such a record back to a driver.
//
// A trace is text. After a heading, each line has the seconds since the start,
// the slot, and one of:
//
//	on DRIVER BUS   the slot's chip, and the number of the group that it takes turns in
//	spi MOSI MISO   one transfer, as on the wire; MISO is - if it was not read
//	tx BYTES        written to a serial port
//	rx BYTES        read from it; - if the read timed out
//
// Bytes are in hex. A MIFARE Classic key and all after it are written as ??.
package trace

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/bits"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"periph.io/x/conn/v3/spi"

	"spoolagent/formats"
	"spoolagent/reader"
	"spoolagent/reader/pn532"
)

const (
	heading = "# spoolagent bus trace 2"
	// firstHeading is that of a trace in which every look ends with a command to turn the field off.
	firstHeading = "# spoolagent bus trace 1"
	// MaxSize is where a trace stops, so that a forgotten one cannot fill the disk.
	MaxSize = 32 << 20
	// maxKeys is how many of the latest keys are looked for.
	maxKeys = 256
)

// Recorder writes a trace. It may be used from several goroutines. A nil
// Recorder records nothing.
type Recorder struct {
	stopped func(error)

	mu             sync.Mutex
	out            *bufio.Writer
	size           int
	done           bool
	start, flushed time.Time
	keys           []formats.ClassicKey
}

// NewRecorder starts a trace. It calls stopped once if the trace ends early.
func NewRecorder(out io.Writer, stopped func(error)) *Recorder {
	r := &Recorder{out: bufio.NewWriterSize(out, 32<<10), stopped: stopped}
	fmt.Fprintln(r.out, heading)
	return r
}

// Slot declares a slot, before any of its traffic.
func (r *Recorder) Slot(slot int, driver string, bus int) {
	if r != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		fmt.Fprintf(r.out, "0.000000 %d on %s %d\n", slot, driver, bus)
	}
}

// Flush writes out what is buffered.
func (r *Recorder) Flush() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.out.Flush()
}

func (r *Recorder) record(now time.Time, slot int, kind string, sent, received []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.done {
		return
	}
	if r.start.IsZero() {
		r.start = now
	}
	line := fmt.Sprintf("%.6f %d %s", now.Sub(r.start).Seconds(), slot, kind)
	if kind != "rx" {
		line += " " + r.masked(sent)
	}
	if kind != "tx" && len(received) == 0 {
		line += " -"
	} else if kind != "tx" {
		line += fmt.Sprintf(" %X", received)
	}
	n, err := fmt.Fprintln(r.out, line)
	if r.size += n; r.size > MaxSize || now.Sub(r.flushed) > time.Second {
		r.flushed, err = now, r.out.Flush()
	}
	if err == nil && r.size > MaxSize {
		err = fmt.Errorf("it has reached %d MB", MaxSize>>20)
	}
	if err != nil {
		r.done = true
		r.stopped(err)
	}
}

// masked hides a key in either bit order, and the checksum after it.
func (r *Recorder) masked(sent []byte) string {
	shown := len(sent)
	for _, key := range r.keys {
		for range 2 {
			if at := bytes.Index(sent[:shown], key[:]); at >= 0 {
				shown = at
			}
			for i, b := range key {
				key[i] = bits.Reverse8(b)
			}
		}
	}
	return fmt.Sprintf("%X", sent[:shown]) + strings.Repeat("??", len(sent)-shown)
}

// Decoder returns d, watched for the keys that must stay out of the trace.
func (r *Recorder) Decoder(d formats.Decoder) formats.Decoder {
	if r == nil {
		return d
	}
	return keyWatcher{d, r}
}

type keyWatcher struct {
	formats.Decoder
	recorder *Recorder
}

func (w keyWatcher) ClassicKeys(uid []byte, sector int) []formats.ClassicKey {
	keys, r := w.Decoder.ClassicKeys(uid, sector), w.recorder
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, key := range keys {
		// The factory's key is no secret, and looks like an idle line.
		if key != (formats.ClassicKey{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}) {
			r.keys = append(slices.DeleteFunc(r.keys, func(k formats.ClassicKey) bool { return k == key }), key)
		}
	}
	r.keys = r.keys[max(len(r.keys)-maxKeys, 0):]
	return keys
}

// SPI records the transfers that port makes from now on.
func (r *Recorder) SPI(slot int, port *reader.SPI) {
	if r != nil {
		port.Conn = spiTap{port.Conn, tap{r, slot, port.Clock}}
	}
}

// Serial returns a port that records what passes through it.
func (r *Recorder) Serial(slot int, port pn532.SerialPort, clock reader.Clock) pn532.SerialPort {
	if r == nil {
		return port
	}
	return serialTap{port, tap{r, slot, clock}}
}

type tap struct {
	recorder *Recorder
	slot     int
	clock    reader.Clock
}

func (t tap) record(kind string, sent, received []byte) {
	t.recorder.record(t.clock.Now(), t.slot, kind, sent, received)
}

type spiTap struct {
	spi.Conn
	tap
}

func (t spiTap) Tx(w, r []byte) error {
	// A driver may read into the buffer that it writes from.
	sent := slices.Clone(w)
	err := t.Conn.Tx(w, r)
	if err == nil && len(sent) > 0 {
		t.record("spi", sent, r)
	}
	return err
}

type serialTap struct {
	pn532.SerialPort
	tap
}

func (t serialTap) Write(p []byte) (int, error) {
	t.record("tx", p, nil)
	return t.SerialPort.Write(p)
}

func (t serialTap) Read(p []byte) (int, error) {
	n, err := t.SerialPort.Read(p)
	t.record("rx", nil, p[:max(n, 0)])
	return n, err
}

// SetAside renames a trace to path.1. It refuses a file that holds anything else.
func SetAside(path string) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	start, err := io.ReadAll(io.LimitReader(file, int64(len(heading))))
	switch {
	case err != nil || len(start) == 0:
		return err
	case string(start) != heading && string(start) != firstHeading:
		return fmt.Errorf("%s exists and is not a trace; choose another name", path)
	}
	return os.Rename(path, path+".1")
}
