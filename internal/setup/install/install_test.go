package install

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"spoolagent/internal/config"
	"spoolagent/internal/klipper"
)

const (
	saved      = "#*# <---------------------- SAVE_CONFIG ---------------------->\n#*# DO NOT EDIT THIS BLOCK OR BELOW.\n#*#\n"
	printerCfg = "[virtual_sdcard]\npath: ~/gcodes\n[include tools/*.cfg]\n\n" + saved
)

// machine is a home with one printer, and an empty system root.
type machine struct {
	t          *testing.T
	home, root string
	commands   []string
	// failing is a system command that fails.
	failing string
}

func newMachine(t *testing.T) *machine {
	m := &machine{t: t, home: t.TempDir(), root: t.TempDir()}
	m.write("program", "binary")
	m.write("printer_data/config/printer.cfg", printerCfg)
	m.write("printer_data/config/tools/t.cfg", "[gcode_macro T0]\ngcode:\n  color: x\n[gcode_macro t1]\nVariable_Color = 'FF0000'\ngcode:\n#[gcode_macro T2]\n")
	m.write("printer_data/config/moonraker.conf", "[server]\r\nport: 7126")
	m.write("printer_data/moonraker.asvc", "klipper_mcu\ncrowsnest")
	return m
}

func (m *machine) write(name, content string) {
	path := filepath.Join(m.home, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		m.t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o640); err != nil {
		m.t.Fatal(err)
	}
}

// files maps each file below the home and the root to its content.
func (m *machine) files() map[string]string {
	files := map[string]string{}
	for _, top := range []string{m.home, m.root} {
		_ = filepath.WalkDir(top, func(path string, d fs.DirEntry, _ error) error {
			if content, err := os.ReadFile(path); err == nil {
				files[strings.TrimPrefix(path, top+"/")] = string(content)
			}
			return nil
		})
	}
	return files
}

func (m *machine) try(o Options, answers string) (string, error) {
	var out strings.Builder
	o.Homes, o.Root, o.Binary = []string{m.home}, m.root, filepath.Join(m.home, "program")
	o.In, o.Out = strings.NewReader(answers), &out
	o.System = func(_ context.Context, command ...string) error {
		m.commands = append(m.commands, strings.Join(command, " "))
		if strings.Join(command, " ") == m.failing {
			return errors.New("it failed")
		}
		return nil
	}
	err := Run(m.t.Context(), o)
	return out.String(), err
}

func (m *machine) run(o Options) string {
	m.t.Helper()
	o.Yes = true
	out, err := m.try(o, "")
	if err != nil {
		m.t.Fatal(err, "\n", out)
	}
	return out
}

func (m *machine) config(printer string) *config.Config {
	m.t.Helper()
	c, err := config.Load(filepath.Join(m.home, printer, "config", configFile))
	if err != nil {
		m.t.Fatal(err)
	}
	return c
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func TestInstallTwiceThenUninstall(t *testing.T) {
	m := newMachine(t)
	before := m.files()
	o := Options{Slots: 3, Panel: new(true), PanelHost: "pi.lan"}
	contains(t, m.run(o), "http://pi.lan:7135/, open to your LAN", "could not be asked whether a print is running")
	after := m.files()
	contains(t, after["printer_data/config/printer.cfg"], "[include spoolagent.cfg]  "+mark+"\n"+saved)
	contains(t, after["printer_data/moonraker.asvc"], "crowsnest\nspoolagent")
	contains(t, after["etc/systemd/system/spoolagent.service"], m.root+"/usr/local/bin/spoolagent\" run")
	contains(t, strings.Join(m.commands, ";"), "systemctl enable spoolagent;systemctl start spoolagent")
	contains(t, after["printer_data/config/tools/t.cfg"],
		"[gcode_macro T0]\n"+marked("variable_color: ''")+"\n"+marked("variable_spool_id: None")+"\ngcode:",
		"[gcode_macro t1]\n"+marked("variable_spool_id: None")+"\nVariable_Color")
	if after["printer_data/config/printer.cfg"+backupSuffix] != printerCfg {
		t.Error("no backup")
	}
	if c := m.config("printer_data"); len(c.Slots) != 3 || c.Slots[2].Reader.CS != "GPIO24" || c.Listen != "0.0.0.0:7135" {
		t.Errorf("%+v", c)
	}

	contains(t, m.run(o), "Nothing needs changing")
	m.run(Options{Uninstall: true})
	if diff := cmp.Diff(before, m.files()); diff != "" {
		t.Error(diff)
	}
}

func TestUninstallKeepsLaterEdits(t *testing.T) {
	m := newMachine(t)
	m.run(Options{})
	files := m.files()
	m.write("printer_data/config/printer.cfg", "[fan]\n"+files["printer_data/config/printer.cfg"]+"#*# z = 1\n")
	edited := files["printer_data/config/spoolagent.yaml"] + "log_level: debug\n"
	m.write("printer_data/config/spoolagent.yaml", edited)
	m.run(Options{Slots: 1})
	m.run(Options{Uninstall: true})
	files = m.files()
	if files["printer_data/config/printer.cfg"] != "[fan]\n"+printerCfg+"#*# z = 1\n" || files["printer_data/config/spoolagent.yaml"] != edited {
		t.Errorf("%q", files)
	}
}

func TestDryRunAndNoChangeNothing(t *testing.T) {
	m := newMachine(t)
	before := m.files()
	contains(t, m.run(Options{DryRun: true}), "edit   "+m.home+"/printer_data/config/printer.cfg")
	out, err := m.try(Options{}, "maybe\nn\n9\n2\nno\n")
	contains(t, out, "Anyone on your LAN", "Answer yes or no", "from 0 to 8", "2 PN532")
	if !errors.Is(err, ErrDeclined) {
		t.Error(err)
	}
	if _, err := m.try(Options{}, ""); err == nil || !strings.Contains(err.Error(), "--yes") {
		t.Error(err)
	}
	if !cmp.Equal(before, m.files()) || m.commands != nil {
		t.Errorf("changed files, or ran %v", m.commands)
	}
}

func TestSeveralPrinters(t *testing.T) {
	m := newMachine(t)
	m.write("printer_2_data/config/printer.cfg", printerCfg)
	if _, err := m.try(Options{Yes: true}, ""); err == nil || !strings.Contains(err.Error(), "printer_2_data") {
		t.Fatal(err)
	}
	m.run(Options{PrinterData: filepath.Join(m.home, "printer_data")})
	if out, err := m.try(Options{}, "1\n\n2\n\n"); err != nil {
		t.Fatal(out, err)
	}
	c := m.config("printer_2_data")
	if r := c.Slots[0].Reader; c.Listen != "127.0.0.1:7136" || r.CS != "GPIO5" || r.SPI != "/dev/spidev1.0" || !strings.HasSuffix(c.StateDir, "/spoolagent-2") {
		t.Errorf("%+v", c)
	}
	m.run(Options{Uninstall: true, PrinterData: filepath.Join(m.home, "printer_data")})
	if files := m.files(); files[copied] == "" || files[unitDir+"/spoolagent-2.service"] == "" {
		t.Error("the other printer lost its service")
	}
}

func TestWhatTheConfigDecides(t *testing.T) {
	for extra, check := range map[string]func(m *machine, out string){
		"[gcode_macro SDCARD_PRINT_FILE]\nrename_existing: OLD\ngcode: OLD\n": func(_ *machine, out string) {
			contains(t, out, "your own [gcode_macro SDCARD_PRINT_FILE]")
		},
		"[mcu rpi]\nserial: /tmp/klipper_host_mcu\n[adxl345]\ncs_pin: rpi:None\n": func(m *machine, out string) {
			contains(t, out+m.config("printer_data").Slots[0].Reader.SPI, "dtoverlay=spi1-1cs", "/dev/spidev1.0")
		},
		"[mmu]\n": func(m *machine, _ string) {
			if strings.Contains(m.files()["printer_data/config/tools/t.cfg"], mark) {
				t.Error("declared variables that the changer owns")
			}
			if slots := m.config("printer_data").Slots; len(slots) > 0 {
				t.Errorf("a changer's owner got readers unasked: %v", slots)
			}
		},
		"[include s*.cfg]\n": func(m *machine, _ string) {
			if strings.Contains(m.files()["printer_data/config/printer.cfg"], mark) {
				t.Error("included the macros twice")
			}
		},
		"[include spoolagent.cfg]\n": func(m *machine, _ string) {
			contains(t, m.run(Options{Uninstall: true}), "so that file stays")
			contains(t, m.files()["printer_data/config/spoolagent.cfg"], "SPOOLAGENT")
		},
	} {
		m := newMachine(t)
		m.write("printer_data/config/printer.cfg", extra+printerCfg)
		check(m, m.run(Options{}))
	}
}

func TestRefusalsChangeNothing(t *testing.T) {
	for want, spoil := range map[string]func(m *machine){
		"no [virtual_sdcard]": func(m *machine) { m.write("printer_data/config/printer.cfg", "[mcu]\n") },
		"UTF-16":              func(m *machine) { m.write("printer_data/config/printer.cfg", "\xff\xfe[\x00") },
		"rename yours": func(m *machine) {
			m.write("printer_data/config/tools/w.cfg", "[gcode_macro SPOOL_STATUS]\ngcode: G4\n")
		},
		"[gcode_macro spools] in": func(m *machine) { m.write("printer_data/config/tools/w.cfg", "[gcode_macro spools]\ngcode:\n") },
		"another copy":            func(m *machine) { m.write("printer_data/config/tools/w.cfg", klipper.Macros()) },
		"gone.cfg does not exist": func(m *machine) { m.write("printer_data/config/printer.cfg", "[include gone.cfg]\n") },
		"line 1":                  func(m *machine) { m.write("printer_data/config/spoolagent.yaml", "slotz:\n") },
		"nothing was changed":     func(m *machine) { _ = os.Symlink("/nowhere/at/all", filepath.Join(m.root, "etc")) },
	} {
		m := newMachine(t)
		spoil(m)
		before := m.files()
		if _, err := m.try(Options{Yes: true}, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
		if diff := cmp.Diff(before, m.files()); diff != "" {
			t.Error(diff)
		}
	}
}

func TestLinkedConfigStaysALinkAndKeepsItsMode(t *testing.T) {
	m := newMachine(t)
	link := filepath.Join(m.home, "printer_data/config/printer.cfg")
	m.write("git/printer.cfg", printerCfg)
	_ = os.Remove(link)
	_ = os.Symlink("../../git/printer.cfg", link)
	m.run(Options{})
	contains(t, m.files()["git/printer.cfg"], mark)
	if info, _ := os.Stat(link); info.Mode().Perm() != 0o640 {
		t.Error(info.Mode())
	}
}

func TestServiceNeverRunsAsRoot(t *testing.T) {
	groups := []string{"gpio", "dialout"}
	contains(t, unit(instance{dir: "/root/p"}, "/b", groups), "\nDynamicUser=yes\n", "BindReadOnlyPaths=\"/root/p\"", "SupplementaryGroups=gpio dialout\n")
	contains(t, unit(instance{owner: owner{uid: 54321}}, "/b", groups), "\nUser=54321\n", "ProtectHome=read-only")
}

func TestRemovingALineRestoresEveryByte(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"\n", "\r\n", "[a]", "x: 1", " ", "\xfc", "\ufeff", "\n" + saved})
	for seed := range 2000 {
		text := strings.Join(rapid.SliceOfN(pieces, 0, 8).Example(seed), "")
		added := addLine(text, "ours")
		if added == text || addLine(added, "ours") != added || removeLines(added, is("ours")) != text {
			t.Fatalf("%q became %q, then %q", text, added, removeLines(added, is("ours")))
		}
	}
}
