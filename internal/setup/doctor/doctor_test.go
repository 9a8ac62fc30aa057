package doctor

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"spoolagent/internal/config"
	"spoolagent/internal/klipper/printercfg"
	"spoolagent/internal/setup/health"
)

func TestClashesWithKlipper(t *testing.T) {
	slots := []config.Slot{{Reader: config.Reader{SPI: "/dev/spidev0.1", CS: "GPIO22"}}}
	for words, section := range map[string]map[string]string{
		"[other] on /dev/spidev0.0 shares a bus": {"cs_pin": "rpi:None"},
		"GPIO22 is used by slot 0":               {"switch_pin": "^!rpi:gpio22"},
		"":                                       {"cs_pin": "rpi:None", "spi_bus": "spidev1.0", "pin": "toolhead:gpio22"},
	} {
		got := strings.Join(clashes(slots, printercfg.Sections{"mcu rpi": {"serial": "/tmp/klipper_host_mcu"}, "other": section}), "\n")
		if !strings.Contains(got, words) || words == "" && got != "" {
			t.Errorf("%v gave %q, want %q", section, got, words)
		}
	}
}

func TestAMistakeInTheConfigIsNamedByLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "c.yaml")
	if err := os.WriteFile(path, []byte("slots:\n- reader: {driver: sim, dir: a}\nlisen: x\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	report := Examine(t.Context(), path, "1")
	if err := report.Write(&text); err != nil || report.Faults() != 1 || !strings.Contains(text.String(), "c.yaml: line 3") || !strings.Contains(text.String(), "listen") {
		t.Errorf("%v:\n%s", err, &text)
	}
}

func TestTheLiveTableShowsOverlap(t *testing.T) {
	got := liveTable(make([]health.Reader, 3), []health.Reader{
		{Looks: 10, Reads: 5, UIDs: []string{"AA"}}, {Looks: 10, Reads: 1, UIDs: []string{"AA"}}, {Fault: "no answer"},
	})
	want := "slot 0  [##########          ]  5 of 10  AA  (slot 1 hears it too)\n" +
		"slot 1  [##                  ]  1 of 10  AA  (slot 0 hears it too)\nslot 2  no answer\n"
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
