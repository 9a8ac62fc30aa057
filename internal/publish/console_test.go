package publish

import (
	"path/filepath"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/slots"
)

func newConsole(r *rig, file string, restored slots.Slot) Target {
	return Console(r.klipper, file, slots.Snapshot{Slots: []slots.Slot{restored}})
}

func TestOneLineForEachChange(t *testing.T) {
	r := newRig(t, withMacros())
	c, s := newConsole(r, "", unknown), loaded(1, red)
	r.show(c, unknown)
	r.show(c, s, "slot 0 (T0): ELEGOO PLA, red, 190-230")
	s.TagInRange, s.SpoolID, s.Brand, s.Tool = true, 7, "Elegoo", 3
	r.show(c, s)
	r.view.Printer.Starts++
	r.show(c, s)
	r.show(c, empty, "empty")
	r.show(c, unknown)
	s = loaded(2, red)
	s.Assumed = []string{"nozzle_min_c", "nozzle_max_c"}
	r.show(c, s, "red'")
	r.show(c, unknown, "no longer here")
}

func TestABareTagWaitsForSpoolman(t *testing.T) {
	r := newRig(t, withMacros())
	c := newConsole(r, "", unknown)
	bare := loaded(1, formats.Filament{UID: "04AA"})
	bare.Notice = "The tag is blank."
	r.show(c, bare)
	r.wait(time.Second)
	r.show(c, loaded(1, red), "ELEGOO PLA")
	bare.Load = 2
	r.view.Now = r.show(c, bare)
	r.show(c, bare, "tag 04AA. The tag is blank.")
	r.show(c, bare)
}

func TestNoticesAndFaultsAreSaidOnce(t *testing.T) {
	r, file := newRig(t, withMacros()), filepath.Join(t.TempDir(), "console.json")
	fine := loaded(1, red)
	odd, dead := fine, fine
	odd.Notice = "Two tags are in range."
	dead.ReaderOK, dead.ReaderFault = false, "check the wiring"
	c := newConsole(r, file, fine)
	r.show(c, fine)
	r.show(c, odd, "Two tags")
	r.show(c, dead, "check the wiring' ERROR=1")
	for _, c := range []Target{c, newConsole(r, file, fine)} {
		for _, s := range []slots.Slot{fine, odd, dead, fine, dead} {
			r.wait(time.Second)
			r.show(c, s)
		}
	}
	r.view.Now = r.show(c, fine)
	r.show(c, fine)
	r.show(c, dead, "check the wiring")
}

func TestASpoolThatASensorDeniesIsNotAnnounced(t *testing.T) {
	r := newRig(t, withMacros())
	c := newConsole(r, "", empty)
	r.view.Printer.RemovalPending = true
	r.show(c, loaded(1, red))
	r.view.Printer.RemovalPending = false
	r.show(c, empty)
}

func TestADoubtIsNewsAgainOnceItWasSettled(t *testing.T) {
	r, sure := newRig(t, withMacros()), loaded(1, red)
	c, doubted := newConsole(r, "", sure), sure
	doubted.Unconfirmed, doubted.Notice = true, "The tag has not come by."
	for range 2 {
		r.view.Now = r.show(c, doubted)
		r.show(c, doubted, "perhaps ELEGOO PLA, red. The tag has not come by.' WARN=1")
		r.show(c, doubted)
		r.show(c, sure)
	}
}

func TestADoubtThatPassesIsNotSaid(t *testing.T) {
	r, sure := newRig(t, withMacros()), loaded(1, red)
	c, doubted := newConsole(r, "", sure), sure
	doubted.Unconfirmed, doubted.Notice = true, "Its tag left."
	r.show(c, doubted)
	r.wait(doubtPatience - time.Second)
	r.show(c, doubted)
	r.show(c, loaded(2, red), "ELEGOO PLA")
}

func TestAScanAndItsExpiryAreEachSaidOnce(t *testing.T) {
	r := newRig(t, withMacros())
	c := newConsole(r, "", unknown)
	r.view.Tap = &slots.Tap{Candidate: slots.Candidate{Filament: red}, At: r.view.Now}
	r.show(c, unknown, "Scanned ELEGOO PLA, red")
	r.show(c, unknown)
	r.view.Tap.Expired = true
	r.show(c, unknown, "has expired")
	r.show(c, unknown)
}
