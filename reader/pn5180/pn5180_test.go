package pn5180

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"spoolagent/formats"
	"spoolagent/internal/util/testfiles"
	"spoolagent/reader"
	"spoolagent/reader/sim"
	"spoolagent/reader/sim/pn5180sim"
)

const speed = 2 * physic.MegaHertz

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// board is a driver wired to an emulated chip.
type board struct {
	*Dev
	t       testing.TB
	clock   *sim.VirtualClock
	bus     *sim.Bus
	antenna *sim.Antenna
	chip    *pn5180sim.Chip
}

func wire(t testing.TB, tags ...sim.Tag) *board {
	b := &board{t: t, clock: new(sim.VirtualClock)}
	b.bus = sim.NewBus(b.clock)
	b.antenna = b.bus.NewAntenna()
	b.chip = pn5180sim.New(b.antenna, b.clock)
	b.Dev = New(b.bus.Wire(b.chip, speed), b.chip)
	for _, tag := range tags {
		b.antenna.Place(tag, nil)
	}
	return b
}

// ready also fails the test if the driver ever breaches the host protocol.
func ready(t testing.TB, tags ...sim.Tag) *board {
	b := wire(t, tags...)
	t.Cleanup(func() {
		if n, first := b.chip.Breaches(); n > 0 {
			t.Errorf("%d breaches of the protocol, the first being %s", n, first)
		}
	})
	return b.init()
}

func (b *board) init() *board {
	b.t.Helper()
	if name, err := b.Init(); err != nil || name != "PN5180 4.0" {
		b.t.Fatalf("Init gave %q, %v", name, err)
	}
	return b
}

func (b *board) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *board) list(all bool) []reader.Target {
	b.t.Helper()
	targets, err := b.List(all)
	b.must(err)
	return targets
}

func uids(targets []reader.Target) (all []string) {
	for _, t := range targets {
		all = append(all, fmt.Sprintf("%X", t.UID))
	}
	return all
}

func counting(n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(7*i + i>>8 + 1)
	}
	return data
}

const (
	slixUID = "E00401082F81D8FC"
	ntagUID = "04087A04042019"
)

func slix(uid string) *sim.TagV { return sim.NewSLIX2(unhex(uid), counting(316)) }

func ntag(uid string) *sim.TagA {
	return sim.NewNTAG(sim.NTAG{Model: sim.NTAG215, UID: unhex(uid), User: counting(504)})
}

func addressed(code byte, uid []byte, args ...byte) []byte {
	reversed := slices.Clone(uid)
	slices.Reverse(reversed)
	return slices.Concat([]byte{0x22, code}, reversed, args)
}

// readOf is a long read of a tag, and the reply that it should get.
func readOf(tag sim.Tag) (command, want []byte) {
	if v, ok := tag.(*sim.TagV); ok {
		return addressed(0x23, v.UID(), 4, 31), append([]byte{0}, v.Memory()[16:144]...)
	}
	return []byte{0x3A, 4, 63}, tag.(*sim.TagA).Memory()[16:256]
}

func TestCapturedSLIX2Exchanges(t *testing.T) {
	// From a real tag: https://github.com/flipperdevices/flipperzero-firmware/issues/2781
	const blocks = "03 0A 82 ED 86 39 61 D2 03 14 1E 32 B6 CA 00 3C"
	b := ready(t, sim.NewSLIX2(unhex(slixUID), unhex(blocks)))
	targets := b.list(false)
	if got := uids(targets); !slices.Equal(got, []string{slixUID}) || targets[0].Chip != formats.ISO15693 {
		t.Fatalf("found %+v", targets)
	}
	for command, want := range map[string]string{
		"36 01 00 00":                         "00 01 FC D8 81 2F 08 01 04 E0",
		"22 23 FC D8 81 2F 08 01 04 E0 00 03": "00" + blocks,
	} {
		if got, err := b.Exchange(unhex(command), 17); err != nil || !bytes.Equal(got, unhex(want)) {
			t.Errorf("%s gave % X, %v", command, got, err)
		}
	}
}

func TestCapturedStartUp(t *testing.T) {
	// From a real chip: https://github.com/dbmaxpayne/esphome_qalcosonicnfc/issues/9
	b := wire(t)
	b.must(b.command(0x11, 0x0D, 0x8D))
	b.must(b.command(0x16, 0x00))
	if got, err := b.query(4, 0x04, 0x02); err != nil || !bytes.Equal(got, unhex("06 02 00 00")) {
		t.Errorf("the interrupts are % X, %v", got, err)
	}
	for _, command := range []string{"00 03 00 02 00 00", "02 00 F8 FF FF FF", "01 00 03 00 00 00"} {
		b.must(b.command(unhex(command)...))
	}
	if status, err := b.read(0x1D); err != nil || status>>24 != 1 {
		t.Errorf("RF_STATUS is %08X, %v", status, err)
	}
}

func TestCRCs(t *testing.T) {
	// The first is a real NTAG's, from https://github.com/nfcpy/nfcpy/issues/131,
	// and the second the check value of CRC-16/X-25.
	if !typeA.sealed(unhex("04 08 7A FE 04 04 20 19 39 00 00 00 E1 10 12 00 A9 98")) || !vicinity.sealed([]byte("123456789\x6E\x90")) {
		t.Error("a known CRC was refused")
	}
}

func TestCrowdsAreListedWholeAndSteadily(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 150 {
		// UIDs share all but a few bits, so that collisions come at every position.
		near := func(base string, from int) []byte {
			uid := unhex(base)
			for range 1 + random.IntN(2) {
				uid[from+random.IntN(len(uid)-from)] ^= 1 << random.IntN(8)
			}
			return uid
		}
		tags := map[string]sim.Tag{}
		for range 1 + random.IntN(4) {
			switch uid := near(ntagUID, 0); random.IntN(4) {
			case 0:
				uid = near(slixUID, 6)
				tags[fmt.Sprintf("%X", uid)] = sim.NewSLIX2(uid, uid)
			case 1:
				uid = near([]string{"1ADA7444", "0102030405060708090A"}[random.IntN(2)], 0)
				tags[fmt.Sprintf("%X", uid)] = sim.NewOtherTag(uid)
			default:
				tags[fmt.Sprintf("%X", uid)] = sim.NewNTAG(sim.NTAG{Model: sim.NTAG215, UID: uid, User: uid})
			}
		}
		b := ready(t)
		for _, tag := range tags {
			b.antenna.Place(tag, nil)
		}
		quick, targets := uids(b.list(false)), b.list(true)
		if again := uids(b.list(false)); len(targets) != len(tags) || len(quick) == 0 || !slices.Equal(quick, again) {
			t.Fatalf("%d tags were listed as %q, and quickly as %q and %q", len(tags), uids(targets), quick, again)
		}
		for _, target := range slices.Concat(b.list(true), targets) {
			if b.must(b.Select(target)); target.Chip != formats.OtherChip {
				command, want := readOf(tags[fmt.Sprintf("%X", target.UID)])
				if got, err := b.Exchange(command, len(want)); err != nil || !bytes.Equal(got, want) {
					t.Fatalf("%X among %q read as % X, %v", target.UID, uids(targets), got, err)
				}
			}
		}
	}
}

func TestATagThatIsDrownedOutIsStillListed(t *testing.T) {
	b := ready(t, slix(slixUID), slix("E004010811111111"), ntag(ntagUID), ntag("04111111111111"))
	b.chip.SetCapture(true)
	if got := uids(b.list(true)); len(got) != 4 {
		t.Errorf("listed %q", got)
	}
}

func TestWriting(t *testing.T) {
	v, a := slix(slixUID), ntag(ntagUID)
	b := ready(t, v, a)
	targets := b.list(true)
	b.must(b.Select(targets[0]))
	if got, err := b.Exchange(addressed(0x21, v.UID(), 78, 1, 2, 3, 4), 2); err != nil || !bytes.Equal(got, []byte{0}) {
		t.Errorf("the write gave % X, %v", got, err)
	}
	for _, command := range [][]byte{addressed(0x21, v.UID(), 79, 1, 0, 0, 0), {0x02, 0x21, 79, 1, 0, 0, 0}} {
		if _, err := b.Exchange(command, 2); !errors.Is(err, reader.ErrNoAnswer) || !strings.Contains(err.Error(), "counter") {
			t.Errorf("a write to the counter gave %v", err)
		}
	}
	b.must(b.Select(targets[1]))
	b.must(b.WritePage(5, [4]byte{5, 6, 7, 8}))
	if err := b.WritePage(200, [4]byte{}); !errors.Is(err, reader.ErrNoAnswer) {
		t.Errorf("a NAK gave %v", err)
	}
	if got := slices.Concat(v.Memory()[312:], a.Memory()[20:24]); !bytes.Equal(got, []byte{1, 2, 3, 4, 0, 0, 0, 0, 5, 6, 7, 8}) {
		t.Errorf("the tags hold % X", got)
	}
}

func TestClassic(t *testing.T) {
	for _, uid := range []string{"1ADA7444", ntagUID} {
		memory := counting(1024)
		b := ready(t, sim.NewClassic(unhex(uid), memory), sim.NewOtherTag(unhex("00000001")))
		target := b.list(true)[0]
		if target.Chip != formats.Classic {
			target = b.list(true)[1]
		}
		b.must(b.Select(target))
		if err := b.Authenticate(4, formats.ClassicKey{}); !errors.Is(err, reader.ErrNoAnswer) {
			t.Errorf("a wrong key gave %v", err)
		}
		b.must(b.Select(target))
		for _, block := range []int{4, 9} {
			b.must(b.Authenticate(byte(block), formats.ClassicKey(memory[16*(block|3):])))
			if got, err := b.Exchange([]byte{0x30, byte(block)}, 16); err != nil || !bytes.Equal(got, memory[16*block:][:16]) {
				t.Errorf("block %d is % X, %v", block, got, err)
			}
		}
		if got := uids(b.list(true)); len(got) != 2 {
			t.Errorf("after a ciphered read the tags are %q", got)
		}
	}
}

// visit lists, selects and reads, as a bus would.
func (b *board) visit(command []byte, want int) ([]byte, error) {
	targets, err := b.List(false)
	if err == nil && len(targets) == 0 {
		return nil, reader.ErrNoAnswer
	}
	if err == nil {
		err = b.Select(targets[0])
	}
	if err != nil {
		return nil, err
	}
	return b.Exchange(command, want)
}

func TestEveryFlippedBitOnTheCableIsCaught(t *testing.T) {
	for _, tag := range []sim.Tag{slix(slixUID), ntag(ntagUID)} {
		command, want := readOf(tag)
		flips := 0
		for hit := true; hit; flips += testfiles.Size(1, 7) {
			b, bit := wire(t, tag).init(), flips
			b.chip.SetNoise(func(wire []byte) {
				if bit >= 0 && bit < 8*len(wire) {
					wire[bit/8] ^= 1 << (bit % 8)
				}
				bit -= 8 * len(wire)
			})
			if got, err := b.visit(command, len(want)); err == nil && !bytes.Equal(got, want) {
				t.Fatalf("with bit %d flipped the read gave % X", flips, got)
			}
			_ = b.FieldOff()
			if hit = bit < 0; b.antenna.FieldOn() {
				t.Fatalf("with bit %d flipped the field stays on", flips)
			}
			b.chip.SetNoise(nil)
			if got, err := b.init().visit(command, len(want)); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("after bit %d was flipped the next read gave % X, %v", flips, got, err)
			}
			b.must(b.FieldOff())
		}
		if flips < 8*len(want) {
			t.Errorf("only %d bits were tried", flips)
		}
	}
}

func wantFault(t *testing.T, err error, kind, advice string) {
	t.Helper()
	var f *reader.Fault
	if !errors.As(err, &f) || f.Kind != kind || !strings.Contains(f.Advice, advice) {
		t.Errorf("got %#v, want a fault of kind %s that mentions %q", err, kind, advice)
	}
}

func TestFaultsAreToldApartFromNoTag(t *testing.T) {
	for trouble, c := range map[pn5180sim.Trouble]struct{ kind, advice string }{
		pn5180sim.Unplugged:   {reader.FaultMute, "loose wire"},
		pn5180sim.MISOLow:     {reader.FaultMute, "loose wire"},
		pn5180sim.Hung:        {reader.FaultWedged, "BUSY"},
		pn5180sim.Wedged:      {reader.FaultWedged, "RST"},
		pn5180sim.WeakSupply:  {reader.FaultBrownout, "250 mA"},
		pn5180sim.No5V:        {reader.FaultAntenna, "5 V as well"},
		pn5180sim.Overheating: {reader.FaultAntenna, "overheating"},
	} {
		b := ready(t)
		if got := b.list(true); got != nil {
			t.Fatalf("an empty field lists %v", got)
		}
		b.must(b.FieldOff())
		b.chip.SetTrouble(trouble)
		began := b.clock.Elapsed()
		_, err := b.List(false)
		wantFault(t, err, c.kind, c.advice)
		_ = b.FieldOff()
		_, _ = b.Init()
		if took := b.clock.Elapsed() - began; took > 120*time.Millisecond {
			t.Errorf("trouble %d held the bus for %s", trouble, took)
		}
		if trouble != pn5180sim.Hung && trouble != pn5180sim.Wedged {
			b.chip.SetTrouble(pn5180sim.None)
		}
		b.must(errors.Join(b.chip.Reset().Out(gpio.Low), b.chip.Reset().Out(gpio.High)))
		b.clock.Sleep(10 * time.Millisecond)
		b.antenna.Place(slix(slixUID), nil)
		if got := uids(b.init().list(false)); len(got) != 1 {
			t.Errorf("after trouble %d the tags are %q", trouble, got)
		}
	}
}

func TestAChipThatNeverAnsweredIsAbsent(t *testing.T) {
	for _, trouble := range []pn5180sim.Trouble{pn5180sim.Unplugged, pn5180sim.MISOLow} {
		b := wire(t)
		b.chip.SetTrouble(trouble)
		_, err := b.Init()
		wantFault(t, err, reader.FaultAbsent, "NSS, BUSY")
	}
}

func TestARestartInMidReadIsNotTheTagsFault(t *testing.T) {
	tag := slix(slixUID)
	b := wire(t, tag).init()
	b.list(false)
	b.chip.Restart()
	command, want := readOf(tag)
	_, err := b.Exchange(command, len(want))
	wantFault(t, err, reader.FaultBrownout, "restarts")
}

func TestNoiseLowersTheSpeed(t *testing.T) {
	b := wire(t)
	b.chip.SetNoise(func(wire []byte) {
		if len(wire) == 4 && b.port.CurrentSpeed() > speed/4 {
			wire[1] ^= 0x10
		}
	})
	for range 3 {
		_, err := b.Init()
		wantFault(t, err, reader.FaultGarbled, "shorten the leads")
	}
	b.init()
}

func TestInitTakesOverFromAHostThatDiedInMidCommand(t *testing.T) {
	b := ready(t, slix(slixUID))
	b.list(false)
	b.must(b.command(cmdRead, regIRQStatus))
	if b.init(); b.antenna.FieldOn() {
		t.Error("the field is still on")
	}
}

func TestAKernelChipSelectWorks(t *testing.T) {
	b := wire(t, ntag(ntagUID))
	port := b.bus.Node(b.chip)
	conn, err := port.Connect(speed, spi.Mode0, 8)
	b.must(err)
	b.Dev = New(&reader.SPI{Conn: conn, Port: port, Speed: speed, Clock: b.clock}, b.chip)
	if got := uids(b.init().list(true)); !slices.Equal(got, []string{ntagUID}) {
		t.Errorf("listed %q", got)
	}
}
