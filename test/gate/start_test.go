//go:build integration

package gate

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"spoolagent/internal/check/gate"
	"spoolagent/slots"
	"spoolagent/test/testbed"
)

func TestEveryWayOfStarting(t *testing.T) {
	play(t, testbed.AllFlavors(), testbed.Options{},
		step{"the right job starts in silence", func(p printer) {
			p.Print(p.job("right.gcode", "PLA"))
			p.ran("right.gcode")
			if said := p.Said("right.gcode", "spoolagent"); len(said) > 0 {
				p.t.Errorf("said %q", said)
			}
		}},
		step{"real files", realFiles},
		step{"print anyway", func(p printer) {
			prompt := p.hold("anyway.gcode")
			if len(prompt.Text) != 1 || !strings.HasPrefix(prompt.Text[0], "T0 needs ABS, but slot 0 has") || len(prompt.Buttons) != 4 {
				p.t.Errorf("the prompt is %+v", prompt)
			}
			p.notRun("anyway.gcode")
			p.GCode(prompt.Buttons["Print anyway"])
			p.GCode(prompt.Buttons["Print anyway"])
			p.ran("anyway.gcode")
		}},
		step{"nothing starts a cancelled job", func(p printer) {
			prompt := p.hold("cancel.gcode")
			for _, button := range []string{"Cancel", "Print anyway", "Check again"} {
				p.GCode(prompt.Buttons[button])
			}
			p.WaitSaid("cancel.gcode was cancelled")
			p.notRun("cancel.gcode")
		}},
		step{"a swap updates the prompt and starts nothing", func(p printer) {
			p.hold("swap.gcode")
			p.load(0, "PETG")
			p.WaitPrompt("ABS", "PETG")
			p.GCode("SPOOL_RECHECK")
			p.Eventually("the job to be held again", func() bool { return p.gateState() == "held" })
			p.load(0, "ABS")
			prompt := p.WaitPrompt("suits the job now")
			p.notRun("swap.gcode")
			p.GCode(prompt.Buttons["Check again"])
			p.ran("swap.gcode")
		}},
		step{"a warning is said and the job starts", func(p printer) {
			p.load(0, "ASA")
			p.Print(p.job("warn.gcode", "ABS"))
			p.ran("warn.gcode")
			p.WaitSaid("echo: ", "Warning", "only similar")
		}},
		step{"a held job keeps the printer busy, except for itself", func(p printer) {
			first := p.hold("first.gcode")
			p.GCode("_SPOOLAGENT_PROMPT TEXT=end")
			p.fails("SDCARD_PRINT_FILE FILENAME="+p.job("second.gcode", "PLA"), "SD busy")
			p.WaitPrompt("first.gcode")
			p.Print(p.job("first.gcode", "PETG"))
			p.WaitPrompt("first.gcode", "needs PETG")
			p.GCode(first.Buttons["Print anyway"])
			p.notRun("first.gcode")
			p.notRun("second.gcode")
			p.Print(p.job("first.gcode", "PLA"))
			p.ran("first.gcode")
		}},
		step{"every way of cancelling a held job", func(p printer) { p.cancelEveryWay(func(name string) { p.hold(name) }) }},
		step{"the probe", func(p printer) {
			if err := gate.Prove(p.t.Context(), p.Dial()); err != nil || len(p.Said("spoolagent")) > 0 {
				p.t.Errorf("the probe gave %v, and the console shows %q", err, p.Console())
			}
			p.hold("probed.gcode")
			if err := gate.Prove(p.t.Context(), p.Dial()); !errors.Is(err, gate.ErrBusy) {
				p.t.Errorf("with a job held, the probe gave %v", err)
			}
			p.cancel()
		}},
		step{"the console, in another letter case", func(p printer) {
			p.job("Typed.gcode", "ABS")
			p.GCode("sdcard_print_file filename=/tYPED.GCODE")
			p.WaitPrompt("T0 needs ABS")
			p.GCode("SPOOL_PRINT_ANYWAY")
			p.ran("Typed.gcode")
		}},
		step{"M23 and M24", func(p printer) {
			p.GCode("M23 " + p.job("m23.gcode", "ABS") + "\nM24")
			p.WaitPrompt("m23.gcode")
			p.notRun("m23.gcode")
			p.cancel()
			p.GCode("M24")
			p.notRun("m23.gcode")
			p.GCode("M23 " + p.job("m24.gcode", "PLA") + "\nM24")
			p.ran("m24.gcode")
		}},
		step{"a resume is no new start", func(p printer) {
			p.Print(p.job("pause.gcode", "PLA", "PAUSE", "PAUSE", "M400"))
			p.WaitJobState("paused")
			p.GCode("RESUME")
			p.Eventually("the second pause", func() bool { return p.JobState() == "paused" })
			p.GCode("M24")
			p.ran("pause.gcode")
			if answers := strings.Count(strings.Join(p.Scripts(), "\n"), "DO=start"); answers != 1 {
				p.t.Errorf("the gate let it through %d times", answers)
			}
			p.GCode("CLEAR_PAUSE")
		}},
		step{"a start during a job is refused", func(p printer) {
			p.Print(p.job("outer.gcode", "PLA", "SDCARD_PRINT_FILE FILENAME="+p.job("inner.gcode", "PLA")))
			p.WaitSaid("SD busy")
			p.WaitJobState("error")
			p.notRun("inner.gcode")
		}},
		step{"a missing or empty name", func(p printer) {
			p.fails(`SDCARD_PRINT_FILE FILENAME=""`, "needs a FILENAME")
			p.GCode("SDCARD_PRINT_FILE FILENAME=absent.gcode")
			p.WaitSaid("absent.gcode could not be started")
		}},
		step{"odd names", oddNames},
		step{"a replaced file is scanned again", func(p printer) {
			p.Print(p.job("again.gcode", "PLA"))
			p.ran("again.gcode")
			p.hold("again.gcode")
			p.ClearConsole()
			p.job("again.gcode", "PLA")
			p.GCode("SPOOL_RECHECK")
			p.ran("again.gcode")
		}},
	)
}

func realFiles(p printer) {
	p.PutTag(0, p.Shared("tags/elegoo/pla-red.bin"))
	s := p.WaitSlot(0, func(s slots.Slot) bool { return s.Brand == "ELEGOO" })
	if got := fmt.Sprint(s.Material, s.Colors, s.NozzleMinC, s.NozzleMaxC); got != "PLA[#FF0000] 190 230" {
		p.t.Errorf("Klipper has %s", got)
	}
	p.PutJob("orca.gcode", p.Shared("gcode/orca-single-abs.gcode"))
	p.Print("orca.gcode")
	p.WaitPrompt("T0 needs ABS, but slot 0 has red ELEGOO PLA")
	p.cancel()
	if opened := p.Said("File opened"); len(opened) > 0 {
		p.t.Errorf("Klipper said %q", opened)
	}
}

func oddNames(p printer) {
	names := []string{"sub dir/two words.gcode", "Bob's Würfel.gcode", "{a} %s %7B&<b>.gcode", "action:cancel.gcode"}
	// Klipper's old parser cannot start these itself.
	if p.Flavor() != testbed.Klipper2023 && p.Flavor() != testbed.Python2 {
		names = append(names, `Bob's #1; Würfel "x".gcode`)
	}
	p.FillTerminal()
	for _, name := range names {
		p.Print(p.job(name, "ABS"))
		p.GCode(p.WaitPrompt("T0 needs ABS").Buttons["Print anyway"])
		p.ran(name)
	}
	if ours := p.Said("spoolagent"); slices.ContainsFunc(ours, func(line string) bool {
		return strings.Contains(line, "<b>") || strings.Contains(line, "action:cancel")
	}) {
		p.t.Errorf("markup reached the console: %q", ours)
	}
}

const usersWrapper = `
[gcode_macro SDCARD_PRINT_FILE]
rename_existing: SDCPF
gcode:
  RESPOND MSG=power
  SDCPF {rawparams}
`

func TestAUsersOwnWrapperKeepsWorking(t *testing.T) {
	chained := func(p printer) {
		p.GCode(p.hold("wrapped.gcode").Buttons["Print anyway"])
		p.ran("wrapped.gcode")
		if n := len(p.Said("echo: power")); n != 1 {
			p.t.Errorf("the user's wrapper ran %d times", n)
		}
		if out, _, _ := p.Run("doctor"); !strings.Contains(out, "every start of a job goes through them") {
			p.t.Errorf("doctor says:\n%s", out)
		}
	}
	play(t, testbed.Flavors(), testbed.Options{PrinterConfig: usersWrapper},
		step{"after the include", chained},
		step{"before the include", func(p printer) {
			p.WritePrinterConfig(usersWrapper, "")
			p.RestartKlipper()
			p.waitSettings()
			chained(p)
		}},
	)
}
