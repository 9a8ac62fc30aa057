package config

import (
	"slices"
	"strings"
	"testing"
)

func TestScanners(t *testing.T) {
	const three = "slots: [{reader: {driver: pn532, spi: spi0.1, cs: GPIO22}}, {}, {}]\nscanners:\n"
	c, err := Parse("/etc/sa/c.yaml", []byte(three+"- {reader: {driver: sim, dir: a}, slots: [0, 1]}\n- reader: {driver: sim, dir: b}"))
	if err != nil || !slices.Equal(c.NoReader(), []bool{false, false, true}) || c.Scanners[1].Reader.Dir != "/etc/sa/b" {
		t.Fatalf("%v: %+v", err, c)
	}
	for text, want := range map[string]string{
		"- slots: [0, 1]": "say which reader",
		"- {reader: {driver: sim, dir: a}, slots: [3]}":                      "no slot 3",
		"- {reader: {driver: sim, dir: a}, slots: [1, 1]}":                   "listed twice",
		"- reader: {driver: pn532, spi: spi0.1, cs: GPIO22}":                 "slot 0's cs",
		strings.Repeat("- reader: {driver: rci, address: 'tcp://h:1'}\n", 2): "scanner 0 uses this reader too",
	} {
		if _, err := Parse("c.yaml", []byte(three+text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", text, err, want)
		}
	}
}
