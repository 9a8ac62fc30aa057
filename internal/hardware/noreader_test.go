package hardware

import (
	"slices"
	"strings"
	"testing"

	"spoolagent/formats/catalog"
	"spoolagent/internal/config"
)

func TestSlotsWithAndWithoutReadersMix(t *testing.T) {
	cfg, err := config.Parse(t.TempDir()+"/c.yaml", []byte(`readers: {speed_khz: 500}
slots:
- reader: {driver: None}
- reader: {driver: sim, dir: .}
- tool: 7
- {}
- reader:
- reader: {driver: none, spi: /dev/spidev0.1, cs: GPIO22}`))
	if err != nil {
		t.Fatal(err)
	}
	if got := cfg.NoReader(); !slices.Equal(got, []bool{true, false, true, true, true, true}) || cfg.Slots[5].Reader.CS != "" {
		t.Errorf("the slots with no reader are %v, and the last claims %q", got, cfg.Slots[5].Reader.CS)
	}
	o := Options{Decoder: catalog.New(catalog.Options{})}
	if found := Probe(cfg, o); len(found) != 1 || found[0].Name != "slot 1" || found[0].Fault != nil {
		t.Errorf("probed %+v", found)
	}
	rig, err := New(cfg, o)
	if err != nil {
		t.Fatal(err)
	}
	defer rig.Close()
	_, running := rig.Access(2).Dump(t.Context())
	_, _, alone := Open(cfg, 2, o)
	for _, err := range []error{running, alone} {
		if err == nil || !strings.Contains(err.Error(), "slot 2 has no reader") {
			t.Errorf("a dump gave %v", err)
		}
	}
}

func TestWiringWithNoDriverIsAMistake(t *testing.T) {
	_, err := config.Parse("c.yaml", []byte("slots:\n- reader: {spi: /dev/spidev0.1}"))
	if err == nil || !strings.Contains(err.Error(), "choose one of") {
		t.Errorf("got %v", err)
	}
}
