package config

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
)

const oneSlot = "slots:\n  - reader: {driver: sim, dir: tags}\n"

func TestOnlySlotsAreNeeded(t *testing.T) {
	c, err := Parse("/etc/sa/config.yaml", []byte(oneSlot))
	if err != nil {
		t.Fatal(err)
	}
	if c.Slots[0].Reader.Dir != "/etc/sa/tags" || c.Listen != "127.0.0.1:7135" || !c.Spoolman.Create {
		t.Errorf("%+v", c)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	plain := "log_level: debug\n" + oneSlot
	wide := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(plain)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	path := filepath.Join(t.TempDir(), "config.yaml")
	want, err := Parse(path, []byte(plain))
	if err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{
		"BOM and CRLF":    "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"UTF-16":          string(wide),
		"letter case":     "Log_Level: DEBUG\nSLOTS:\n  - Reader: {Driver: Sim, Dir: tags}\n",
		"no-break spaces": strings.ReplaceAll(plain, " ", "\u00a0"),
		"empty sections":  "---\nmoonraker:\ncheck:\n" + plain + "---\n",
	} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := Load(path); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s: %v, %+v", name, err, got)
		}
	}
}

func TestMistakesAreNamedByLine(t *testing.T) {
	for text, want := range map[string]string{
		oneSlot + "state_dri: x\n":                                 `line 3: unknown key "state_dri"; did you mean "state_dir"?`,
		oneSlot + "    driver: sim\n":                              "line 3: slots[0]: unknown key \"driver\"; indent it under `reader:`",
		"moonraker:\n  listen: x\n":                                "line 2: moonraker: unknown key \"listen\"; it belongs at the start",
		"slots:\n\t- reader: {}\n":                                 "line 2: the line is indented with a tab",
		"listen=x\n" + oneSlot:                                     "line 1: write a setting as `name: value`",
		"slots:\n  - reader: {driver:sim}\n":                       "line 2: slots[0].reader: put a space after `driver:`",
		"slots:\n  - reader: {driver: pn523}\n":                    `line 2: slots[0].reader.driver: "pn523" is not known; did you mean "pn532"?`,
		"slots:\n  reader: {driver: sim}\n":                        "line 1: slots: this is a list",
		oneSlot + "  -\n":                                          "line 3: slots[1]: this entry is empty",
		oneSlot + "    tool: 1.5\n":                                `line 3: slots[0].tool: "1.5" is not a whole number`,
		oneSlot + oneSlot:                                          `line 3: "slots" is set on line 1 already`,
		oneSlot + "---\nlisten: x\n":                               "remove this `---`",
		oneSlot + "listen: 7135\n":                                 `line 3: listen: "7135" is not an address with a port`,
		oneSlot + "spoolman: {create: maybe}\n":                    `line 3: spoolman.create: "maybe" is neither true nor false`,
		oneSlot + "moonraker: {url: pi}\n":                         "line 3: moonraker.url: write it like ws://",
		oneSlot + "  - {tool: 0, reader: {driver: sim, dir: b}}\n": "line 3: slots[1].tool: tool 0 belongs to slot 0 already",
	} {
		if _, err := Parse("c.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestBrowserAddressOfMoonraker(t *testing.T) {
	c, err := Parse("c.yaml", []byte(oneSlot+"moonraker: {url: 'http://localhost:7126'}\n"))
	if err != nil || c.Moonraker.URL != "ws://localhost:7126/websocket" {
		t.Errorf("%+v, %v", c, err)
	}
}

func TestAPIKeyIsNeverPrinted(t *testing.T) {
	c, err := Parse("c.yaml", []byte(oneSlot+"moonraker: {api_key: hunter2}\n"))
	if err != nil || string(c.Moonraker.APIKey) != "hunter2" {
		t.Fatal(c, err)
	}
	asJSON, _ := json.Marshal(c)
	shown := fmt.Sprintf("%v %+v %#v %s", c, c, c, asJSON)
	for _, slip := range []string{
		"moonraker: {api_key:hunter2}", "moonraker:\n  api_key:hunter2", "moonraker:\n  api_key hunter2", "moonraker: {api_key hunter2}",
		"moonraker: {api_key=hunter2}", "moonraker: {api_key: [hunter2]}", "moonraker: {url: 'ws://pi/?token=hunter2'}",
	} {
		_, err := Parse("c.yaml", []byte(oneSlot+slip))
		if err == nil {
			t.Errorf("%q was accepted", slip)
		}
		shown += fmt.Sprintln(err)
	}
	if strings.Contains(shown, "hunter2") {
		t.Error(shown)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(oneSlot + "moonraker: &a {url: 'unix:///x'}\ncheck: {<<: *a}\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if c, err := Parse("c.yaml", text); (c == nil) == (err == nil) {
			t.Errorf("config %v with error %v", c, err)
		}
	})
}

func TestSlotsMayBeLeftToThePrinter(t *testing.T) {
	for _, text := range []string{"", "slots:\n", "slots: []\n", "log_level: warn\n"} {
		c, err := Parse("a.yaml", []byte(text))
		if err != nil || !c.AutoSlots() {
			t.Fatalf("%q: %+v, %v", text, c, err)
		}
		if filled := c.WithSlots(3); filled.Ties()[2].Gate != 2 || !filled.NoReader()[2] || !c.AutoSlots() {
			t.Errorf("%q with three slots: %+v", text, filled.Slots)
		}
	}
}
