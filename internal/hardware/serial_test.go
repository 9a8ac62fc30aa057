package hardware

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats/catalog"
	"spoolagent/internal/config"
	"spoolagent/reader"
	"spoolagent/reader/sim"
)

// usb is a rig of one PN532 on a serial port, which is a plain file with a link to it.
type usb struct {
	*Rig
	t          *testing.T
	clock      *sim.VirtualClock
	chip       *sim.PN532
	port, link string
	klipper    []string
	// opens counts the times that the port was opened, and held those not yet closed.
	opens, held int
	last        reader.Sighting
	log         bytes.Buffer
}

type countedPort struct {
	*sim.Serial
	held *int
}

func (p countedPort) Close() error {
	*p.held--
	return nil
}

func newUSB(t *testing.T) *usb {
	dir := t.TempDir()
	u := &usb{t: t, clock: &sim.VirtualClock{}, port: filepath.Join(dir, "ttyUSB0"), link: filepath.Join(dir, "usb-Klipper-if00")}
	u.chip = sim.NewPN532(sim.NewBus(u.clock))
	cfg, err := config.Parse("c.yaml", []byte("slots:\n- reader: {driver: pn532, serial: "+u.port+"}"))
	if err := errors.Join(err, os.WriteFile(u.port, nil, 0o600), os.Symlink(u.port, u.link)); err != nil {
		t.Fatal(err)
	}
	u.Rig, err = newOn(host{clock: u.clock, openSerial: func(string) (serialPort, error) {
		u.opens, u.held = u.opens+1, u.held+1
		return countedPort{u.chip.Serial(), &u.held}, nil
	}}, cfg, Options{
		Decoder: catalog.New(catalog.Options{}), Log: zerolog.New(&u.log).Level(zerolog.InfoLevel),
		Report: func(s reader.Sighting) { u.last = s }, KlipperPorts: func() []string { return u.klipper },
	})
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func (u *usb) run(d time.Duration) {
	for end := u.clock.Elapsed() + d; u.clock.Elapsed() < end; {
		u.loops[0].bus.Step(u.t.Context())
	}
}

func (u *usb) wantAdvice(words ...string) {
	u.t.Helper()
	for _, word := range words {
		if u.last.Fault == nil || !strings.Contains(u.last.Fault.Advice, word) {
			u.t.Errorf("the fault %v does not say %q", u.last.Fault, word)
		}
	}
}

func TestKlippersPortIsNeverOpened(t *testing.T) {
	for _, byLink := range []bool{false, true} {
		u := newUSB(t)
		if u.klipper = []string{"/tmp/klipper_host_mcu", u.port}; byLink {
			u.klipper[1] = u.link
		}
		u.run(5 * time.Minute)
		if u.wantAdvice("Klipper's port", u.klipper[1], "/dev/serial/by-path"); u.opens > 0 {
			t.Errorf("it was opened %d times", u.opens)
		}
		u.klipper = u.klipper[:1]
		if u.run(70 * time.Second); u.last.Fault != nil {
			t.Errorf("once Klipper has another port: %v", u.last.Fault)
		}
	}
}

func TestPortWithNoPN532IsGivenBackAndSeldomTried(t *testing.T) {
	for _, workedOnce := range []bool{false, true} {
		u := newUSB(t)
		if workedOnce {
			u.run(time.Second)
		}
		u.chip.SetQuirks(sim.Quirks{Unplugged: true})
		for u.run(time.Second); u.clock.Elapsed() < time.Hour; u.run(time.Minute) {
			if u.held > 0 {
				t.Fatalf("the port is still held after %s", u.clock.Elapsed())
			}
		}
		if u.wantAdvice("may be another device", "/dev/serial/by-path"); u.opens > 15 {
			t.Errorf("it was opened %d times in an hour", u.opens)
		}
		u.chip.SetQuirks(sim.Quirks{})
		replugged := u.port + ".new"
		if err := errors.Join(os.WriteFile(replugged, nil, 0o600), os.Rename(replugged, u.port)); err != nil {
			t.Fatal(err)
		}
		if u.run(6 * time.Second); u.last.Fault != nil || u.held != 1 {
			t.Errorf("after the adaptor was plugged in again: %v, and the port is held %d times", u.last.Fault, u.held)
		}
		if err := u.Close(); err != nil || u.held != 0 {
			t.Errorf("after the close: %v, and the port is held %d times", err, u.held)
		}
	}
}

func TestFaultReachesTheLogOnceThoughItComesAndGoes(t *testing.T) {
	u := newUSB(t)
	for range 5 {
		u.chip.SetQuirks(sim.Quirks{OverCurrent: true})
		u.run(3 * time.Second)
		u.chip.SetQuirks(sim.Quirks{})
		u.run(7 * time.Second)
	}
	u.run(10 * time.Second)
	lines := strings.Split(strings.TrimSpace(u.log.String()), "\n")
	if len(lines) != 2 || !strings.Contains(lines[0], "slot 0: the PN532 takes commands") || !strings.Contains(lines[1], "works again") {
		t.Errorf("the log has %q", lines)
	}
}

func TestTagsThatAreListenedForAreNotReported(t *testing.T) {
	u := newUSB(t)
	u.run(time.Second)
	u.Listen()
	u.chip.Antenna.Place(sim.NewNTAG(sim.NTAG{Model: sim.NTAG213, UID: []byte{4, 0, 0, 0, 0, 0, 1}}), nil)
	u.run(time.Second)
	if heard := u.Listen()[0]; heard.Looks == 0 || heard.Tags["04000000000001"] != heard.Looks || len(u.last.Tags) > 0 {
		t.Errorf("heard %+v, and reported %v", heard, u.last.Tags)
	}
	if u.run(listenSpan + time.Second); len(u.last.Tags) != 1 {
		t.Error("the tag is still not reported when the listener has gone")
	}
}

func TestChipTestsItsOwnAntenna(t *testing.T) {
	for state, want := range map[sim.AntennaState]string{
		sim.AntennaGood: "", sim.AntennaDetuned: "", sim.AntennaOpen: "next to no current", sim.AntennaShorted: "too much current",
	} {
		u := newUSB(t)
		u.chip.SetQuirks(sim.Quirks{Antenna: state})
		probed := probeOn(u.host, u.cfg, u.options)[0]
		ctx, stop := context.WithCancel(t.Context())
		var running []Antenna
		go func() {
			defer stop()
			running = u.TestAntennas(ctx)
		}()
		u.Run(ctx)
		for _, got := range []Antenna{probed.Antenna, running[0]} {
			if !got.Tested || got.Name != "slot 0" || !strings.Contains(got.Problem, want) || (got.Problem == "") != (want == "") {
				t.Errorf("antenna %d: %+v", state, got)
			}
		}
	}
}
