//go:build integration

package guard

import (
	"testing"

	"spoolagent/test/testbed"
)

func TestOutages(t *testing.T) {
	play(t, testbed.Options{AgentConfig: "check: {timeout: 2s}"},
		step{"a job that started unchecked is guarded, and a restart repeats nothing", func(p printer) {
			p.say(0, "PETG")
			p.KillAgent()
			p.send(0, 1)
			p.WaitJobState("printing")
			p.StartAgent()
			p.paused("PETG")
			p.WaitSaid("event pause")
			p.KillAgent()
			p.GCode("RESUME")
			p.WaitJobState("printing")
			p.waitClosed()
			p.StartAgent()
			p.runsOn(1)
			p.once("event pause")
		}},
		step{"a dead agent blocks no RESUME", func(p printer) {
			p.start(0, 1)
			p.GCode("PAUSE")
			p.say(0, "PETG")
			p.paused("PETG")
			p.KillAgent()
			p.GCode("RESUME VELOCITY=20")
			p.once("own-resume VELOCITY=20")
			p.waitClosed()
			p.StartAgent()
			p.runsOn(1)
		}},
		step{"Print anyway outlasts the agent and Moonraker", func(p printer) {
			p.say(0, "PETG")
			p.send(0, 1)
			p.WaitPrompt("Job held")
			p.WaitSaid("event hold 0.")
			p.KillAgent()
			p.GCode("SPOOL_PRINT_ANYWAY")
			p.waitClosed()
			p.StartAgent()
			p.waitPhase("warned")
			p.RestartMoonraker()
			p.WaitAgent()
			p.runsOn(0)
			p.GCode("PAUSE\nRESUME")
			p.runsOn(1)
		}},
		step{"a prompt comes back after Moonraker's restart", func(p printer) {
			p.start(0)
			p.GCode("PAUSE")
			p.say(0, "PETG")
			p.paused("PETG")
			p.RestartMoonraker()
			p.paused("PETG")
			p.refused("RESUME")
		}},
	)
}
