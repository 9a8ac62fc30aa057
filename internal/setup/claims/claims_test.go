package claims

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"spoolagent/internal/config"
)

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestClashes(t *testing.T) {
	const (
		klipper, other = "printer_data/config/printer.cfg", "printer_2_data/config/printer.cfg"
		moonraker      = "printer_data/config/moonraker.conf"
		boot           = "boot/firmware/config.txt"
		host           = "[mcu rpi]\nserial: /tmp/klipper_host_mcu\n"
	)
	for _, c := range []struct{ file, text, want string }{
		{klipper, host + "[adxl345]\ncs_pin: rpi:None", "[adxl345] on /dev/spidev0.0 shares a bus"},
		{klipper, host + "[temperature_sensor t]\nsensor_type: MAX31865\nsensor_pin: rpi:gpio4", "shares a bus"},
		{klipper, host + "[x]\nspi_software_sclk_pin: rpi:gpio11", "[x] on GPIO11 shares a bus"},
		{klipper, host + "[x]\nswitch_pin: ^! rpi: gpio22", "GPIO22 is used by slot 0's reader and by Klipper's [x]"},
		{klipper, host + "[x]\npins: PA1,\n  rpi:gpiochip0/gpio27", "GPIO27 is used"},
		{klipper, host + "[board_pins]\nmcu: rpi\naliases:\n  A=gpio22, RELAY=A\n[x]\npin: rpi:RELAY", "by Klipper's [x]"},
		{klipper, "[mcu]\nserial: /tmp/klipper_host_mcu\n[x]\npin: gpio22", "by Klipper's [x]"},
		{klipper, "[include gone.cfg]\n" + host + "[x]\npin: rpi:gpio22", "by Klipper's [x]"},
		{klipper, "[mcu]\nserial: /dev/ttyUSB7", "the port of slot 1's reader and of Klipper's [mcu]"},
		{other, host + "[x]\npin: rpi:gpio22", "by Klipper's [x] in printer_2_data"},
		{moonraker, "[button b]\npin: ^!gpio22", "by Moonraker's [button b]"},
		{boot, "dtoverlay=gpio-fan,gpiopin=22,temp=60000", "the gpio-fan overlay"},
		{boot, "dtoverlay=mcp251xfd,spi0-0,interrupt=4", "shares a bus"},

		{klipper, host + "[mcu head]\nserial: /dev/ttyACM0\n[x]\ncs_pin: rpi:None\nspi_bus: spidev1.0\npin: head:gpio22\nstep_pin: gpio27", ""},
		{klipper, host + "[x]\npin: rpi:gpiochip1/gpio22\nenable_pin: rpi:gpio4", ""},
		{moonraker, "#[power p]\n#pin: gpio22", ""},
		{boot, "#dtoverlay=mcp2515-can0\ndtoverlay=mcp251xfd,spi1-0\ngpio=22,27=op,dh", ""},
	} {
		dir := t.TempDir()
		write(t, filepath.Join(dir, c.file), c.text)
		cfg, err := config.Parse("c.yaml", []byte("slots:\n- reader: {driver: pn532, spi: spi0.1, cs: GPIO22, reset: 'gpiochip0:27'}\n- reader: {driver: pn532, serial: /dev/ttyUSB7}"))
		if err != nil {
			t.Fatal(err)
		}
		taken := OfKernel(dir)
		taken.AddPrinters(t.Context(), filepath.Join(dir, "printer_data"))
		got := strings.ReplaceAll(strings.Join(taken.Clashes(cfg), "\n"), "gpiochip0:", "GPIO")
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%q gave %q, want %q", c.text, got, c.want)
		}
	}
}

func TestPortsAndPinsAreKnownBeforeTheirOwnersRun(t *testing.T) {
	dir := t.TempDir()
	port, link := filepath.Join(dir, "ttyUSB0"), filepath.Join(dir, "by-id")
	write(t, port, "")
	if err := os.Symlink(port, link); err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(dir, "config/printer.cfg"), "[include b.cfg]\n[beacon]\nserial: /dev/ttyACM1")
	write(t, filepath.Join(dir, "config/b.cfg"), "[mcu]\nserial: "+link)
	write(t, filepath.Join(dir, "config/moonraker.conf"), "[power p]\npin: gpiochip9/gpio1")
	cfg, err := config.Parse(filepath.Join(dir, "config/c.yaml"), []byte("moonraker: {url: 'unix://"+dir+"/none'}\nslots:\n- reader: {driver: pn532, serial: "+port+"}"))
	if err != nil {
		t.Fatal(err)
	}
	if got := KlipperPorts(cfg)(); !slices.Equal(got, []string{"/dev/ttyACM1", link}) {
		t.Errorf("the ports are %v", got)
	}
	if got := PinOwner(cfg)(config.Pin{Chip: "gpiochip9", Offset: 1}); got != "Moonraker's [power p]" {
		t.Errorf("the pin is %q's", got)
	}
	var taken Claims
	if taken.AddPrinters(t.Context(), dir); len(taken.Clashes(cfg)) != 1 {
		t.Error("one port under two names was taken for two")
	}
}
