//go:build integration

// Package testbed runs real Klipper, real Moonraker and the built agent
// together, on loopback and with no printer.
//
// A bed takes a few seconds to start, so share one among subtests:
//
//	bed := testbed.Start(t, testbed.Options{})
//	t.Run("case", func(t *testing.T) { b := bed.For(t); … })
package testbed

import (
	"cmp"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// Patience is how long any wait lasts before it fails the test.
const Patience = 45 * time.Second

// Options says what a bed has besides the least that runs.
type Options struct {
	// Klipper is Kalico unless set.
	Klipper Flavor
	// PrinterConfig follows the include of the macros in printer.cfg, and
	// EarlyPrinterConfig precedes it. [mcu], [printer], [virtual_sdcard],
	// [pause_resume], [display_status] and [respond] are there already. The
	// pins PB0 to PB31 are free. See also [Heaters].
	PrinterConfig, EarlyPrinterConfig string
	// Bare leaves out [pause_resume], [display_status] and [respond].
	Bare bool
	// Macros replaces the text of spoolagent.cfg.
	Macros string
	// NoMacros leaves out the include.
	NoMacros bool
	// Modules holds the source of extra klippy modules, by name without ".py".
	Modules map[string]string
	// MoonrakerConfig follows [server], [machine], [announcements] and
	// [authorization], which is last, so it may start with more of that one.
	MoonrakerConfig string
	// Untrusted makes Moonraker demand its API key. The bed's own calls then
	// use the unix socket; Upload needs a trusted bed.
	Untrusted bool

	// Slots is the number of simulated slots; 4 unless set.
	Slots int
	// AgentConfig is more top-level YAML. If it has a `slots:` or `moonraker:`
	// key, that replaces the bed's. $DIR stands for the bed's folder, and slot
	// n's tags lie in $DIR/tags/n.
	AgentConfig string
	// NoAgent leaves the agent for the test to start.
	NoAgent bool
}

// Bed is a running printer, seen from one test.
type Bed struct {
	*rig
	t testing.TB
	// since is the time of the last console line that Console leaves out.
	since float64
}

type rig struct {
	// Dir is Moonraker's data folder. It holds config/, gcodes/, logs/, tags/
	// and the agent's state/.
	Dir string
	// MoonrakerAddress and AgentAddress are host:port.
	MoonrakerAddress, AgentAddress string

	options   Options
	klipper   process
	moonraker process
	agent     process
}

// Start returns once Klipper is ready and the agent is connected. Everything
// stops when the test ends, and the logs are shown if it failed.
func Start(t testing.TB, o Options) *Bed {
	t.Helper()
	o.Klipper, o.Slots = cmp.Or(o.Klipper, Kalico), cmp.Or(o.Slots, 4)
	// The test's own folder can be too long a path for a unix socket.
	dir, err := os.MkdirTemp("", "bed")
	if err != nil {
		t.Fatal(err)
	}
	b := &Bed{t: t, rig: &rig{Dir: dir, options: o}}
	t.Cleanup(b.stop)
	b.MoonrakerAddress, b.AgentAddress = FreeAddress(t), FreeAddress(t)
	for _, folder := range []string{"config", "gcodes", "logs", "comms", "state"} {
		b.must(os.Mkdir(b.Path(folder), 0o755))
	}
	for slot := range o.Slots {
		b.must(os.MkdirAll(b.TagDir(slot), 0o755))
	}
	b.writeKlipperConfig()
	b.writeMoonrakerConfig()
	b.WriteAgentConfig(o.AgentConfig)
	b.launchKlipper()
	b.StartMoonraker()
	if !o.NoAgent {
		b.StartAgent()
	}
	return b
}

// For returns the same bed for a subtest, with an empty Console.
func (b *Bed) For(t testing.TB) *Bed {
	t.Helper()
	sub := &Bed{rig: b.rig, t: t}
	sub.ClearConsole()
	return sub
}

// Path returns the path of something in the bed's folder.
func (b *Bed) Path(parts ...string) string {
	return filepath.Join(append([]string{b.Dir}, parts...)...)
}

// Write puts a file in the bed's folder, all at once.
func (b *Bed) Write(path string, data []byte) {
	b.t.Helper()
	draft, err := os.CreateTemp(b.Dir, "draft")
	b.must(err)
	_, err = draft.Write(data)
	b.must(err)
	b.must(draft.Close())
	b.must(os.MkdirAll(filepath.Dir(b.Path(path)), 0o755))
	b.must(os.Rename(draft.Name(), b.Path(path)))
}

// Eventually waits until done reports true, and otherwise fails the test.
func (b *Bed) Eventually(what string, done func() bool) {
	b.t.Helper()
	for deadline := time.Now().Add(Patience); !done(); time.Sleep(20 * time.Millisecond) {
		for _, p := range b.processes() {
			if p.died() {
				b.t.Fatalf("%s ended by itself while waiting for %s", p.name, what)
			}
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("waited in vain for %s; the console shows:\n%s", what, b.consoleTail())
		}
	}
}

func (b *Bed) processes() []*process { return []*process{&b.agent, &b.moonraker, &b.klipper} }

func (b *Bed) stop() {
	for _, p := range b.processes() {
		p.kill()
	}
	if b.t.Failed() {
		for _, name := range []string{"klippy", "moonraker", "agent"} {
			b.t.Logf("end of the %s log:\n%s", name, tail(slices.DeleteFunc(strings.Split(b.Log(name), "\n"), isOurCall), 25))
		}
	}
	os.RemoveAll(b.Dir)
}

// isOurCall recognises what Moonraker logs for each of the bed's own connections.
func isOurCall(line string) bool {
	return strings.Contains(line, "Unix Socket") || strings.Contains(line, "Name: testbed")
}

// Log returns all that "klippy", "moonraker" or "agent" has logged.
func (b *Bed) Log(name string) string {
	text, _ := os.ReadFile(b.Path("logs", name+".log"))
	return string(text)
}

func tail(lines []string, n int) string {
	var b strings.Builder
	for _, line := range lines[max(0, len(lines)-n):] {
		fmt.Fprintf(&b, "%.400s\n", line)
	}
	return b.String()
}

func (b *Bed) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

// FreeAddress returns a loopback address on which nothing listens.
func FreeAddress(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}
