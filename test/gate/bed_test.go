//go:build integration

// Package gate tests the check before a job on real Klipper and Moonraker.
package gate

import (
	"strings"
	"testing"

	"spoolagent/slots"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

// printer is a bed whose slot 0 holds PLA at the start of each case.
type printer struct {
	*testbed.Bed
	t testing.TB
}

type step struct {
	name string
	run  func(printer)
}

// play runs steps on one bed of each given flavor.
func play(t *testing.T, flavors []testbed.Flavor, o testbed.Options, steps ...step) {
	t.Parallel()
	for _, flavor := range flavors {
		t.Run(string(flavor), func(t *testing.T) {
			t.Parallel()
			o := o
			o.Klipper = flavor
			bed := testbed.Start(t, o)
			for _, s := range steps {
				passed := t.Run(s.name, func(t *testing.T) {
					p := printer{bed.For(t), t}
					p.load(0, "PLA")
					p.ClearConsole()
					s.run(p)
				})
				if !passed {
					return
				}
			}
		})
	}
}

func newest() []testbed.Flavor { return testbed.Flavors()[:1] }

func spoolOf(t testing.TB, slot int, material string) spools.Spool {
	return spools.New(t, 10*slot+map[string]int{"PLA": 1, "PETG": 2, "ABS": 3, "ASA": 4}[material], "opentag3d", material)
}

func (p printer) load(slot int, material string) {
	p.t.Helper()
	spool := spoolOf(p.t, slot, material)
	p.PutTag(slot, spool.Dump)
	p.WaitSlot(slot, func(s slots.Slot) bool { return s.UID == spool.UID })
}

// job saves a job whose first line says "ran" and its name, and returns the name.
func (p printer) job(name, material string, lines ...string) string {
	p.PutJob(name, gcode(name, material, lines...))
	return name
}

func gcode(name, material string, lines ...string) []byte {
	return spools.Job(material, strings.Join(append([]string{"RESPOND MSG=ran:" + mark(name)}, lines...), "\n"))
}

func mark(name string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(name)) + "."
}

// hold starts a job for ABS, and returns its prompt.
func (p printer) hold(name string) *testbed.Prompt {
	p.t.Helper()
	p.Print(p.job(name, "ABS"))
	return p.WaitPrompt(name, "ABS")
}

// ran waits for a job to end, and checks that it ran once and left no prompt.
func (p printer) ran(name string) {
	p.t.Helper()
	p.WaitSaid("ran:" + mark(name))
	p.WaitJobState("complete")
	if n := len(p.Said("ran:" + mark(name))); n != 1 || p.Prompt() != nil {
		p.t.Errorf("%s ran %d times, and the prompt is %v", name, n, p.Prompt())
	}
}

// notRun checks that no line of a job has run, once Klipper's queue is empty.
func (p printer) notRun(name string) {
	p.t.Helper()
	p.GCode("M400")
	if state := p.JobState(); state == "printing" || len(p.Said("ran:"+mark(name))) > 0 {
		p.t.Errorf("%s ran; the state is %s", name, state)
	}
}

func (p printer) cancel() {
	p.t.Helper()
	p.GCode("SPOOL_CANCEL")
	p.Eventually("the prompt to close", func() bool { return p.Prompt() == nil })
}

func (p printer) gateState() string {
	var macro struct{ Job struct{ State string } }
	p.Status("gcode_macro _SPOOLAGENT_STATE", &macro)
	return macro.Job.State
}

// fails runs a script that Klipper must refuse with the given words.
func (p printer) fails(script, words string) {
	p.t.Helper()
	if err := p.TryGCode(script); err == nil || !strings.Contains(err.Error(), words) {
		p.t.Errorf("%s gave %v, want an error with %q", script, err, words)
	}
}

// waitSettings waits until the agent has given Klipper its settings.
func (p printer) waitSettings() {
	p.t.Helper()
	p.Eventually("the check's rules to reach Klipper", func() bool {
		var macro struct{ Tools map[string]struct{} }
		p.Status("gcode_macro _SPOOLAGENT_CHECK", &macro)
		return len(macro.Tools) > 0
	})
}
