package install

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func (m *machine) writeSystem(name, content string) {
	rel, err := filepath.Rel(m.home, filepath.Join(m.root, name))
	must(m.t, err)
	m.write(rel, content)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (m *machine) bindDriver(device, driver string) {
	m.writeSystem("sys/bus/spi/devices/"+device+"/modalias", "")
	must(m.t, os.Symlink("../../drivers/"+driver, filepath.Join(m.root, "sys/bus/spi/devices", device, "driver")))
}

// wiring is each slot's device and pin.
func (m *machine) wiring() string {
	var all []string
	for _, s := range m.config("printer_data").Slots {
		all = append(all, strings.TrimPrefix(s.Reader.SPI, "/dev/spidev")+"/"+strings.TrimPrefix(s.Reader.CS, "GPIO"))
	}
	return strings.Join(all, " ")
}

const relay = "[server]\n[power printer]\ntype: gpio\npin: !gpiochip0/gpio22\n"

func TestTheReadersGoRoundWhatIsInUse(t *testing.T) {
	m := newMachine(t)
	m.write(folder+"moonraker.conf", relay)
	m.write(folder+"tools/host.cfg", "[mcu host]\nserial: /tmp/klipper_host_mcu\n[output_pin light]\npin: host:gpio23\n")
	m.bindDriver("spi0.0", "mcp251x")
	m.writeSystem("boot/firmware/config.txt", "dtoverlay=mcp2515-can0,oscillator=12000000,interrupt=25\n")
	contains(t, m.run(Options{}), "Moonraker's [power printer]", "Klipper's [output_pin light]", "mcp251x", "slot 0 to GPIO5 (pin 29)", "gpio=5,6,24,12=op,dh")
	if got := m.wiring(); got != "1.0/5 1.0/6 1.0/24 1.0/12" {
		t.Error(got)
	}
}

func TestItStopsAndSaysWhy(t *testing.T) {
	refused := func(m *machine, o Options, words ...string) {
		t.Helper()
		o.Yes = true
		if _, err := m.try(o, ""); err == nil {
			t.Errorf("it went ahead, despite %q", words)
		} else {
			contains(t, err.Error(), words...)
		}
	}
	m := newMachine(t)
	m.write(folder+"moonraker.conf", relay)
	refused(m, Options{Slots: 8}, "no pin", "GPIO22 is used by Moonraker's [power printer]")
	m.bindDriver("spi0.0", "mcp251x")
	m.bindDriver("spi1.1", "ads7846")
	refused(m, Options{}, "mcp251x", "ads7846", "--no-readers")
	m.run(Options{NoReaders: true})

	m = newMachine(t)
	m.run(Options{})
	m.write(folder+"moonraker.conf", relay)
	refused(m, Options{}, "GPIO22 is used by slot 0's reader and by Moonraker's [power printer]")
	refused(m, Options{AddReaders: []int{4}}, "the slots are 0 to 3")
}

func TestReadersAreAddedOneAtATime(t *testing.T) {
	m := newMachine(t)
	m.roundTrip(Options{NoReaders: true}, func(string) {
		if got := m.wiring(); got != "" {
			t.Error(got)
		}
	})
	m.run(Options{NoReaders: true})
	m.write(folder+configFile, m.files()[folder+configFile]+"log_level: debug # mine\n")
	contains(t, m.run(Options{AddReaders: []int{2}, Slots: 4}), "slot 2 to GPIO24 (pin 18)")
	m.write(folder+"moonraker.conf", relay)
	m.run(Options{AddReaders: []int{0, 2}})
	if got := m.wiring(); got != "0.1/23 / 0.1/24 /" {
		t.Error(got)
	}
	contains(t, m.files()[folder+configFile], "# Settings for spoolagent", "debug # mine")

	m.write(folder+configFile, "slots:\n- {}\n- tool: 5\n")
	m.run(Options{AddReaders: []int{0, 1}})
	if got := m.wiring(); got != "0.1/23 0.1/24" || *m.config("printer_data").Slots[1].Tool != 5 {
		t.Error(got)
	}
}

func TestAGroupAloneOpensNoDevice(t *testing.T) {
	m := newMachine(t)
	for device, mode := range map[string]os.FileMode{"dev/gpiochip0": 0o600, "dev/spidev0.1": 0o666} {
		m.writeSystem(device, "")
		must(t, os.Chmod(filepath.Join(m.root, device), mode))
	}
	m.run(Options{})
	if rules := m.files()[udevRule]; !strings.HasPrefix(rules, `SUBSYSTEM=="gpio", GROUP=`) || strings.Contains(rules, "spidev") {
		t.Errorf("the rules are %q", rules)
	}
	must(t, os.Chmod(filepath.Join(m.root, "dev/gpiochip0"), 0o666))
	contains(t, m.run(Options{}), "Nothing needs changing")
}
