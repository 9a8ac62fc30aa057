//go:build integration

package agent

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"spoolagent/internal/hardware"
	"spoolagent/internal/setup/health"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

// waitWatched waits until a slot is looked at more than twice as often as slot 8.
func waitWatched(t *testing.T, b *testbed.Bed, slot int) {
	conn := b.Dial()
	looks := func() (resting, watched uint64) {
		report, err := health.Ask(t.Context(), conn)
		if err != nil {
			t.Fatal(err)
		}
		return report.Readers[8].Looks, report.Readers[slot].Looks
	}
	restingBefore, watchedBefore := looks()
	b.Eventually(fmt.Sprint("more looks at slot ", slot), func() bool {
		resting, watched := looks()
		return watched-watchedBefore > 2*(resting-restingBefore)+10
	})
}

func TestReadersBesideAPrinter(t *testing.T) {
	hands, err := os.ReadFile("../publish/testdata/hands.py")
	if err != nil {
		t.Fatal(err)
	}
	const count = 16
	simSlots := func(n int) (yaml string) {
		for slot := range n {
			yaml += fmt.Sprintf("\n- reader: {driver: sim, dir: $DIR/tags/%d}", slot)
		}
		return "slots:" + yaml
	}
	bed := testbed.Start(t, testbed.Options{
		Klipper: testbed.Klipper2023, Slots: count, Modules: map[string]string{"hands": string(hands)},
		PrinterConfig: testbed.Heaters + "\n[hands]\n[filament_switch_sensor last]\nswitch_pin: PB0\npause_on_runout: False\n",
		AgentConfig:   simSlots(count) + "\n  sensor: last",
	})
	t.Run("a slot whose sensor changes is watched", func(t *testing.T) {
		b := bed.For(t)
		b.GCode("FLIP SENSOR=last TO=1")
		waitWatched(t, b, count-1)
	})
	t.Run("the slot that feeds is watched", func(t *testing.T) {
		b := bed.For(t)
		b.PutJob("long.gcode", spools.Job("PLA", "M83\n"+strings.Repeat("G1 E1\nNAP\n", 1000)))
		b.Print("long.gcode")
		waitWatched(t, b, 0)
		b.GCode("CANCEL_PRINT")
		b.WaitJobState("cancelled")
	})
	t.Run("doctor tests the antennas through the agent", func(t *testing.T) {
		if out, _, _ := bed.For(t).Run("doctor"); !strings.Contains(out, "16 passed the chip's own test") {
			t.Error(out)
		}
	})
	t.Run("the guided test finds a swap, and loads no spool", func(t *testing.T) {
		b := bed.For(t)
		b.WriteAgentConfig(simSlots(2) + "\n- reader: {driver: pn532, serial: $DIR/no-such-port}")
		b.RestartAgent()
		spare := spools.New(t, 1, "tigertag", "ABS")
		if out := followGuide(t, b, spare.Dump, map[int]int{0: 1, 1: 0}); !strings.Contains(out, "slot 0     a tag here is heard only by slot 1") {
			t.Error(out)
		}
		if log := b.Log("agent"); strings.Contains(log, spare.UID) || !strings.Contains(log, "no-such-port does not exist") {
			t.Errorf("the log has the spare tag, or lacks slot 2's fault:\n%s", log)
		}
	})
	t.Run("a job keeps its readers", func(t *testing.T) {
		b := bed.For(t)
		b.PutJob("job.gcode", []byte("PAUSE\nM400\nM400\n"))
		b.Print("job.gcode")
		b.WaitJobState("paused")
		b.Eventually("the refusal", func() bool {
			return b.Try("server.extensions.request", testbed.Params{"agent": "spoolagent", "method": hardware.ListenMethod}, nil) != nil
		})
		says(t, b, "doctor --tags", 2, "a job is under way")
	})
}

// followGuide does as `doctor --tags` says, where each slot's place is wired to the reader that wiredTo gives.
func followGuide(t *testing.T, b *testbed.Bed, tag []byte, wiredTo map[int]int) (said string) {
	cmd := exec.CommandContext(t.Context(), testbed.Binary(t), "doctor", "--tags", "--config", b.AgentConfigPath())
	out, err := cmd.StdoutPipe()
	if cmd.Stderr = cmd.Stdout; err != nil || cmd.Start() != nil {
		t.Fatal("doctor did not start: ", err)
	}
	place := 0
	for lines := bufio.NewScanner(out); lines.Scan(); said += lines.Text() + "\n" {
		if _, err := fmt.Sscanf(lines.Text(), "Hold the tag to slot %d", &place); err == nil && place < len(wiredTo) {
			b.PutTag(wiredTo[place], tag)
		} else if strings.Contains(lines.Text(), "Take it away") {
			b.RemoveTags(wiredTo[place])
		}
	}
	if cmd.Wait() == nil {
		t.Error("doctor found no fault")
	}
	t.Log(said)
	return said
}
