//go:build integration

package testbed

import (
	"cmp"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"spoolagent/internal/klipper"
	"spoolagent/internal/util/testfiles"
)

// Flavor is one version of Klipper.
type Flavor string

// The flavors. Kalico has the current G-code parser, and Klipper2023 the old one.
const (
	Kalico      Flavor = "kalico"
	Klipper2023 Flavor = "klipper"
	// Python2 is Klipper2023 on Python 2.7, as some vendors ship it. A test is
	// skipped where `make tools` found no such Python.
	Python2 Flavor = "python2"
	// Checkout is the source tree that SPOOLAGENT_KLIPPER names. It runs in
	// Klipper2023's environment, or by SPOOLAGENT_KLIPPER_PYTHON. While the
	// first variable is set, it takes Kalico's place in every test.
	Checkout Flavor = "checkout"
)

// Flavors lists one flavor for each of the two parsers.
func Flavors() []Flavor { return []Flavor{Kalico.actual(), Klipper2023} }

// AllFlavors adds Python2, for tests of the macros' own text.
func AllFlavors() []Flavor { return append(Flavors(), Python2) }

func (f Flavor) actual() Flavor {
	if f == Kalico && os.Getenv("SPOOLAGENT_KLIPPER") != "" {
		return Checkout
	}
	return f
}

// Heaters is printer config for an extruder and a bed. They never warm up, yet
// the extruder moves, and M109 and M190 return at once.
const Heaters = `
[extruder]
step_pin: PA0
dir_pin: PA1
heater_pin: PA2
sensor_pin: PA3
microsteps: 16
rotation_distance: 33.5
nozzle_diameter: 0.4
filament_diameter: 1.75
max_extrude_only_distance: 10000
max_extrude_cross_section: 10000
sensor_type: EPCOS 100K B57560G104F
control: watermark
min_temp: 0
max_temp: 300

[heater_bed]
heater_pin: PA4
sensor_pin: PA5
sensor_type: EPCOS 100K B57560G104F
control: watermark
min_temp: 0
max_temp: 130
`

var (
	// dictionary describes a microcontroller that is not there.
	//go:embed mcu.dict
	dictionary []byte
	//go:embed klippy_main.py
	launcher []byte
)

func (b *Bed) writeKlipperConfig() {
	b.t.Helper()
	o := b.options
	b.Write("mcu.dict", dictionary)
	// Moonraker takes no upload below the folder that holds klippy's own.
	b.Write("source/klippy_main.py", launcher)
	for name, source := range o.Modules {
		b.Write(filepath.Join("modules", name+".py"), []byte(source))
	}
	b.Write("config/spoolagent.cfg", []byte(cmp.Or(o.Macros, klipper.Macros())))
	b.WritePrinterConfig(o.EarlyPrinterConfig, o.PrinterConfig)
}

// WritePrinterConfig replaces the extra parts of printer.cfg, before and after
// the include. They take effect when Klipper next starts.
func (b *Bed) WritePrinterConfig(early, late string) {
	b.t.Helper()
	parts := []string{
		"[mcu]\nserial: /dev/null",
		"[printer]\nkinematics: none\nmax_velocity: 300\nmax_accel: 3000",
		"[virtual_sdcard]\npath: " + b.Path("gcodes"),
	}
	if !b.options.Bare {
		parts = append(parts, "[pause_resume]", "[display_status]", "[respond]")
	}
	if b.options.Klipper.actual() == Kalico {
		parts = append(parts, "[telemetry]\nenabled: False")
	}
	parts = append(parts, early)
	if !b.options.NoMacros {
		parts = append(parts, "[include spoolagent.cfg]")
	}
	b.Write("config/printer.cfg", []byte(strings.Join(append(parts, late, ""), "\n\n")))
}

func (b *Bed) launchKlipper() {
	b.t.Helper()
	python, source := b.options.Klipper.actual().locate(b.t)
	// klippy's modules are found by path, so the bed runs a tree of links to them.
	if _, err := os.Stat(b.Path("source", "klippy")); err != nil {
		b.linkSource(source)
	}
	b.launch(&b.klipper, "klippy", exec.Command(python, "source/klippy_main.py", b.Path("config", "printer.cfg"),
		"-a", b.Path("comms", "klippy.sock"), "-I", b.Path("comms", "pty"), "-o", os.DevNull, "-d", "mcu.dict"))
}

// linkSource mirrors klippy's folder, with the bed's own modules among the extras.
func (b *Bed) linkSource(source string) {
	b.t.Helper()
	b.must(os.MkdirAll(b.Path("source", "klippy", "extras"), 0o755))
	for _, folders := range [][2]string{{b.Path("modules"), "extras"}, {filepath.Join(source, "extras"), "extras"}, {source, ""}} {
		entries, _ := os.ReadDir(folders[0])
		for _, entry := range entries {
			err := os.Symlink(filepath.Join(folders[0], entry.Name()), b.Path("source", "klippy", folders[1], entry.Name()))
			if !os.IsExist(err) {
				b.must(err)
			}
		}
	}
}

var compiled sync.Map

// locate returns the flavor's interpreter and klippy folder, once its C helper
// is compiled. Two klippys that compiled it at once would spoil it.
func (f Flavor) locate(t testing.TB) (python, source string) {
	t.Helper()
	if f == Checkout {
		python, source = os.Getenv("SPOOLAGENT_KLIPPER_PYTHON"), filepath.Join(os.Getenv("SPOOLAGENT_KLIPPER"), "klippy")
		if python == "" {
			python = testfiles.Python(t, string(Klipper2023))
		}
	} else {
		if _, err := os.Stat(filepath.Join(testfiles.Root(), ".tools", "python2.installed")); f == Python2 && err != nil {
			t.Skip("no Python 2.7 was found; set SPOOLAGENT_PYTHON2 to one and run `make tools`")
		}
		python = testfiles.Python(t, string(f))
		found, _ := filepath.Glob(filepath.Join(filepath.Dir(python), "../lib/*/site-packages/klippy"))
		if len(found) == 0 {
			t.Fatalf("the %s environment has no klippy; run `make tools`", f)
		}
		source = found[0]
	}
	if _, done := compiled.Load(f); !done {
		locked(t, filepath.Join(source, "chelper", ".lock"), func() {
			script := fmt.Sprintf("import sys; sys.path.insert(0, %q); import chelper; chelper.get_ffi()", source)
			if out, err := exec.Command(python, "-c", script).CombinedOutput(); err != nil {
				t.Fatalf("compile Klipper's C helper: %v\n%s", err, out)
			}
		})
		compiled.Store(f, true)
	}
	return python, source
}

// KlipperPID returns klippy's process number, or zero.
func (b *Bed) KlipperPID() int { return b.klipper.pid }

// KillKlipper ends klippy's process, and waits until Moonraker has noticed.
func (b *Bed) KillKlipper() {
	b.t.Helper()
	b.klipper.kill()
	if b.moonraker.pid != 0 {
		b.Eventually("Moonraker to lose Klipper", func() bool { return b.klipperState() != "ready" })
	}
}

// StartKlipper undoes KillKlipper, and waits until Moonraker finds it ready.
func (b *Bed) StartKlipper() {
	b.t.Helper()
	b.launchKlipper()
	if b.moonraker.pid != 0 {
		b.waitReady()
		b.waitMethods()
	}
}

// RestartKlipper kills klippy and starts it again.
func (b *Bed) RestartKlipper() {
	b.t.Helper()
	b.KillKlipper()
	b.StartKlipper()
}

func (b *Bed) klipperState() string {
	var info struct {
		State string `json:"klippy_state"`
	}
	_ = b.Try("server.info", nil, &info)
	return info.State
}

func (b *Bed) waitReady() {
	b.t.Helper()
	b.Eventually("Klipper to be ready", func() bool {
		state := b.klipperState()
		if state == "error" || state == "shutdown" {
			b.t.Fatalf("Klipper's state is %s", state)
		}
		return state == "ready"
	})
}

// Flavor returns the Klipper that the bed runs.
func (b *Bed) Flavor() Flavor { return b.options.Klipper.actual() }

// FillTerminal talks until Klipper gives up on its pseudo-terminal, as it soon
// does where nobody reads that. Until then a Klipper on Python 2 shuts down when
// it has to say anything but ASCII, such as a file's name.
func (b *Bed) FillTerminal() {
	b.t.Helper()
	b.Eventually("Klipper's terminal to fill", func() bool {
		b.GCode("RESPOND MSG=" + strings.Repeat("x", 4000))
		return strings.Contains(b.Log("klippy"), "Write g-code response")
	})
}
