package install

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"spoolagent/internal/klipper/printercfg"
)

const folder = "printer_data/config/"

// loaded is the config as Klipper would now read it.
func (m *machine) loaded() printercfg.Config {
	m.t.Helper()
	cfg, err := printercfg.Reader{}.Load(m.t.Context(), filepath.Join(m.home, folder, mainFile))
	if err != nil {
		m.t.Fatal(err)
	}
	return cfg
}

// roundTrip installs, checks, and then expects a second run to change nothing and
// an uninstall to leave every byte as it was.
func (m *machine) roundTrip(o Options, check func(out string)) {
	m.t.Helper()
	before := m.files()
	check(m.run(o))
	contains(m.t, m.run(o), "Nothing needs changing")
	m.run(Options{Uninstall: true})
	if diff := cmp.Diff(before, m.files()); diff != "" {
		m.t.Error(diff)
	}
}

func TestToolVariablesGoWhereTheyCan(t *testing.T) {
	m := newMachine(t)
	m.write(folder+mainFile, "[include pack/t.cfg]\n[include all/*]\n"+printerCfg)
	m.write(folder+"pack/.git/HEAD", "")
	m.write(folder+"pack/t.cfg", "[gcode_macro T2]\ngcode:\n")
	m.write(folder+"all/t", "  [gcode_macro T3]\r\n\tgcode:\r\n\t\t\tM117 three")
	m.write(folder+"tools/.old.cfg", "[gcode_macro T5]\ngcode:\n")
	m.write(folder+"tools/._t.cfg", "\x00\x05\x16\x07")
	m.roundTrip(Options{}, func(out string) {
		contains(t, out, "[gcode_macro T2] in", "belongs to a pack")
		s := m.loaded().Sections
		want := map[string]string{"gcode": "\nM117 three", "variable_color": "''", "variable_spool_id": "None"}
		if !cmp.Equal(s["gcode_macro T3"], want) || len(s["gcode_macro T2"]) != 1 || s["gcode_macro T5"] != nil {
			t.Errorf("T2 is %q, T3 %q and T5 %q", s["gcode_macro T2"], s["gcode_macro T3"], s["gcode_macro T5"])
		}
		if _, copied := m.files()[folder+"all/t"+backupSuffix]; copied {
			t.Error("a backup lies where Klipper includes it")
		}
	})
}

func TestTheIncludeMovesBelowLaterWraps(t *testing.T) {
	const later = "[gcode_macro SPOOLAGENT]\nvariable_hold_unchecked: True\n[include wrap.cfg]\n"
	for _, include := range []string{includeLine(macrosFile), "[include spoolagent.cfg]"} {
		m := newMachine(t)
		m.write(folder+"wrap.cfg", "[gcode_macro SDCARD_PRINT_FILE]\nrename_existing: OLD\ngcode: OTHER\n")
		m.write(folder+mainFile, include+"\n"+later+printerCfg)
		contains(t, m.run(Options{}), "its settings were copied")
		want := later + strings.Replace(printerCfg, saved, includeLine(macrosFile)+"\n"+saved, 1)
		if diff := cmp.Diff(want, m.files()[folder+mainFile]); diff != "" {
			t.Error(diff)
		}
		if got := m.loaded().Sections["gcode_macro SPOOLAGENT"]["variable_hold_unchecked"]; got != "True" {
			t.Errorf("the user's setting became %s", got)
		}
		contains(t, m.run(Options{}), "Nothing needs changing")
	}
}

func TestUninstallNamesWhatStillUsesTheMacros(t *testing.T) {
	m := newMachine(t)
	m.run(Options{})
	m.write(folder+"tools/more.cfg", "[gcode_macro PRINT_START]\ngcode:\n  spool_check TOOL=0\n[gcode_macro SPOOLAGENT]\r\nvariable_hold_unchecked: True")
	contains(t, m.run(Options{Uninstall: true}), "[gcode_macro PRINT_START] still use", "was commented out")
	if s := m.loaded().Sections; s["gcode_macro SPOOLAGENT"] != nil || s["gcode_macro PRINT_START"] == nil {
		t.Errorf("%q", s)
	}
}

func TestASignalEndsAQuestion(t *testing.T) {
	m := newMachine(t)
	ctx, cancel := context.WithCancel(t.Context())
	silent, keyboard := io.Pipe()
	defer keyboard.Close()
	asked := writerFunc(func(b []byte) {
		if strings.Contains(string(b), "?") {
			cancel()
		}
	})
	err := Run(ctx, Options{Homes: []string{m.home}, Root: m.root, Binary: filepath.Join(m.home, "program"), In: silent, Out: asked})
	if !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

type writerFunc func([]byte)

func (w writerFunc) Write(b []byte) (int, error) { w(b); return len(b), nil }

func TestThePanelIsServedBesideTheFrontEnd(t *testing.T) {
	m := newMachine(t)
	m.writeSystem("etc/nginx/sites-available/mainsail", "server {\n    location /websocket {\n    }\n}\n")
	m.writeSystem("etc/nginx/sites-enabled/other", "server {\n}\n")
	must(t, os.Symlink("../sites-available/mainsail", filepath.Join(m.root, "etc/nginx/sites-enabled/mainsail")))
	m.roundTrip(Options{Panel: new(true)}, func(string) {
		contains(t, m.files()["etc/nginx/sites-available/mainsail"], "{\n    location ^~ /webcam/spoolagent/ { proxy_pass http://127.0.0.1:7135/;")
		contains(t, strings.Join(m.commands, ";"), "nginx -t;systemctl reload nginx")
		if listen := m.config("printer_data").Listen; listen != "127.0.0.1:7135" {
			t.Errorf("it listens on %s", listen)
		}
	})
	before := m.files()["etc/nginx/sites-available/mainsail"]
	m.failing = "nginx -t"
	contains(t, m.run(Options{Panel: new(true)}), "nginx refused")
	if after := m.files()["etc/nginx/sites-available/mainsail"]; after != before {
		t.Errorf("the site was left as %q", after)
	}
}

func TestTheUsersOwnSDCardBeatsTheSpare(t *testing.T) {
	m := newMachine(t)
	m.write(folder+mainFile, "[fan]\npin: PA1\n[include mainsail.cfg]\n")
	m.write(folder+"mainsail.cfg", "[virtual_sdcard]\npath: ~/gcodes\n")
	m.roundTrip(Options{}, func(string) {
		defer m.write(folder+"mainsail.cfg", m.files()[folder+"mainsail.cfg"])
		for text, want := range map[string]string{"[virtual_sdcard]\npath: /other": "/other", "": "~/gcodes"} {
			m.write(folder+"mainsail.cfg", text)
			if got := m.loaded().Sections["virtual_sdcard"]["path"]; got != want {
				t.Errorf("with %q the path is %q", text, got)
			}
		}
	})
}
