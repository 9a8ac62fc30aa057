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

type queue struct {
	Jobs  []struct{ Filename string } `json:"queued_jobs"`
	State string                      `json:"queue_state"`
}

func (p printer) queue() (q queue) {
	p.t.Helper()
	p.Call("server.job_queue.status", nil, &q)
	return q
}

// waitQueue waits until the queue is paused with just these files.
func (p printer) waitQueue(names ...string) {
	p.t.Helper()
	p.Eventually("the queue to be put right", func() bool {
		q := p.queue()
		return q.State == "paused" && slices.EqualFunc(q.Jobs, names, func(j struct{ Filename string }, name string) bool { return j.Filename == name })
	})
}

func TestUploadsAndTheQueue(t *testing.T) {
	play(t, newest(), testbed.Options{MoonrakerConfig: "[job_queue]\nautomatic_transition: True\n[file_manager]\nqueue_gcode_uploads: True"},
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
		step{"a cancelled job stops the queue, and a released one lets it go on", func(p printer) {
			p.enqueue(p.job("a, 1.gcode", "PLA", "PAUSE", "M400"), p.job("b.gcode", "ABS", "PAUSE", "M400"), "b.gcode", p.job("c.gcode", "PLA"))
			p.Call("server.job_queue.start", nil, nil)
			p.WaitJobState("paused")
			p.GCode("RESUME")
			p.WaitPrompt("b.gcode")
			p.Call("printer.print.cancel", nil, nil)
			p.WaitSaid("b.gcode has left the job queue")
			p.waitQueue("b.gcode", "c.gcode")
			p.notRun("b.gcode")
			p.Call("server.job_queue.start", nil, nil)
			p.GCode(p.WaitPrompt("b.gcode").Buttons["Print anyway"])
			p.WaitJobState("paused")
			p.GCode("RESUME")
			p.ran("c.gcode")
			p.waitQueue()
		}},
		step{"uploads during a hold follow it in their order", func(p printer) {
			p.Upload("1.gcode", gcode("1.gcode", "ABS", "PAUSE", "M400"), true)
			p.WaitPrompt("1.gcode")
			p.Upload("2.gcode", gcode("2.gcode", "PLA", "PAUSE", "M400"), true)
			p.Upload("3.gcode", gcode("3.gcode", "PLA"), true)
			p.waitQueue("2.gcode", "3.gcode")
			p.GCode(p.WaitPrompt("1.gcode").Buttons["Print anyway"])
			p.Eventually("the queue to be ready", func() bool { return p.queue().State == "ready" })
			for _, name := range []string{"1.gcode", "2.gcode"} {
				p.WaitSaid("ran:" + mark(name))
				p.WaitJobState("paused")
				p.GCode("RESUME")
			}
			p.ran("3.gcode")
		}},
		step{"two copies stay two", func(p printer) {
			p.enqueue("b.gcode", "b.gcode")
			p.Call("server.job_queue.start", nil, nil)
			p.WaitPrompt("b.gcode")
			p.Call("server.job_queue.start", nil, nil)
			p.WaitSaid("b.gcode is back")
			p.WaitPrompt("b.gcode")
			p.cancel()
			p.waitQueue("b.gcode")
		}},
		step{"cancelled while the agent is down", func(p printer) {
			p.enqueue("b.gcode", "c.gcode")
			p.Call("server.job_queue.start", nil, nil)
			p.WaitPrompt("b.gcode")
			p.waitSaved(`"queued"`)
			p.KillAgent()
			p.cancel()
			p.StartAgent()
			p.waitQueue("c.gcode")
		}},
		step{"lost in a restart of Klipper", func(p printer) {
			p.enqueue("b.gcode", "c.gcode")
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

// staysOutOfTheQueue drops a held job that came from the queue.
func (p printer) staysOutOfTheQueue(drop func()) {
	p.t.Helper()
	p.enqueue(p.job("night.gcode", "ABS"))
	p.Call("server.job_queue.start", nil, nil)
	p.WaitPrompt("night.gcode")
	p.waitSaved(`"queued"`)
	drop()
	p.WaitSaid("night.gcode has left the job queue")
	p.waitQueue()
}
