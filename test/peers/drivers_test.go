//go:build integration

// Package peers holds our emulator and our encoders to other people's code.
package peers

import (
	"bufio"
	"bytes"
	"context"
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"go.bug.st/serial"
	"periph.io/x/conn/v3/gpio"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/internal/util/testfiles"
	"spoolagent/reader"
	"spoolagent/reader/pn532"
	"spoolagent/reader/sim"
)

var uid = []byte{0x04, 0x11, 0x22, 0x33, 0x44, 0x55, 0x66}

// bench is an emulated PN532 in real time, with a TigerTag in range.
type bench struct {
	t    testing.TB
	bus  *sim.Bus
	chip *sim.PN532
	user []byte

	mu sync.Mutex
	// The job runs from the first search to the answer to the last read.
	began, ended time.Time
	reading      bool
	before, last int
}

func newBench(t testing.TB) *bench {
	image, err := catalog.New(catalog.Options{}).Build(catalog.NTAG213, uid, catalog.Content{
		Format: "tigertag", Filament: formats.Filament{Material: "PETG", Colors: []string{"#12AB9F"}, WeightG: 1000},
	})
	check(t, err)
	tag, err := sim.FromImage(image)
	check(t, err)
	b := &bench{t: t, bus: sim.NewBus(reader.SystemClock{}), user: tag.Memory()[16:160]}
	b.chip = sim.NewPN532(b.bus)
	b.chip.Antenna.Place(tag, nil)
	return b
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// port wires the chip to a pseudo-terminal, and returns its path.
func (b *bench) port() string {
	near, far, err := pty.Open()
	check(b.t, err)
	line, done := b.chip.Serial(), make(chan struct{})
	check(b.t, line.SetReadTimeout(20*time.Millisecond))
	b.t.Cleanup(func() {
		close(done)
		near.Close()
		far.Close()
	})
	go func() {
		for buffer := make([]byte, 512); ; {
			n, err := near.Read(buffer)
			if err != nil {
				return
			}
			b.sent(buffer[:n])
			_, _ = line.Write(buffer[:n])
		}
	}()
	go func() {
		for buffer := make([]byte, 512); ; {
			select {
			case <-done:
				return
			default:
			}
			if n, _ := line.Read(buffer); n > 0 {
				b.answered()
				_, _ = near.Write(buffer[:n])
			}
		}
	}()
	return far.Name()
}

func (b *bench) sent(frame []byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	has := func(text string) bool { return bytes.Contains(frame, []byte(text)) }
	if b.began.IsZero() && has("\xD4\x4A") {
		b.began, b.before = time.Now(), b.chip.Commands()
	}
	b.reading = has("\xD4\x40\x01\x30") || has("\xD4\x42\x30") || has("\xD4\x42\x3A")
}

func (b *bench) answered() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.reading {
		b.ended, b.last = time.Now(), b.chip.Commands()
	}
}

func (b *bench) want(gotUID, user string) {
	b.t.Helper()
	if gotUID != hex.EncodeToString(uid) || user != hex.EncodeToString(b.user) {
		b.t.Errorf("read tag %s with %s", gotUID, user)
	}
}

func (b *bench) libnfc() {
	file := filepath.Join(b.t.TempDir(), "dump")
	cmd := exec.Command("nfc-mfultralight", "r", file)
	cmd.Env = append(cmd.Environ(), "LIBNFC_DEVICE=pn532_uart:"+b.port(), "LIBNFC_AUTO_SCAN=false")
	output(b.t, cmd)
	dump, err := os.ReadFile(file)
	check(b.t, err)
	b.want(fmt.Sprintf("%x%x", dump[:3], dump[4:8]), hex.EncodeToString(dump[16:160]))
}

func (b *bench) nfcpy() {
	gotUID, user, _ := strings.Cut(output(b.t, exec.Command(testfiles.Python(b.t, "peers"), "testdata/with_nfcpy.py", b.port())), " ")
	b.want(gotUID, strings.TrimSpace(user))
}

func (b *bench) adafruit() {
	wires := b.bus.Wire(b.chip, pn532.DefaultSpeed)
	cmd := exec.Command(testfiles.Python(b.t, "peers"), "testdata/with_adafruit.py")
	cmd.Stderr = os.Stderr
	answers, err := cmd.StdinPipe()
	check(b.t, err)
	requests, err := cmd.StdoutPipe()
	check(b.t, err)
	check(b.t, cmd.Start())
	var result []string
	for lines := bufio.NewScanner(requests); lines.Scan(); {
		var miso []byte
		switch words := strings.Fields(lines.Text()); words[0] {
		case "cs":
			check(b.t, wires.CS.Out(gpio.Level(words[1] == "1")))
		case "tx":
			mosi, err := hex.DecodeString(words[1])
			check(b.t, err)
			miso = make([]byte, len(mosi))
			check(b.t, wires.Conn.Tx(mosi, miso))
		default:
			result = words
		}
		fmt.Fprintf(answers, "%x\n", miso)
	}
	check(b.t, cmd.Wait())
	b.want(result[1], result[2])
}

// ours makes rounds until the tag is decoded. It stops reading once it knows
// the spool, which is a part of why it is quicker.
func (b *bench) ours() {
	port, err := serial.Open(b.port(), &serial.Mode{BaudRate: pn532.Baud})
	check(b.t, err)
	defer port.Close()
	var found *formats.Reading
	bus := reader.NewBus(reader.BusOptions{Clock: reader.SystemClock{}, Decoder: catalog.New(catalog.Options{}), Report: func(s reader.Sighting) {
		for _, tag := range s.Tags {
			found = tag.Reading
		}
	}}, &reader.Station{Device: pn532.NewSerial(port, reader.SystemClock{})})
	for deadline := time.Now().Add(30 * time.Second); found == nil && time.Now().Before(deadline); {
		bus.Round(context.Background())
	}
	if found == nil || found.Filament.Material != "PETG" {
		b.t.Errorf("read %+v", found)
	}
}

var serialDrivers = []struct {
	name string
	read func(*bench)
}{{"ours", (*bench).ours}, {"libnfc", (*bench).libnfc}, {"nfcpy", (*bench).nfcpy}}

func TestDriversReadTheEmulator(t *testing.T) {
	for _, driver := range serialDrivers {
		t.Run(driver.name, func(t *testing.T) { driver.read(newBench(t)) })
	}
	t.Run("adafruit", func(t *testing.T) { newBench(t).adafruit() })
}

// BenchmarkSerial is timed on the line, so that no program's start counts.
func BenchmarkSerial(b *testing.B) {
	for _, driver := range serialDrivers {
		b.Run(driver.name, func(b *testing.B) {
			var total time.Duration
			for b.Loop() {
				bench := newBench(b)
				driver.read(bench)
				total += bench.ended.Sub(bench.began)
				b.ReportMetric(float64(bench.last-bench.before), "commands")
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(total.Seconds()*1000/float64(b.N), "modelled-ms")
		})
	}
}
