//go:build integration

package guard

import (
	"context"
	"fmt"
	"net"
	"testing"

	"spoolagent/reader/sim/rcisim"
	"spoolagent/slots"
	"spoolagent/test/testbed"
)

// serveReader runs a reader that can be unplugged for good.
func serveReader(t *testing.T) (address string, unplug func()) {
	ctx, unplug := context.WithCancel(t.Context())
	listener, device := must(net.Listen("tcp", "127.0.0.1:0")), rcisim.New(rcisim.Model{})
	context.AfterFunc(ctx, func() { listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			context.AfterFunc(ctx, func() { conn.Close() })
			go device.Serve(conn)
		}
	}()
	return "tcp://" + listener.Addr().String(), unplug
}

func TestOutages(t *testing.T) {
	address, unplug := serveReader(t)
	play(t, testbed.Options{AgentConfig: fmt.Sprintf(`check: {timeout: 2s}
slots:
  - reader: {driver: rci, address: %q, antenna: 1}
  - reader: {driver: none}`, address)},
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
		step{"Print anyway outlasts the agent, Moonraker and a reader", func(p printer) {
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
			p.WaitSlot(0, func(s slots.Slot) bool { return s.ReaderOK })
			unplug()
			p.WaitSaid("the reader of slot 0 is not working")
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
