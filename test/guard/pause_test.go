//go:build integration

package guard

import (
	"os"
	"testing"

	"spoolagent/test/testbed"
)

var tagComesBy = step{"a wrong tag that comes by pauses the job, once", func(p printer) {
	p.forget(0)
	p.start(0, 1)
	p.tag(0, 1, "PETG")
	p.paused("PETG")
	p.waitDisplay("Job paused: T0 needs PLA")
	p.waitPhase("paused")
	p.once("event pause 0.")
	if loaded := p.Prompt().Buttons["I have loaded it"]; loaded != "" {
		p.GCode(loaded)
		p.WaitPrompt("is still at slot 0's reader", "needs PLA")
	}
	p.GCode("RESUME")
	p.runsOn(1)
	p.once("event release")
	p.finish()
	p.waitClosed()
}}

var loadedInPause = step{"a wrong spool loaded in a pause stops RESUME until it is put right", func(p printer) {
	p.start(0)
	p.GCode("PAUSE")
	p.say(0, "PETG")
	p.paused("PETG")
	p.refused("RESUME")
	p.refused("M24")
	p.say(0, "PLA")
	p.waitClosed()
	p.WaitSaid("suits the job now")
	if state := p.JobState(); state != "paused" {
		p.t.Fatalf("the job is %s by itself", state)
	}
	p.GCode("RESUME VELOCITY=20")
	p.once("own-resume VELOCITY=20")
	p.finish()
}}

var goOn = step{"Print anyway resumes, and covers the next spool of that polymer", func(p printer) {
	p.start(0, 1)
	p.GCode("PAUSE")
	p.say(0, "PETG")
	p.GCode(p.paused("PETG").Buttons["Print anyway"])
	p.once("own-resume")
	p.waitClosed()
	p.say(0, "PETG")
	p.runsOn(1)
	p.say(0, "ABS")
	p.paused("ABS")
	p.GCode("CANCEL_PRINT")
	p.waitClosed()
}}

func TestPausing(t *testing.T) {
	play(t, testbed.Options{}, tagComesBy, loadedInPause, goOn,
		step{"a command that was refused before the pause is no part of its prompt", func(p printer) {
			p.forget(0)
			p.start(0, 1)
			p.GCode("SPOOL_FIND SLOT=1")
			p.WaitSaid("!!", "SPOOL_FIND")
			p.tag(0, 2, "PETG")
			p.paused("PETG")
			p.waitPhase("paused")
			p.GCode("RESUME")
			p.runsOn(1)
			p.once("prompt_begin")
			p.finish()
			p.waitClosed()
		}},
		step{"a slot is no matter until it feeds, nor afterwards", func(p printer) {
			p.start(0, 1)
			p.say(2, "ABS")
			p.say(1, "PETG")
			p.once("slot 1 has", "PETG", "will pause there")
			p.waitDisplay("Filament warning: T1 needs PLA")
			p.WaitSaid("a faulty macro")
			if state := p.JobState(); state != "printing" {
				p.t.Fatalf("the job is %s", state)
			}
			p.GCode("REACH STAGE=1")
			p.GCode(p.paused("PETG").Buttons["I have loaded it"])
			p.waitClosed()
			p.say(0, "ABS")
			p.GCode("RESUME")
			p.waitPhase("watching")
			p.finish()
			p.once("own-pause")
		}},
		step{"what Print anyway covered at the start is not paused for", func(p printer) {
			p.say(0, "PETG")
			p.send(0, 1)
			p.GCode(p.WaitPrompt("Job held").Buttons["Print anyway"])
			p.runsOn(0)
			p.finish()
		}},
		step{"nor does that cover the next job", func(p printer) {
			p.start(0, 1)
			p.say(0, "PETG")
			p.paused("PETG")
		}},
	)
}

func TestPausingOnPython2(t *testing.T) {
	play(t, testbed.Options{Klipper: testbed.Python2}, tagComesBy, loadedInPause, goOn, preheating)
}

func TestWarnOnly(t *testing.T) {
	play(t, testbed.Options{AgentConfig: "check: {during_job: warn}", Klipper: testbed.Klipper2023},
		step{"a wrong spool is told of, and stops nothing", func(p printer) {
			p.start(0)
			p.say(0, "PETG")
			p.WaitSaid("T0 needs PLA", "PETG")
			p.GCode("PAUSE")
			p.say(0, "ABS")
			p.WaitSaid("T0 needs PLA", "ABS")
			p.GCode("RESUME")
			p.finish()
			p.once("own-pause")
			p.once("T0 needs PLA", "PETG")
			p.waitClosed()
		}}, preheating,
		step{"set to ignore, it says nothing", func(p printer) {
			p.WriteAgentConfig("check: {during_job: ignore}")
			p.RestartAgent()
			p.send(0)
			p.WaitSaid("event feed 0.")
			p.say(0, "PETG")
			p.Eventually("the guard to see the new spool feed", func() bool { return len(p.Said("event feed 0.")) > 1 })
			p.finish()
			if said := append(p.Said("needs PLA"), p.Said("own-pause")...); len(said) > 0 {
				p.t.Errorf("said %q", said)
			}
		}})
}

func TestTheFirstReleasesMacros(t *testing.T) {
	macros := must(os.ReadFile("../gate/testdata/macros-v1.cfg"))
	play(t, testbed.Options{Macros: string(macros)}, tagComesBy,
		step{"they cannot stop a RESUME, so the job is paused again", func(p printer) {
			p.start(0, 1)
			p.GCode("PAUSE")
			p.say(0, "PETG")
			p.paused("PETG")
			p.GCode("RESUME")
			p.GCode(p.WaitPrompt("Resume prints on").Buttons["Resume"])
			p.runsOn(2)
		}},
		step{"a hold is on the display, and Print anyway covers it", func(p printer) {
			p.say(0, "PETG")
			p.send(0, 1)
			p.waitDisplay("Job held: T0 needs PLA")
			p.GCode("SPOOL_PRINT_ANYWAY")
			p.waitClosed()
			p.runsOn(0)
			if unknown := p.Said("Unknown command"); len(unknown) > 0 {
				p.t.Error(unknown)
			}
		}})
}
