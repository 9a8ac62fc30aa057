package pn532

import (
	"bytes"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"periph.io/x/conn/v3/conntest"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/conn/v3/spi/spitest"

	"spoolagent/formats"
	"spoolagent/reader"
	"spoolagent/reader/sim"
)

// The bytes in this file were captured from real chips by other people.

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// onWire mirrors logical bytes, and pads them to what the driver clocks.
func onWire(text string, length int) []byte {
	b := make([]byte, length)
	copy(b, unhex(text))
	mirror(b)
	return b
}

// From https://codewithsundeep.com/discussion/solution/28541355. The byte
// clocked in with each prefix varies, and the reply has the short preamble.
func TestCapturedSPIExchange(t *testing.T) {
	playback := &spitest.Playback{Playback: conntest.Playback{DontPanic: true, Ops: []conntest.IO{
		{W: unhex("80 00 00 FF 40 7F 2B 40 54 00")},
		{W: onWire("02 00", 2), R: onWire("FF 01", 2)},
		{W: onWire("03", 8), R: onWire("01 00 00 FF 00 FF 00", 8)},
		{W: onWire("02 00", 2), R: onWire("00 01", 2)},
		{W: onWire("03", 14), R: onWire("01 00 FF 06 FA D5 03 32 01 06 07 E8 00", 14)},
	}}}
	conn, _ := playback.Connect(DefaultSpeed, spi.Mode0, 8)
	d := NewSPI(&reader.SPI{Conn: conn, Port: playback, Speed: DefaultSpeed, Clock: &sim.VirtualClock{}}, SPIOptions{})
	version, err := d.call([]byte{cmdFirmware}, 4, &d.plainWait)
	if err := errors.Join(err, playback.Close()); err != nil || !bytes.Equal(version, unhex("32 01 06 07")) {
		t.Errorf("% X, %v", version, err)
	}
}

// script is a serial line that expects one frame, and then gives an ACK and a
// reply in one piece.
type script struct {
	t           *testing.T
	clock       reader.Clock
	want, reply []byte
	waiting     []byte
}

func (s *script) Write(p []byte) (int, error) {
	if s.want != nil && !bytes.Equal(p, s.want) {
		s.t.Errorf("sent % X, want % X", p, s.want)
	}
	s.waiting = slices.Concat(ackFrame, s.reply)
	return len(p), nil
}

func (s *script) Read(p []byte) (int, error) {
	s.clock.Sleep(time.Millisecond)
	n := copy(p, s.waiting)
	s.waiting = s.waiting[n:]
	return n, nil
}

func (s *script) SetReadTimeout(time.Duration) error { return nil }
func (s *script) ResetInputBuffer() error            { return nil }

func scripted(t *testing.T, want, reply []byte) *Dev {
	clock := &sim.VirtualClock{}
	d := NewSerial(&script{t: t, clock: clock, want: want, reply: reply}, clock)
	d.awake, d.configured, d.timeout, d.number = true, true, readTimeout, 1
	return d
}

// framed wraps a capture of which only the payload was published.
func framed(payload string) []byte {
	body := unhex(payload)
	return slices.Concat([]byte{0, 0, 0xFF, byte(len(body)), -byte(len(body))}, body, []byte{-sum(body), 0})
}

func TestCapturedSearches(t *testing.T) {
	for source, c := range map[string]struct {
		reply []byte
		want  []reader.Target
	}{
		"nfc-tools/libnfc#85": {unhex("00 00 FF 03 FD D5 4B 00 E0 00"), nil},
		"nfcpy/nfcpy#131": {
			unhex("00 00 FF 0F F1 D5 4B 01 01 00 44 00 07 04 08 7A 04 04 20 19 CC 00"),
			[]reader.Target{{Chip: formats.NTAG, UID: unhex("04 08 7A 04 04 20 19")}},
		},
		"nfc-tools/libnfc#739": {
			framed("D5 4B 01 01 00 04 08 04 1A DA 74 44"),
			[]reader.Target{{Chip: formats.Classic, UID: unhex("1A DA 74 44"), SAK: 0x08}},
		},
	} {
		got, err := scripted(t, unhex("00 00 FF 04 FC D4 4A 01 00 E1 00"), c.reply).List(false)
		if err != nil || !cmp.Equal(got, c.want) {
			t.Errorf("%s: %v, %v", source, got, err)
		}
	}
}

func TestCapturedSettings(t *testing.T) {
	// From techniq/node-pn532#12.
	d := scripted(t, unhex("00 00 FF 05 FB D4 14 01 00 01 16 00"), unhex("00 00 FF 02 FE D5 15 16 00"))
	if reply, err := d.call(unhex("14 01 00 01"), 0, &d.plainWait); err != nil || len(reply) > 0 {
		t.Errorf("SAMConfiguration: % X, %v", reply, err)
	}
	// From nfcpy/nfcpy#131, which turns the field off with 02 where we send 00.
	if err := scripted(t, nil, unhex("00 00 FF 02 FE D5 33 F8 00")).FieldOff(); err != nil {
		t.Errorf("field off: %v", err)
	}
}

func TestCapturedExchanges(t *testing.T) {
	// From nfcpy/nfcpy#131, where the chip passes the tag's CRC on.
	d := scripted(t, unhex("00 00 FF 04 FC D4 42 30 00 BA 00"),
		unhex("00 00 FF 15 EB D5 43 00 04 08 7A FE 04 04 20 19 39 00 00 00 E1 10 12 00 A9 98 A6 00"))
	got, err := d.Exchange(unhex("30 00"), 16)
	if err != nil || !bytes.Equal(got, unhex("04 08 7A FE 04 04 20 19 39 00 00 00 E1 10 12 00 A9 98")) {
		t.Errorf("READ: % X, %v", got, err)
	}
	// From nfc-tools/libnfc#532.
	if _, err := scripted(t, framed("D4 42 1A 00"), framed("D5 43 01")).Exchange(unhex("1A 00"), 9); !errors.Is(err, reader.ErrNoAnswer) {
		t.Errorf("a command that the tag lacks: %v", err)
	}
	// From https://community.nxp.com/thread/388265.
	d = scripted(t, unhex("00 00 FF 05 FB D4 40 01 30 04 B7 00"), unhex("00 00 FF 03 FD D5 41 27 C3 00"))
	d.selected.Chip = formats.Classic
	if _, err := d.Exchange(unhex("30 04"), 16); !errors.Is(err, reader.ErrNoAnswer) {
		t.Errorf("READ with no tag listed: %v", err)
	}
}
