//go:build integration

package gate

import (
	"testing"

	"spoolagent/test/testbed"
)

// cancelEveryWay drops the job that begin leaves waiting, in each usual way.
func (p printer) cancelEveryWay(begin func(name string)) {
	p.t.Helper()
	for name, cancel := range map[string]func(){
		"button.gcode":  func() { _ = p.Try("printer.print.cancel", nil, nil) },
		"console.gcode": func() { _ = p.TryGCode("CANCEL_PRINT") },
		"reset.gcode":   func() { p.GCode("SDCARD_RESET_FILE") },
	} {
		begin(name)
		cancel()
		p.WaitSaid(name + " was cancelled before it started")
		p.GCode("SPOOL_PRINT_ANYWAY")
		if p.notRun(name); p.Prompt() != nil || p.gateState() != "cancelled" {
			p.t.Errorf("%s is %s, and the prompt is %v", name, p.gateState(), p.Prompt())
		}
	}
}

// usersCancel fails when nothing prints, as that of a well-known pack does.
const usersCancel = `
[gcode_macro CANCEL_PRINT]
rename_existing: BASE_CANCEL
gcode:
  RESPOND MSG="own cancel {params.WHY}"
  _ONLY_IN_A_JOB
  BASE_CANCEL

[gcode_macro _ONLY_IN_A_JOB]
gcode:
  {% if printer.print_stats.state not in ('printing', 'paused') %}{action_raise_error('no job')}{% endif %}
`

func TestCancellingBesideAUsersMacro(t *testing.T) {
	// Such a queue starts its first job whenever Klipper does, paused or not.
	const loadsOnStartup = "[job_queue]\nload_on_startup: True"
	play(t, newest(), testbed.Options{EarlyPrinterConfig: usersCancel, MoonrakerConfig: loadsOnStartup, AgentConfig: "check: {timeout: 1m}"},
		step{"a running job is cancelled as before", func(p printer) {
			p.Print(p.job("running.gcode", "PLA", "PAUSE", "M400"))
			p.WaitJobState("paused")
			p.GCode("CANCEL_PRINT WHY=bored")
			p.WaitJobState("cancelled")
			if own, ours := p.Said("own cancel bored"), p.Said("before it started"); len(own) != 1 || len(ours) > 0 {
				p.t.Errorf("the console shows %q", p.Console())
			}
		}},
		step{"a held job", func(p printer) {
			p.cancelEveryWay(func(name string) { p.hold(name) })
			if own := p.Said("own cancel"); len(own) != 2 {
				p.t.Errorf("the user's macro said %q", own)
			}
		}},
		step{"a pause during the check holds the job", func(p printer) {
			p.waitSettings()
			p.FreezeAgent()
			p.Print(p.job("paused.gcode", "PLA", "PAUSE", "M400"))
			p.GCode("PAUSE")
			p.ThawAgent()
			prompt := p.WaitPrompt("paused.gcode")
			p.notRun("paused.gcode")
			p.GCode(prompt.Buttons["Check again"])
			// The job's own PAUSE works only if the earlier one was cleared.
			p.WaitJobState("paused")
			p.GCode("RESUME")
			p.ran("paused.gcode")
		}},
		step{"a job that waits for a dead agent", func(p printer) {
			p.KillAgent()
			p.cancelEveryWay(func(name string) { p.Print(p.job(name, "PLA")) })
			p.StartAgent()
			p.hold("later.gcode")
			p.cancel()
			if ran := p.Said("ran:"); len(ran) > 0 {
				p.t.Errorf("the console shows %q", ran)
			}
		}},
		step{"a job from the queue", func(p printer) { p.staysOutOfTheQueue(p.cancel) }},
		step{"one that is switched off", func(p printer) { p.staysOutOfTheQueue(p.RestartKlipper) }},
	)
}
