//go:build integration

package install_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"spoolagent/internal/util/testfiles"
	"spoolagent/slots"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

const usersConfig = `[gcode_macro T0]
gcode:
  M117 first tool

#*# <---------------------- SAVE_CONFIG ---------------------->
#*# DO NOT EDIT THIS BLOCK OR BELOW. The contents are auto-generated.
#*#`

// machine is a printer without spoolagent, and an empty system root.
type machine struct {
	*testbed.Bed
	t    *testing.T
	root string
}

func newMachine(t *testing.T) machine {
	bed := testbed.Start(t, testbed.Options{NoMacros: true, NoAgent: true, PrinterConfig: usersConfig})
	must(t, os.Remove(bed.Path("config", "spoolagent.cfg")))
	return machine{bed, t, t.TempDir()}
}

func (m machine) flags(more ...string) []string {
	return append([]string{"--yes", "--root", m.root, "--printer-data", m.Dir}, more...)
}

// installer runs a command with the machine's flags, and waits out the restart
// of Moonraker that it may cause.
func (m machine) installer(command []string, flags ...string) string {
	m.t.Helper()
	const started = "Starting Moonraker on"
	before := strings.Count(m.Log("moonraker"), started)
	out := run(m.t, m.root, slices.Concat(command, m.flags(flags...))...)
	m.Eventually("Moonraker and Klipper to be back", func() bool {
		var info struct {
			State string `json:"klippy_state"`
		}
		restarting := strings.Contains(out, "Restarting Moonraker") && strings.Count(m.Log("moonraker"), started) == before
		return !restarting && m.Try("server.info", nil, &info) == nil && info.State == "ready"
	})
	return out
}

// files maps what the installer may touch to its content.
func (m machine) files() map[string]string {
	paths, _ := filepath.Glob(m.Path("config", "[a-z]*"))
	more, _ := filepath.Glob(m.Path("moonraker.asvc*"))
	files := map[string]string{}
	for _, path := range append(paths, more...) {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			continue
		}
		content, err := os.ReadFile(path)
		must(m.t, err)
		files[filepath.Base(path)] = string(content)
	}
	return files
}

func (m machine) hasMacros() bool {
	var list struct{ Objects []string }
	m.Call("printer.objects.list", nil, &list)
	return slices.Contains(list.Objects, "gcode_macro SPOOLAGENT")
}

// useSimulatedReader edits the installed config, as a user with other wiring would.
func (m machine) useSimulatedReader() {
	text := m.files()["spoolagent.yaml"]
	text = regexp.MustCompile(`\{driver: pn532.*\}`).ReplaceAllString(text, fmt.Sprintf("{driver: sim, dir: %s}", m.TagDir(0)))
	text = regexp.MustCompile(`(?m)^listen:.*`).ReplaceAllString(text, "listen: "+m.AgentAddress)
	must(m.t, os.WriteFile(m.Path("config", "spoolagent.yaml"), []byte(text), 0o600))
}

func (m machine) mainJob() {
	spool := spools.New(m.t, 1, "opentag3d", "PLA")
	m.PutTag(0, spool.Dump)
	m.WaitSlot(0, func(s slots.Slot) bool { return s.UID == spool.UID && s.Material == "PLA" })
	m.Eventually("T0 to show the colour", func() bool {
		var button struct{ Color string }
		m.Status("gcode_macro T0", &button)
		return "#"+button.Color == spool.Color
	})
	for _, material := range []string{"ABS", "PLA"} {
		m.PutJob(material+".gcode", spools.Job(material, "RESPOND MSG=printed-"+material))
	}
	m.Print("ABS.gcode")
	m.GCode(m.WaitPrompt("ABS", "PLA").Buttons["Cancel"])
	m.Print("PLA.gcode")
	m.WaitSaid("printed-PLA")
	m.WaitJobState("complete")
	if len(m.Said("printed-ABS")) > 0 {
		m.t.Error("the wrong job ran")
	}
}

// A source lays its files out, and returns the command that installs and a
// function that uninstalls.
type source func(m machine) (install []string, uninstall func())

func script(m machine, dir string) ([]string, func()) {
	command := []string{filepath.Join(dir, "install.sh")}
	return command, func() {
		m.installer(command, "--uninstall")
		var database struct{ Namespaces []string }
		m.Call("server.database.list", nil, &database)
		if slices.Contains(database.Namespaces, "spoolagent") || slices.Contains(database.Namespaces, "lane_data") {
			m.t.Errorf("Moonraker's database still has %v", database.Namespaces)
		}
	}
}

func TestInstallRunUninstall(t *testing.T) {
	t.Parallel()
	unpacked, deb := release(t, runtime.GOARCH)
	for name, lay := range map[string]source{
		"archive": func(m machine) ([]string, func()) { return script(m, unpacked) },
		"clone": func(m machine) ([]string, func()) {
			dir := m.t.TempDir()
			run(m.t, dir, "git", "clone", "--quiet", "file://"+testfiles.Root(), ".")
			return script(m, dir)
		},
		"package": func(m machine) ([]string, func()) {
			dpkg := []string{"dpkg", "--root", m.root, "--log", os.DevNull, "--force-script-chrootless", "--force-not-root", "--force-bad-path"}
			must(m.t, os.MkdirAll(filepath.Join(m.root, "var/lib/dpkg"), 0o755))
			contains(m.t, run(m.t, m.root, append(dpkg, "--install", deb)...), "sudo spoolagent install")
			return []string{filepath.Join(m.root, "usr/bin/spoolagent"), "install"}, func() {
				contains(m.t, run(m.t, m.root, append(dpkg, "--remove", "spoolagent")...), "Send RESTART")
				m.RestartKlipper()
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := newMachine(t)
			before := m.files()
			install, uninstall := lay(m)
			contains(t, m.installer(install, "--slots", "1"), "Restarting Klipper")
			m.checkUnit()
			m.useSimulatedReader()
			contains(t, m.installer(install), "Nothing needs changing")

			service := m.startService()
			m.mainJob()
			contains(t, run(t, m.root, service.binary, "doctor", "--config", m.Path("config", "spoolagent.yaml")), "No faults")
			service.stop()

			before["spoolagent.yaml"] = m.files()["spoolagent.yaml"]
			uninstall()
			if diff := cmp.Diff(before, m.files()); diff != "" {
				t.Error(diff)
			}
			if _, err := os.Stat(service.binary); err == nil || m.hasMacros() {
				t.Error("the program or its macros are still there")
			}
		})
	}
}

func TestThePrinterComesFirst(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	install := []string{testbed.Binary(t), "install"}

	// Klipper refuses a second command of one name.
	m.WritePrinterConfig("", "[gcode_macro STATUS]\nrename_existing: SPOOL_CANCEL\ngcode:\n\n"+usersConfig)
	before := m.files()
	out, err := exec.Command(install[0], append(install[1:], m.flags()...)...).CombinedOutput()
	contains(t, fmt.Sprint(string(out), err), "every file was put back", "SPOOL_CANCEL", "exit status 2")
	if diff := cmp.Diff(before, m.files()); diff != "" {
		t.Error(diff)
	}

	m.WritePrinterConfig("", usersConfig)
	m.PutJob("long.gcode", spools.Job("PLA", "PAUSE\nRESPOND MSG=finished"))
	m.Print("long.gcode")
	m.WaitJobState("paused")
	contains(t, m.installer(install, "--panel", "--panel-host", "localhost"), "a print is under way", "Restart Moonraker when")
	m.GCode("RESUME")
	m.WaitSaid("finished")

	m.RestartMoonraker()
	var cards struct {
		Webcams []struct{ Name, Service string }
	}
	m.Call("server.webcams.list", nil, &cards)
	if len(cards.Webcams) != 1 || cards.Webcams[0].Service != "iframe" {
		t.Errorf("the dashboard's cards are %v", cards.Webcams)
	}
}
