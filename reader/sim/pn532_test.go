package sim

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/bits"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"spoolagent/reader"
)

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func spaced(b []byte) string { return fmt.Sprintf("% X", b) }

func mirrored(b []byte) (m []byte) {
	for _, v := range b {
		m = append(m, bits.Reverse8(v))
	}
	return m
}

// host talks to a chip byte by byte, with none of a driver's care.
type host struct {
	*testing.T
	clock *VirtualClock
	bus   *Bus
	chip  *PN532
	port  *reader.SPI
}

func newHost(t *testing.T, tags ...Tag) *host {
	h := &host{T: t, clock: &VirtualClock{}}
	h.bus = NewBus(h.clock)
	h.chip = NewPN532(h.bus)
	h.port = h.bus.Wire(h.chip, physic.MegaHertz)
	for _, tag := range tags {
		h.chip.Antenna.Place(tag, nil)
	}
	return h
}

// awake returns a host whose chip has been set up to try each search once.
func awake(t *testing.T, tags ...Tag) *host {
	h := newHost(t, tags...)
	h.wake()
	h.expect("14 01", "15")
	h.expect("32 05 FF 01 00", "33")
	return h
}

func (h *host) wake() {
	h.tx("00")
	h.clock.Sleep(wakeTime)
}

// tx makes one transfer of logical bytes, and returns those that came back.
func (h *host) tx(text string) []byte {
	w := mirrored(unhex(text))
	r := make([]byte, len(w))
	if err := h.port.Frame(w, r); err != nil {
		h.Fatal(err)
	}
	return mirrored(r)
}

// next waits for a frame, and returns it with its postamble, or "" if none comes.
func (h *host) next() string {
	for range 300 {
		if h.clock.Sleep(time.Millisecond); h.tx("02 00")[1] == 0x01 {
			return spaced(append(bytes.TrimRight(h.tx("03" + strings.Repeat("00", 280))[1:], "\x00"), 0))
		}
	}
	return ""
}

func (h *host) exchange(frame string) string {
	h.Helper()
	if h.tx("01" + frame); h.next() != spaced(ack) {
		h.Fatalf("no ACK for %s", frame)
	}
	return h.next()
}

func frameOf(body string) string { return spaced((&PN532{}).frame(unhex(body))) }

// expect checks a command's reply, which may also be "rejected" or "".
func (h *host) expect(command, want string) {
	h.Helper()
	if want == "rejected" {
		want = spaced(errorFrame)
	} else if want != "" {
		want = frameOf("D5" + want)
	}
	if got := h.exchange(frameOf("D4" + command)); got != want {
		h.Errorf("%s:\n got %s\nwant %s", command, got, want)
	}
}

const listed = "4B 01 01 00 44 00 07 04 08 7A 04 04 20 19"

// capturedTag is the one in nfcpy/nfcpy#131.
func capturedTag() *TagA {
	tag := NewNTAG(NTAG{Model: NTAG213, UID: unhex("04 08 7A 04 04 20 19")})
	tag.Rewrite(9, []byte{0})
	return tag
}

// The driver's tests name the sources.
func TestAnswersAsRealChipsDid(t *testing.T) {
	h := awake(t)
	same := func(request, want string) {
		t.Helper()
		if got := h.exchange(request); got != want {
			t.Errorf("%s:\n got %s\nwant %s", request, got, want)
		}
	}
	same("00 00 FF 05 FB D4 14 01 00 01 16 00", "00 00 FF 02 FE D5 15 16 00")
	same("00 00 FF 04 FC D4 4A 01 00 E1 00", "00 00 FF 03 FD D5 4B 00 E0 00")
	same("00 00 FF 05 FB D4 40 01 30 04 B7 00", "00 00 FF 03 FD D5 41 27 C3 00")
	same("00 00 FF 04 FC D4 32 01 02 F7 00", "00 00 FF 02 FE D5 33 F8 00")
	tag := capturedTag()
	h.chip.Antenna.Place(tag, nil)
	same("00 00 FF 04 FC D4 4A 01 00 E1 00", "00 00 FF 0F F1 D5 4B 01 01 00 44 00 07 04 08 7A 04 04 20 19 CC 00")
	h.expect("08 63 03 00", "09")
	same("00 00 FF 04 FC D4 42 30 00 BA 00", "00 00 FF 15 EB D5 43 00 04 08 7A FE 04 04 20 19 39 00 00 00 E1 10 12 00 A9 98 A6 00")
	h.expect("42 1A 00", "43 01")
	h.chip.Antenna.Remove(tag)
	h.chip.Antenna.Place(NewClassic(unhex("1A DA 74 44"), nil), nil)
	h.expect("4A 01 00", "4B 01 01 00 04 08 04 1A DA 74 44")
	h.chip.SetQuirks(Quirks{ShortPreamble: true})
	same("00 00 FF 02 FE D4 02 2A 00", "00 FF 06 FA D5 03 32 01 06 07 E8 00")
}

func TestStartsAsleep(t *testing.T) {
	for want, q := range map[byte]Quirks{0xFF: {}, 0xAA: {SleepsAsAA: true}} {
		h := newHost(t, capturedTag())
		h.chip.SetQuirks(q)
		if status := h.tx("02 00")[1]; status != want {
			t.Errorf("status %02X, want %02X", status, want)
		}
		if h.tx("01" + frameOf("D4 02")); h.next() != "" {
			t.Error("a sleeping chip took a command")
		}
		// Only SAMConfiguration keeps it awake.
		h.expect("02", "03 32 01 06 07")
		if h.tx("01" + frameOf("D4 4A 01 00")); h.next() != "" {
			t.Error("the chip stayed awake")
		}
	}
}

func TestBadFramesGetNoAnswer(t *testing.T) {
	for name, transfer := range map[string]string{
		"length checksum": "01 00 00 FF 02 FD D4 02 2A 00",
		"data checksum":   "01 00 00 FF 02 FE D4 02 2B 00",
		"no prefix":       "00 00 FF 02 FE D4 02 2A 00",
		"not mirrored":    spaced(mirrored(unhex("01 00 00 FF 02 FE D4 02 2A 00"))),
	} {
		h := awake(t)
		if h.tx(transfer); h.next() != "" {
			t.Errorf("%s: answered", name)
		}
	}
}

func TestBadCommandsGetTheErrorFrame(t *testing.T) {
	h := awake(t, capturedTag())
	h.expect("4A 01 00", listed)
	for _, command := range []string{
		"FE", "02 00", "14", "32 05 FF", "4A 03 00", "4A 01 00 04 08 7A 04 04 20 19",
		"40 01 3A 00 03", "40 01 60", "40 01 60 04 FFFFFFFFFFFF 04087A04042019",
	} {
		h.expect(command, "rejected")
	}
}

func TestSearchIsEndlessByDefaultAndAfterABrownOut(t *testing.T) {
	h := awake(t)
	h.expect("4A 01 00", "4B 00")
	h.chip.Inject(BrownOut, 0)
	h.wake()
	h.expect("14 01", "15")
	h.expect("4A 01 00", "")
	if h.chip.Antenna.Place(capturedTag(), nil); h.next() != frameOf("D5"+listed) {
		t.Error("the search did not find the tag that came")
	}
}

func TestACKAbortsAndNACKRepeats(t *testing.T) {
	h := awake(t)
	h.expect("02", "03 32 01 06 07")
	if h.tx("01 00 00 FF FF 00 00"); h.next() != frameOf("D5 03 32 01 06 07") {
		t.Error("NACK did not repeat the reply")
	}
	h.tx("01" + frameOf("D4 4A 01 00"))
	if h.tx("01" + spaced(ack)); h.next() != "" {
		t.Error("ACK did not abort the command")
	}
}

func TestExtendedFrames(t *testing.T) {
	echo := strings.Repeat("5A", 262)
	awake(t).expect("00 00"+echo, "01 00"+echo)
}

func TestFrameReadInTwoPiecesLosesAByteToThePrefix(t *testing.T) {
	h := awake(t)
	h.tx("01" + frameOf("D4 02"))
	h.next()
	h.clock.Sleep(10 * time.Millisecond)
	if got := spaced(h.tx("03 00 00 00 00 00")) + " | " + spaced(h.tx("03 00 00")); got != "01 00 00 FF 06 FA | D5 03 32" {
		t.Error(got)
	}
}

func TestRestingTagAnswersEverySecondSingleTry(t *testing.T) {
	h := awake(t, capturedTag())
	for _, want := range []string{listed, "4B 00", listed} {
		h.expect("4A 01 00", want)
	}
}

func TestHaltedTagIsSilentUntilWokenOrTheFieldIsCycled(t *testing.T) {
	h := awake(t, capturedTag())
	h.expect("4A 01 00", listed)
	h.expect("44 00", "45 00")
	h.expect("54 01", "55 00")
	h.expect("44 00", "45 00")
	h.expect("4A 01 00", "4B 00")
	// The search that found nothing has turned the field off.
	h.expect("4A 01 00", listed)
	h.expect("52 00", "53 00")
	h.expect("4A 01 00", listed)
}

func TestTagDropsToIdleAfterAnError(t *testing.T) {
	h := awake(t, capturedTag())
	h.expect("4A 01 00", listed)
	h.expect("42 30 2D", "43 02")
	h.expect("54 01", "55 00")
	h.expect("42 30 00", "43 01")
}

func TestWriteIsUnderstoodOnlyByDataExchange(t *testing.T) {
	h := awake(t, capturedTag())
	h.expect("4A 01 00", listed)
	h.expect("40 01 A2 04 01020304", "41 00")
	h.expect("42 A2 05 05060708", "43 02")
	h.expect("42 3A 04 05", "43 00 01020304 05060708")
}

func TestTagThatLeavesDuringAReplyGivesNoData(t *testing.T) {
	tag := capturedTag()
	h := awake(t, tag)
	leaves := h.clock.Now().Add(time.Hour)
	h.chip.Antenna.Place(tag, func(at time.Time) bool { return at.Before(leaves) })
	h.expect("4A 01 00", listed)
	leaves = h.clock.Now().Add(10 * time.Millisecond)
	h.expect("42 3A 00 27", "43 02")
}

func TestTwoChipsSelectedSpoilATransfer(t *testing.T) {
	h := awake(t)
	h.tx("01" + frameOf("D4 02"))
	_ = h.bus.Attach(NewPN532(h.bus)).Out(gpio.Low)
	if h.next() != "" || h.bus.Clashes() == 0 {
		t.Error("the transfer worked")
	}
}

func TestFieldsOnTogetherAreCounted(t *testing.T) {
	h := awake(t)
	h.bus.NewAntenna().SetField(true)
	if h.expect("32 01 01", "33"); h.bus.Overlaps() != 1 || h.bus.FieldsOn() != 2 {
		t.Error(h.bus.Overlaps(), h.bus.FieldsOn())
	}
}

func TestControllerRefusesWhatAPi5Does(t *testing.T) {
	for _, mode := range []spi.Mode{spi.NoCS, spi.LSBFirst} {
		bus := NewBus(&VirtualClock{})
		if _, err := bus.Connect(physic.MegaHertz, mode, 8); err == nil {
			t.Errorf("%v was accepted", mode)
		}
		if _, err := bus.Connect(physic.MegaHertz, spi.Mode0, 8); err == nil {
			t.Error("a second Connect worked")
		}
	}
	if newHost(t).port.Tx(make([]byte, 2), make([]byte, 3)) == nil {
		t.Error("buffers of two lengths were accepted")
	}
}

func FuzzChip(f *testing.F) {
	for _, command := range []string{"4A 02 00", "40 01 60 04 FFFFFFFFFFFF 01020304", "42 3A 00 FF", "54 02", "44 01", "06 63 39"} {
		f.Add(unhex(command))
	}
	f.Fuzz(func(t *testing.T, command []byte) {
		h := awake(t, capturedTag(), NewClassic(unhex("01 02 03 04"), nil))
		h.exchange(frameOf("D4 4A 02 00"))
		h.exchange(frameOf("D4" + spaced(command[:min(len(command), 264)])))
		h.tx("01" + spaced(command[:min(len(command), 264)]))
		h.wake()
		h.expect("14 01", "15")
	})
}
