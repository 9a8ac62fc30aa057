package hardware

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"spoolagent/formats/catalog"
	"spoolagent/internal/config"
	"spoolagent/reader"
	"spoolagent/reader/sim"
	"spoolagent/reader/sim/pn5180sim"
)

// wire is a GPIO line that leads to an emulated chip.
type wire struct {
	gpio.PinIO
	out  gpio.PinOut
	read func() gpio.Level
}

func (w *wire) Out(level gpio.Level) error    { return w.out.Out(level) }
func (w *wire) Read() gpio.Level              { return w.read() }
func (w *wire) Close()                        {}
func (w *wire) In(gpio.Pull, gpio.Edge) error { return nil }

type emulatedPort struct{ *sim.Serial }

func (emulatedPort) Close() error { return nil }

func TestEveryKindOfWiring(t *testing.T) {
	bus := sim.NewBus(&sim.VirtualClock{})
	onGPIO, onKernel, onSerial, antenna := sim.NewPN532(bus), sim.NewPN532(bus), sim.NewPN532(bus), bus.NewAntenna()
	pn5180 := pn5180sim.New(antenna, bus.Clock())
	for n, a := range []*sim.Antenna{onGPIO.Antenna, antenna, onKernel.Antenna, onSerial.Antenna} {
		a.Place(sim.NewNTAG(sim.NTAG{Model: sim.NTAG213, UID: []byte{4, 0, 0, 0, 0, 0, byte(n)}}), nil)
	}
	lines := map[string]line{
		"GPIO22": &wire{out: bus.Attach(onGPIO)}, "gpiochip1:71": &wire{out: bus.Attach(pn5180)}, "GPIO4": &wire{read: pn5180.Read},
		"GPIO24": &wire{out: sim.OutputPin(func(gpio.Level) {})},
	}
	h := host{
		clock: bus.Clock(), prepareLines: func() {},
		lockSPI:    func(config.SPINode) (io.Closer, error) { return io.NopCloser(nil), nil },
		findLine:   func(pin config.Pin) (line, error) { return lines[pin.String()], nil },
		openSerial: func(string) (serialPort, error) { return emulatedPort{onSerial.Serial()}, nil },
		openSPI: func(node config.SPINode) (spi.PortCloser, error) {
			if node.Select == 0 {
				return bus.Node(onKernel), nil
			}
			return bus, nil
		},
	}
	cfg, err := config.Parse("c.yaml", []byte(`slots:
- reader: {driver: pn532, spi: /dev/spidev0.1, cs: gpio22}
- reader: {driver: pn5180, spi: /dev/spidev0.1, cs: "gpiochip1:71", busy: GPIO4}
- reader: {driver: pn532, spi: /dev/spidev0.0}
- reader: {driver: pn532, serial: /dev/ttyUSB0}
- reader: {driver: pn532, spi: /dev/spidev0.1, cs: GPIO24}`))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, found := range probeOn(h, cfg, Options{Decoder: catalog.New(catalog.Options{})}) {
		if got = append(got, found.UIDs...); found.Fault != nil {
			got = append(got, found.Fault.Kind)
		}
	}
	want := "04000000000000 04000000000001 04000000000002 04000000000003 " + reader.FaultAbsent
	if strings.Join(got, " ") != want || bus.Clashes()+bus.Overlaps()+bus.FieldsOn() != 0 {
		t.Errorf("found %v, with %d clashes, %d overlaps and %d fields left on", got, bus.Clashes(), bus.Overlaps(), bus.FieldsOn())
	}
}

func TestPinsAreFoundOnEachBoard(t *testing.T) {
	chip := func(name, label string, lines int) gpioChip { return gpioChip{name, label, make([]string, lines)} }
	pi5 := []gpioChip{chip("gpiochip0", "gpio-brcmstb@107d508500", 32), chip("gpiochip4", "pinctrl-rp1", 54)}
	cb1 := []gpioChip{chip("gpiochip0", "7022000.pinctrl", 32), chip("gpiochip1", "300b000.pinctrl", 288)}
	for _, c := range []struct {
		board        []gpioChip
		pin          string
		chip, offset int
	}{{pi5, "GPIO22", 1, 22}, {cb1, "PC7", 1, 71}, {cb1, "gpiochip1:71", 1, 71}, {cb1, "GPIO22", 0, 0}, {pi5, "gpiochip4:54", 0, 0}} {
		pin, _ := config.ParsePin(c.pin)
		if chip, offset, err := locate(c.board, pin); chip != c.chip || offset != c.offset || (err != nil) != (c.offset == 0) {
			t.Errorf("%s is line %d of chip %d: %v", c.pin, offset, chip, err)
		}
	}
}

func TestOneProcessAtATimeHasABus(t *testing.T) {
	dev := t.TempDir()
	for _, name := range []string{"spidev0.0", "spidev0.1"} {
		if err := os.WriteFile(filepath.Join(dev, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	held, err := lockSPI(dev, config.SPINode{Select: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer held.Close()
	if _, err := lockSPI(dev, config.SPINode{}); err == nil || reader.FaultOf(err).Kind != reader.FaultBusy {
		t.Errorf("the bus's other node gave %v", err)
	}
	if _, err := lockSPI(dev, config.SPINode{Bus: 1}); err == nil || !strings.Contains(err.Error(), "dtoverlay=spi1-1cs") {
		t.Errorf("a bus that is off gave %v", err)
	}
}
