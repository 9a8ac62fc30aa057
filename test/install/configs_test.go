//go:build integration

package install_test

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"spoolagent/slots"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

// starter starts a file from Python, past any macro, as RatOS does.
const starter = `
class Starter:
    def __init__(self, config):
        printer = config.get_printer()
        start = lambda gcmd: printer.lookup_object("virtual_sdcard").cmd_SDCARD_PRINT_FILE(gcmd)
        printer.lookup_object("gcode").register_command("START_DIRECTLY", start)

load_config = Starter
`

const (
	bypassingPack = `[starter]
[gcode_macro SDCARD_PRINT_FILE]
rename_existing: SDCARD_PRINT_FILE_BASE
gcode:
  {% if 'starter' in printer.configfile.config %}
    RESPOND MSG=ran-bypass
    START_DIRECTLY {rawparams}
  {% else %}
    SDCARD_PRINT_FILE_BASE {rawparams}
  {% endif %}
`
	// greedyPack has taken our spellings, and our name for Klipper's own M24.
	greedyPack = `[gcode_macro m24]
rename_existing: M24.7135
gcode:
  RESPOND MSG=ran-pack-m24
  M24.7135
[gcode_macro Sdcard_Print_File]
rename_existing: _SPOOLAGENT_PRINT_FILE
gcode:
  RESPOND MSG=ran-pack-start
  _SPOOLAGENT_PRINT_FILE {rawparams}
[gcode_macro Cancel_Print]
rename_existing: _PACK_CANCEL
gcode:
  RESPOND MSG=ran-pack-cancel
  _PACK_CANCEL
`
	ownM24 = "[gcode_macro M24]\nrename_existing: M24.1\ngcode:\n  RESPOND MSG=ran-own-m24\n  M24.1\n"
	// releasedMacros ends as the first release's file did.
	releasedMacros = "[gcode_macro SPOOLAGENT]\nvariable_hold_unchecked: False\nvariable_version: 1\ngcode:\n\n[gcode_macro T1]\nvariable_color: ''\n"
	mark           = "  # added by spoolagent's installer"
)

func (m machine) edit(name, old, new string) {
	m.t.Helper()
	text := m.files()[name]
	if !strings.Contains(text, old) {
		m.t.Fatalf("%s lacks %q", name, old)
	}
	m.Write("config/"+name, []byte(strings.Replace(text, old, new, 1)))
}

func (m machine) doctor() string {
	out, _, _ := m.Run("doctor")
	return out
}

// holds starts a wrong job, finds it held, and then lets it print.
func (m machine) holds(start string, ran ...string) {
	m.t.Helper()
	m.WaitAgent()
	m.WaitSlot(0, func(s slots.Slot) bool { return s.Material == "PLA" })
	m.ClearConsole()
	m.GCode("SDCARD_RESET_FILE\n" + start)
	prompt := m.WaitPrompt("ABS", "PLA")
	if said := m.Said("printed-ABS"); len(said) > 0 {
		m.t.Errorf("%q ran the job unchecked", start)
	}
	m.GCode(prompt.Buttons["Print anyway"])
	for _, words := range append(ran, "printed-ABS") {
		m.WaitSaid(words)
	}
	m.WaitJobState("complete")
}

func (m machine) cameras() (names []string) {
	var list struct{ Webcams []struct{ Name string } }
	m.Call("server.webcams.list", nil, &list)
	for _, camera := range list.Webcams {
		names = append(names, camera.Name)
	}
	return names
}

// One printer lives through an upgrade, its owner's edits and an uninstall.
func TestThroughTheLifeOfAConfig(t *testing.T) {
	t.Parallel()
	bed := testbed.Start(t, testbed.Options{NoMacros: true, Slots: 1, Modules: map[string]string{"starter": starter}})
	m, install := machine{bed, t, t.TempDir()}, []string{testbed.Binary(t), "install"}
	m.PutTag(0, spools.New(t, 1, "opentag3d", "PLA").Dump)
	m.PutJob("ABS.gcode", spools.Job("ABS", "RESPOND MSG=printed-ABS"))
	for name, text := range map[string]string{
		"spoolagent.cfg": releasedMacros, "t1.cfg": "[gcode_macro T1]\ngcode:\n", "own.cfg": ownM24,
		"greedy/pack.cfg": greedyPack, "greedy/.git/HEAD": "", "bypassing.cfg": bypassingPack,
		"spoolagent-panel.conf": "[webcam Spools]\nservice: iframe\nstream_url: http://localhost:7135/\n",
		"moonraker.conf":        m.files()["moonraker.conf"] + "[include spoolagent-panel.conf]" + mark + "\n",
	} {
		m.Write("config/"+name, []byte(text))
	}
	const ours, override = "[include spoolagent.cfg]" + mark + "\n", "[gcode_macro SPOOLAGENT]\nvariable_hold_unchecked: True\n"
	m.WritePrinterConfig("[include t1.cfg]", ours+override+"[include bypassing.cfg]\n[include greedy/*.cfg]\n[include own.cfg]")
	sdcard := "[virtual_sdcard]\npath: " + m.Path("gcodes")
	m.Write("config/mainsail.cfg", []byte(sdcard))
	m.edit("printer.cfg", sdcard, "[include mainsail.cfg]")
	for _, name := range []string{"a", "b", "c"} {
		m.Call("server.webcams.post_item", testbed.Params{"name": name, "stream_url": "/webcam/"}, nil)
	}

	t.Log("An upgrade chains with every pack, keeps the setting, and puts the card last.")
	contains(t, m.installer(install, "--no-readers"), "were tried on Klipper, and work")
	m.holds(`SDCARD_PRINT_FILE FILENAME="ABS.gcode"`, "ran-pack-start", "ran-bypass")
	m.holds("M23 ABS.gcode\nM24", "ran-own-m24", "ran-pack-m24")
	m.GCode("CANCEL_PRINT")
	m.WaitSaid("ran-pack-cancel")
	var settings struct {
		Hold bool `json:"hold_unchecked"`
	}
	if m.Status("gcode_macro SPOOLAGENT", &settings); !settings.Hold {
		t.Error("the owner's hold_unchecked was lost")
	}
	if names := m.cameras(); len(names) != 4 || names[3] != "Spools" {
		t.Errorf("the cameras are %v", names)
	}
	contains(t, m.doctor(), "were seen to work", "No faults")

	t.Log("Doctor sends nothing during a print.")
	m.PutJob("long.gcode", spools.Job("PLA", "PAUSE"))
	m.Print("long.gcode")
	m.WaitJobState("paused")
	m.ClearConsole()
	contains(t, m.doctor(), "Klipper is busy", "No faults")
	if slices.ContainsFunc(m.Scripts(), func(s string) bool { return strings.Contains(s, "PROBE") }) {
		t.Error("doctor sent its probe")
	}

	t.Log("Klipper starts without a tool's file, mainsail.cfg or a wrap. Doctor names a pack that has come after us, and one that ours hides.")
	m.edit("printer.cfg", "[include t1.cfg]", "#[include t1.cfg]")
	m.edit("printer.cfg", "[include mainsail.cfg]", "#[include mainsail.cfg]")
	m.edit("printer.cfg", "[include bypassing.cfg]\n", "")
	m.edit("printer.cfg", "[include own.cfg]", "[gcode_macro Sdcard_Reset_File]\nrename_existing: _MINE\ngcode: _MINE")
	m.edit("printer.cfg", ours, ours+"[include bypassing.cfg]\n")
	m.RestartKlipper()
	contains(t, m.doctor(), "[gcode_macro SDCARD_PRINT_FILE] runs before the check", "M24 does not go through", "[gcode_macro Sdcard_Reset_File] in")

	t.Log("Macros that do not work are taken back.")
	m.edit("printer.cfg", "#[include mainsail.cfg]", "[include mainsail.cfg]")
	m.edit("printer.cfg", ours, "[gcode_macro _spoolagent_probe]\nrename_existing: _OLD\ngcode: {action_raise_error('broken')}\n"+ours)
	before := m.files()
	out, err := exec.Command(install[0], append(install[1:], m.flags()...)...).CombinedOutput()
	contains(t, fmt.Sprint(string(out), err), "every file was put back", "no job could have started", "broken")
	if m.files()["printer.cfg"] != before["printer.cfg"] {
		t.Error("printer.cfg was not put back")
	}

	t.Log("An uninstall leaves a Klipper that starts, though the owner has set and wrapped our macros.")
	contains(t, m.installer(install, "--uninstall"), "Restarting Klipper", "was commented out", "Uninstalled")
	for name, text := range m.files() {
		if strings.Contains(text, mark) && !strings.HasSuffix(name, "-backup") {
			t.Errorf("%s still has lines of the installer's", name)
		}
	}
	if _, err := os.Stat(m.Path("config", "spoolagent.cfg")); err == nil || m.hasMacros() || len(m.cameras()) != 3 {
		t.Error("the macros or the card are still there")
	}
}

// With no readers the check goes by what the owner says.
func TestNoReadersAndThenOne(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	install := []string{testbed.Binary(t), "install"}
	m.installer(install, "--no-readers")
	m.edit("spoolagent.yaml", "127.0.0.1:7135", m.AgentAddress)
	service := m.startService()
	m.WaitSlot(0, func(slots.Slot) bool { return true })
	m.GCode("SPOOL_SET SLOT=0 MATERIAL=PLA")
	m.PutJob("ABS.gcode", spools.Job("ABS", "RESPOND MSG=printed-ABS"))
	m.holds(`SDCARD_PRINT_FILE FILENAME="ABS.gcode"`)
	contains(t, run(t, m.root, service.binary, "doctor", "--config", m.Path("config", "spoolagent.yaml")), "it has no reader", "No faults")
	service.crash()

	// A restart would start this job, with nobody there.
	m.edit("moonraker.conf", "[machine]", "[job_queue]\nload_on_startup: True\n[machine]")
	m.edit("spoolagent.cfg", "[pause_resume]", "[pause_resume] # edited")
	m.Call("server.job_queue.pause", nil, nil)
	m.Call("server.job_queue.post_job", testbed.Params{"filenames": []string{"ABS.gcode"}}, nil)
	contains(t, m.installer(install, "--add-reader", "0"), "slot 0 to GPIO22", "would then start the job that is queued")
	m.edit("spoolagent.yaml", "slots:", "slotz:")
	if status := m.launchService().exitStatus(); m.restartsAfter(status) {
		t.Errorf("a mistake in the config gives status %d, and systemd would try for ever", status)
	}
}
