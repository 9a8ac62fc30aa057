//go:build integration

package testbed

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"spoolagent/internal/util/testfiles"
	"spoolagent/slots"
)

var built sync.Map

// Binary builds the agent, once, and returns its path.
func Binary(t testing.TB) string {
	t.Helper()
	path := filepath.Join(testfiles.Root(), "dist", "test", "spoolagent")
	if _, done := built.Load(path); done {
		return path
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	locked(t, path+".lock", func() {
		build := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-o", path, "./cmd/spoolagent")
		// As in a release, there is no C library.
		build.Dir, build.Env = testfiles.Root(), append(build.Environ(), "CGO_ENABLED=0")
		if out, err := build.CombinedOutput(); err != nil {
			t.Fatalf("build the agent: %v\n%s", err, out)
		}
	})
	built.Store(path, true)
	return path
}

// AgentConfigPath returns the path of the agent's config file.
func (b *Bed) AgentConfigPath() string { return b.Path("spoolagent.yaml") }

// WriteAgentConfig replaces Options.AgentConfig, for the agent's next start.
func (b *Bed) WriteAgentConfig(extra string) {
	b.t.Helper()
	config := fmt.Sprintf("state_dir: $DIR/state\nlisten: %s\n", b.AgentAddress)
	if !strings.Contains("\n"+extra, "\nmoonraker:") {
		config += "moonraker:\n  url: " + b.WebsocketURL() + "\n"
	}
	if !strings.Contains("\n"+extra, "\nslots:") {
		config += "slots:\n"
		for slot := range b.options.Slots {
			config += fmt.Sprintf("  - reader: {driver: sim, dir: $DIR/tags/%d}\n", slot)
		}
	}
	b.Write("spoolagent.yaml", []byte(strings.ReplaceAll(config+extra+"\n", "$DIR", b.Dir)))
}

// StartAgent starts the agent, and waits until it is connected, if Moonraker
// is running.
func (b *Bed) StartAgent() {
	b.t.Helper()
	const connected = "Connected to Moonraker"
	before := strings.Count(b.Log("agent"), connected)
	b.launch(&b.agent, "agent", exec.Command(Binary(b.t), "run", "--config", b.AgentConfigPath()))
	if b.moonraker.pid != 0 {
		b.Eventually("the agent to connect", func() bool { return strings.Count(b.Log("agent"), connected) > before })
		b.waitMethods()
	}
}

// waitMethods waits until Klipper can call an agent that is connected. Moonraker
// reports Klipper as ready before it has passed the agent's methods on.
func (b *Bed) waitMethods() {
	b.t.Helper()
	b.Eventually("Klipper to learn the agent's methods", func() bool {
		log := b.Log("klippy")
		log = log[max(strings.LastIndex(log, "New connection"), 0):]
		return strings.Contains(log, "method 'spoolagent_command'") && strings.Contains(log, "method 'spoolagent_job'") ||
			b.klipperState() != "ready" || !b.agentListed()
	})
}

// WaitAgent waits until Moonraker lists the agent, as after its restart.
func (b *Bed) WaitAgent() {
	b.t.Helper()
	b.Eventually("the agent to connect", b.agentListed)
	b.waitMethods()
}

func (b *Bed) agentListed() bool {
	type agent struct{ Name string }
	var reply struct{ Agents []agent }
	b.Call("server.extensions.list", nil, &reply)
	return slices.Contains(reply.Agents, agent{"spoolagent"})
}

// KillAgent ends the agent as kill -9 does, and waits until Moonraker has noticed.
func (b *Bed) KillAgent() {
	b.t.Helper()
	b.agent.kill()
	if b.moonraker.pid != 0 {
		b.Eventually("Moonraker to lose the agent", func() bool { return !b.agentListed() })
	}
}

// RestartAgent kills the agent and starts it again.
func (b *Bed) RestartAgent() {
	b.t.Helper()
	b.KillAgent()
	b.StartAgent()
}

// FreezeAgent stops the agent where it is, still connected, until ThawAgent.
func (b *Bed) FreezeAgent() {
	b.t.Helper()
	b.agent.signal(syscall.SIGSTOP)
	b.Eventually("the agent to freeze", func() bool {
		stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", b.agent.pid))
		return bytes.Contains(stat, []byte(") T "))
	})
}

// ThawAgent undoes FreezeAgent.
func (b *Bed) ThawAgent() { b.agent.signal(syscall.SIGCONT) }

// AgentPID returns the agent's process number, or zero.
func (b *Bed) AgentPID() int { return b.agent.pid }

// Run runs a spoolagent command with the bed's config, and returns its
// standard output, standard error and exit status.
func (b *Bed) Run(args ...string) (stdout, stderr string, status int) {
	b.t.Helper()
	var out, errs bytes.Buffer
	cmd := exec.Command(Binary(b.t), append(args, "--config", b.AgentConfigPath())...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = b.Dir, &out, &errs
	if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
		b.must(err)
	}
	return out.String(), errs.String(), cmd.ProcessState.ExitCode()
}

// TagDir returns the folder whose dump files are in range of a slot's reader.
func (b *Bed) TagDir(slot int) string { return b.Path("tags", strconv.Itoa(slot)) }

// PutTag makes a dump the only tag in range of a slot's reader.
func (b *Bed) PutTag(slot int, dump []byte) {
	b.t.Helper()
	b.RemoveTags(slot)
	b.Write(filepath.Join("tags", strconv.Itoa(slot), "tag.bin"), dump)
}

// RemoveTags takes every tag out of range of a slot's reader.
func (b *Bed) RemoveTags(slot int) {
	b.t.Helper()
	entries, err := os.ReadDir(b.TagDir(slot))
	b.must(err)
	for _, entry := range entries {
		b.must(os.Remove(filepath.Join(b.TagDir(slot), entry.Name())))
	}
}

// Shared reads one of the files that testfiles.Shared finds.
func (b *Bed) Shared(name string) []byte {
	b.t.Helper()
	data, err := os.ReadFile(testfiles.Shared(b.t, name))
	b.must(err)
	return data
}

// Slots returns the slots as Klipper's SPOOLAGENT macro has them.
func (b *Bed) Slots() []slots.Slot {
	b.t.Helper()
	var macro struct{ Slots []slots.Slot }
	b.Status("gcode_macro SPOOLAGENT", &macro)
	return macro.Slots
}

// WaitSlot waits until Klipper's copy of a slot satisfies ok, and returns it.
func (b *Bed) WaitSlot(slot int, ok func(slots.Slot) bool) slots.Slot {
	b.t.Helper()
	var all []slots.Slot
	b.Eventually(fmt.Sprintf("slot %d to change in Klipper", slot), func() bool {
		all = b.Slots()
		return slot < len(all) && ok(all[slot])
	})
	return all[slot]
}
