package gate

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/internal/changer"
	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/job"
	"spoolagent/internal/demo/standin"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/klipper/printer"
	"spoolagent/moonraker"
	"spoolagent/profiles"
	"spoolagent/slots"
	"spoolagent/test/spools"
)

// rig is a gate whose Moonraker is elsewhere, with PLA in its one slot.
type rig struct {
	*standin.Server
	t    *testing.T
	gate *Gate
	seq  int
}

func newRig(t *testing.T, s Settings) *rig {
	server, err := standin.Start()
	if err != nil {
		t.Fatal(err)
	}
	server.SetStatus(klipper.Object(klipper.StateMacro), standin.Fields{"job": struct{}{}})
	client, store := moonraker.New(moonraker.Options{URL: server.URL(), Name: "spoolagent"}), slots.Open(slots.Options{Tools: []int{0}})
	_ = store.Set(0, formats.Filament{Material: "PLA"})
	p := printer.New(client, []printer.Slot{{}}, store, zerolog.Nop())
	console := klipper.NewConsole(client, p, zerolog.Nop())
	r := &rig{Server: server, t: t, gate: New(Options{
		Client: client, Printer: p, Changer: changer.NewControl(changer.ControlOptions{Printer: p}), Slots: store.Snapshot, Checker: compare.New(profiles.Default(), compare.Options{}),
		Commands: commands.New(client, console, zerolog.Nop()), Console: console, Settings: s, File: filepath.Join(t.TempDir(), "gate.json"),
	})}
	var running sync.WaitGroup
	for _, run := range []func(context.Context) error{client.Run, p.Run, r.gate.Run} {
		running.Go(func() { _ = run(t.Context()) })
	}
	t.Cleanup(func() {
		running.Wait()
		server.Close()
	})
	r.await("the gate to catch up", func() bool { return len(r.Calls("server.job_queue.status")) > 0 })
	return r
}

func (r *rig) await(what string, done func() bool) {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), 30*time.Second)
	defer cancel()
	if r.Await(ctx, done) != nil {
		r.t.Fatalf("waited in vain for %s; Klipper got %q", what, r.Scripts())
	}
}

func (r *rig) start(file string) {
	r.seq++
	r.CallRemote(remoteMethod, standin.Fields{"job": request{ID: fmt.Sprint(r.seq), Run: "a", Seq: r.seq, Round: 1, State: checking, FileHex: klipper.Hex(file)}})
}

func (r *rig) wantAnswer(words string) {
	r.t.Helper()
	want := fmt.Sprintf("JOB=%d ROUND=1 DO=%s", r.seq, words)
	r.await(want, func() bool {
		return slices.ContainsFunc(r.Scripts(), func(script string) bool { return strings.Contains(script, want) })
	})
}

func TestAFileOnAnotherMachineIsFetched(t *testing.T) {
	r := newRig(t, Settings{Timeout: time.Minute})
	for _, c := range [][2]string{{"ABS", "hold TEXT='T0 needs ABS"}, {"PLA", "start"}} {
		r.PutFile("a b.gcode", spools.Job(c[0], "G1 E1"))
		r.start("a b.gcode")
		r.wantAnswer(c[1])
	}
}

func TestASlowScanKeepsKlipperWaiting(t *testing.T) {
	r, release := newRig(t, Settings{Timeout: 40 * time.Millisecond, HoldUnchecked: true}), make(chan struct{})
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "big.gcode"), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	files := r.gate.files
	files.mu.Lock()
	files.folder = dir
	files.mu.Unlock()
	info, _ := os.Stat(filepath.Join(dir, "big.gcode"))
	scanning := make(chan struct{})
	go func() {
		_, _ = files.once(t.Context(), cached{name: "big.gcode", local: info}, func() (job.Job, error) {
			close(scanning)
			<-release
			return job.Job{Tools: []job.Tool{{Material: "ABS"}}}, nil
		})
	}()
	<-scanning
	r.start("big.gcode")
	r.wantAnswer("wait")
	// The verdict is that of the scan under way, and not of the empty file.
	close(release)
	r.wantAnswer("hold TEXT='T0 needs ABS")

	r.start("absent.gcode")
	r.wantAnswer("start TEXT='The filament was not checked")
	r.RequireKey("other")
	r.start("remote.gcode")
	r.wantAnswer("hold TEXT='The filament was not checked, because the file could not be read")
}

func TestReasonsFitTheSmallestScreen(t *testing.T) {
	var report compare.Report
	for n := range 10 {
		level := []compare.Level{compare.Hold, compare.Warn}[min(n, 1)]
		report.Findings = append(report.Findings, compare.Finding{Level: level, Message: strings.Repeat(fmt.Sprint(n), 100)})
	}
	if lines := reasons(report); len(lines) != 4 || lines[0][0] != '0' || !strings.HasPrefix(lines[1], "Warning: 1") || !strings.Contains(lines[3], "7 more") {
		t.Errorf("the lines are %q", lines)
	}
}

func TestOurOwnMacrosPassTheInspection(t *testing.T) {
	config := sections{"virtual_sdcard": {}}
	for _, section := range strings.Split(klipper.Macros(), "\n[")[1:] {
		name, body, _ := strings.Cut(section, "]\n")
		head, gcode, _ := strings.Cut(body, "gcode:\n")
		config[name] = map[string]string{"gcode": gcode}
		for line := range strings.Lines(head) {
			key, value, _ := strings.Cut(line, ":")
			config[name][key] = value
		}
	}
	if problems := config.problems(); problems != nil {
		t.Errorf("found %v", problems)
	}
	config["gcode_macro SPOOLAGENT"]["variable_version"] = "1"
	if got := fmt.Sprint(config.problems()); !strings.Contains(got, "version 1") {
		t.Errorf("found %s", got)
	}
}
