//go:build integration

package gate

import (
	"slices"
	"testing"

	"spoolagent/test/testbed"
)

func (p printer) enqueue(names ...string) {
	p.t.Helper()
	p.Eventually("Moonraker to see the files", func() bool {
		return p.Try("server.job_queue.post_job", testbed.Params{"filenames": names, "reset": true}, nil) == nil
	})
}

// waitQueue waits until the queue is paused with just these files.
func (p printer) waitQueue(names ...string) {
	p.t.Helper()
	p.Eventually("the queue to be put right", func() bool {
		var queue struct {
			Jobs  []struct{ Filename string } `json:"queued_jobs"`
			State string                      `json:"queue_state"`
		}
		p.Call("server.job_queue.status", nil, &queue)
		return queue.State == "paused" && slices.EqualFunc(queue.Jobs, names, func(j struct{ Filename string }, name string) bool { return j.Filename == name })
	})
}

func TestUploadsAndTheQueue(t *testing.T) {
	play(t, newest(), testbed.Options{MoonrakerConfig: "[job_queue]\nautomatic_transition: True"},
		step{"an upload that would be held is announced", func(p printer) {
			p.Upload("fine.gcode", gcode("fine", "PLA"), false)
			p.Upload("early.gcode", gcode("early", "ABS"), false)
			p.WaitSaid("early.gcode would be held. T0 needs ABS")
			if said := p.Said("fine.gcode"); len(said) > 0 {
				p.t.Errorf("said %q", said)
			}
		}},
		step{"so is a job that is queued", func(p printer) {
			p.load(0, "PETG")
			p.enqueue("fine.gcode")
			p.WaitSaid("fine.gcode would be held. T0 needs PLA")
		}},
		step{"upload and print", func(p printer) {
			p.Upload("direct.gcode", gcode("direct.gcode", "ABS"), true)
			p.WaitPrompt("direct.gcode")
			p.notRun("direct.gcode")
			p.cancel()
			p.waitQueue("fine.gcode")
		}},
		step{"a cancelled job goes back, and a released one lets the queue go on", func(p printer) {
			p.enqueue(p.job("a, 1.gcode", "PLA", "PAUSE", "M400"), p.job("b.gcode", "ABS", "PAUSE", "M400"), p.job("c.gcode", "PLA"))
			p.Call("server.job_queue.start", nil, nil)
			p.WaitJobState("paused")
			p.GCode("RESUME")
			p.WaitPrompt("b.gcode")
			p.cancel()
			p.WaitSaid("b.gcode is back at the head of the job queue")
			p.waitQueue("b.gcode", "c.gcode")
			p.notRun("b.gcode")
			p.Call("server.job_queue.start", nil, nil)
			p.GCode(p.WaitPrompt("b.gcode").Buttons["Print anyway"])
			p.WaitJobState("paused")
			p.GCode("RESUME")
			p.ran("c.gcode")
			p.waitQueue()
		}},
		step{"two copies stay two", func(p printer) {
			p.enqueue("b.gcode", "b.gcode")
			p.Call("server.job_queue.start", nil, nil)
			p.WaitPrompt("b.gcode")
			p.Call("server.job_queue.start", nil, nil)
			p.WaitSaid("b.gcode is back")
			p.WaitPrompt("b.gcode")
			p.cancel()
			p.waitQueue("b.gcode", "b.gcode")
		}},
		step{"cancelled while the agent is down", func(p printer) {
			p.enqueue("b.gcode", "c.gcode")
			p.Call("server.job_queue.start", nil, nil)
			p.WaitPrompt("b.gcode")
			p.waitSaved(`"queued"`)
			p.KillAgent()
			p.cancel()
			p.StartAgent()
			p.waitQueue("b.gcode", "c.gcode")
		}},
		step{"lost in a restart of Klipper", func(p printer) {
			p.Call("server.job_queue.start", nil, nil)
			p.WaitPrompt("b.gcode")
			p.waitSaved(`"queued"`)
			p.RestartKlipper()
			p.WaitSaid("b.gcode was held, and is dropped because Klipper restarted")
			p.waitQueue("b.gcode", "c.gcode")
			p.Eventually("the prompt to close", func() bool { return p.Prompt() == nil })
			p.notRun("b.gcode")
		}},
	)
}
