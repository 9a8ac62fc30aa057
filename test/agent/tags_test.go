//go:build integration

// Package agent tests the built program's commands and readers on real Klipper
// and Moonraker.
package agent

import (
	"encoding/hex"
	"fmt"
	"net"
	"os"
	"strings"
	"testing"

	"spoolagent/reader/sim/rcisim"
	"spoolagent/slots"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

// says runs a command, and checks its status and the words that it prints.
func says(t *testing.T, b *testbed.Bed, command string, status int, words ...string) string {
	t.Helper()
	out, errs, got := b.Run(strings.Fields(command)...)
	for _, word := range words {
		if got != status || !strings.Contains(out+errs, word) {
			t.Errorf("%s gave status %d, want %d and %q:\n%s%s", command, got, status, word, out, errs)
		}
	}
	return out + errs
}

func serveRCI(t *testing.T) (*rcisim.Reader, string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	uhf := rcisim.New(rcisim.Model{})
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go uhf.Serve(conn)
		}
	}()
	return uhf, "tcp://" + listener.Addr().String()
}

// elegooEPC is red PLA in the layout of ELEGOO's guide.
func elegooEPC() *rcisim.Tag {
	epc, _ := hex.DecodeString("36EEEEEEEE0001504C412020202020FF000000AF03E809C60000000000000001")
	return &rcisim.Tag{EPC: epc}
}

func TestReadersAndWriting(t *testing.T) {
	t.Parallel()
	uhf, address := serveRCI(t)
	bed := testbed.Start(t, testbed.Options{AgentConfig: fmt.Sprintf(`slots:
  - reader: {driver: sim, dir: $DIR/tags/0}
  - reader: {driver: sim, dir: $DIR/tags/1, chip: pn5180}
  - reader: {driver: rci, address: %q, antenna: 1}
  - reader: {driver: pn532, serial: $DIR/absent}`, address)})

	t.Run("a factory OpenPrintTag arrives through the PN5180", func(t *testing.T) {
		b := bed.For(t)
		b.PutTag(1, b.Shared("tags/openprinttag/real-prusament-pla-proxmark.bin"))
		b.WaitSlot(1, func(s slots.Slot) bool { return s.Brand == "Prusament" && s.Material == "PLA" })
	})
	t.Run("an EPC arrives from a UHF reader", func(t *testing.T) {
		uhf.Put(1, elegooEPC())
		bed.For(t).WaitSlot(2, func(s slots.Slot) bool { return s.Brand == "ELEGOO" && s.Material == "PLA" })
	})
	t.Run("SPOOL_WRITE fills a tag and its twin", func(t *testing.T) {
		b := bed.For(t)
		b.PutTag(0, spools.Blank(t, 1))
		b.WaitSlot(0, func(s slots.Slot) bool { return s.State == slots.Loaded })
		b.GCode(`SPOOL_WRITE SLOT=0 FORMAT=TigerTag MATERIAL=PETG COLOR=#0000FF NOZZLE_MIN=230 NOZZLE_MAX=250 SERIAL="a b"`)
		b.WaitSaid("Wrote", "PETG, blue", "no place for: serial")
		first := b.WaitSlot(0, func(s slots.Slot) bool { return s.Material == "PETG" && s.NozzleMaxC == 250 })
		b.GCode("SPOOL_WRITE SLOT=0 MATERIAL=ABS")
		b.WaitSaid("!!", "already holds data", "OVERWRITE=1")
		says(t, b, "write --slot 0 --twin", 1, "the tag that was just written")
		b.PutTag(0, spools.Blank(t, 2))
		b.WaitSlot(0, func(s slots.Slot) bool { return strings.Contains(s.Notice, "blank") })
		says(t, b, "write --slot 0 --twin", 0, "Wrote")
		b.WaitSlot(0, func(s slots.Slot) bool { return s.UID != first.UID && s.Identity == first.Identity })
	})
	t.Run("write and dump go through the agent", func(t *testing.T) {
		b := bed.For(t)
		b.PutTag(1, spools.Blank(t, 3))
		b.WaitSlot(1, func(s slots.Slot) bool { return strings.Contains(strings.ToLower(s.Notice), "blank") })
		says(t, b, "write --slot 1 --material ASA --format openprinttag", 0, "Wrote ASA")
		says(t, b, "dump --slot 1 -o tag.txt", 0, "")
		says(t, b, "decode tag.txt", 0, "ASA")
		says(t, b, "dump --slot 3", 1, "absent does not exist")
		b.WaitSlot(1, func(s slots.Slot) bool { return s.Material == "ASA" })
		says(t, b, "status", 0, "ASA")
	})
	t.Run("doctor names the one faulty reader, with and without the agent", func(t *testing.T) {
		b := bed.For(t)
		says(t, b, "doctor", 1, "FAULT  slot 3", "plug the adaptor in", "1 fault.")
		b.KillAgent()
		says(t, b, "doctor", 1, "spoolagent is not running", "PN5180", "ok     uhf", "2 faults.")
	})
}

func TestAnAPIKeyWorksAndIsShownNowhere(t *testing.T) {
	t.Parallel()
	b := testbed.Start(t, testbed.Options{Untrusted: true, NoAgent: true, NoMacros: true, Slots: 1})
	says(t, b, "doctor", 1, "FAULT  moonraker", "api_key")
	var key string
	b.Call("access.get_api_key", nil, &key)
	b.WriteAgentConfig(fmt.Sprintf("log_level: debug\nmoonraker: {url: %q, api_key: %q}", b.WebsocketURL(), key))
	b.StartAgent()
	b.WaitSaid("Klipper lacks the spoolagent macros")
	shown := says(t, b, "doctor", 1, "FAULT  gate", "[include spoolagent.cfg]", "1 fault.") + says(t, b, "status --json", 0, "slots") + b.Log("agent")
	if len(key) < 16 || strings.Contains(shown, key) {
		t.Errorf("the key %q is in:\n%s", key, shown)
	}

	b.WritePrinterConfig("", "[include spoolagent.cfg]\n[gcode_macro SDCARD_PRINT_FILE]\nrename_existing: SDCPF\ngcode:\n  M117 oops")
	b.RestartKlipper()
	says(t, b, "doctor", 1, "[gcode_macro SDCARD_PRINT_FILE] runs before spoolagent's macro, and never hands on to it")
	if _, err := os.Stat(b.Path("state", "gate.json")); err == nil {
		t.Error("the gate wrote to the disk though no job was held")
	}
}
