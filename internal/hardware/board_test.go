package hardware

import (
	"io"
	"strings"
	"testing"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"spoolagent/formats/catalog"
	"spoolagent/internal/config"
	"spoolagent/reader/sim"
)

func TestAnotherProgramsPinIsNeverDriven(t *testing.T) {
	bus := sim.NewBus(&sim.VirtualClock{})
	lines := map[string]line{
		"GPIO22": &wire{out: sim.OutputPin(func(gpio.Level) { t.Error("the relay was switched") })},
		"GPIO23": &wire{out: bus.Attach(sim.NewPN532(bus))},
	}
	h := host{
		clock: bus.Clock(), prepareLines: func() {},
		lockSPI:  func(config.SPINode) (io.Closer, error) { return io.NopCloser(nil), nil },
		findLine: func(pin config.Pin) (line, error) { return lines[pin.String()], nil },
		openSPI:  func(config.SPINode) (spi.PortCloser, error) { return bus, nil },
	}
	cfg, err := config.Parse("c.yaml", []byte("slots:\n- reader: {driver: pn532, spi: spi0.1, cs: GPIO22}\n- reader: {driver: pn532, spi: spi0.1, cs: GPIO23}"))
	if err != nil {
		t.Fatal(err)
	}
	owners := map[string]string{"GPIO22": "Moonraker's [power printer]"}
	found := probeOn(h, cfg, Options{Decoder: catalog.New(catalog.Options{}), PinOwner: func(pin config.Pin) string { return owners[pin.Name] }})
	if found[0].Fault == nil || !strings.Contains(found[0].Fault.Advice, "[power printer]") || found[1].Fault != nil {
		t.Errorf("the faults are %v and %v", found[0].Fault, found[1].Fault)
	}
}

func TestALineHasOneNameOnEachBoard(t *testing.T) {
	pi5 := Board{chips: []gpioChip{{"gpiochip0", "gpio-brcmstb", make([]string, 32)}, {"gpiochip4", "pinctrl-rp1", make([]string, 54)}}}
	for chip, board := range map[string]Board{"gpiochip4": pi5, "gpiochip0": {}} {
		if got := board.Line(config.Pin{Name: "GPIO22"}); got != (config.Pin{Chip: chip, Offset: 22}) {
			t.Errorf("GPIO22 is %v, and should be on %s", got, chip)
		}
	}
}
