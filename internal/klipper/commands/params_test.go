package commands

import (
	"encoding/json"
	"maps"
	"net/url"
	"strings"
	"testing"
	"unicode/utf8"
)

func typed(line string) (Params, error) {
	arguments, _ := json.Marshal(map[string]string{"_COMMAND": "X", "_RAW": url.PathEscape(line)})
	return parseParams(arguments)
}

func TestALineIsSplitAsKlipperDoes(t *testing.T) {
	for line, want := range map[string]Params{
		``:                                 {},
		`slot=0  Material=PLA+ GRAMS=`:     {"SLOT": "0", "MATERIAL": "PLA+", "GRAMS": ""},
		`COLOR=#FF0000,#00FF00 # two`:      {"COLOR": "#FF0000,#00FF00"},
		`NAME="Bob's #1; \"x\" \d";SLOT=1`: {"NAME": `Bob's #1; "x" \d`},
		`NAME='a\ "b"' B=c\ d=e`:           {"NAME": `a\ "b"`, "B": "c d=e"},
		"BRAND=Würth\tA=50%":               {"BRAND": "Würth", "A": "50%"},
	} {
		if got, err := typed(line); err != nil || !maps.Equal(got, want) {
			t.Errorf("%s gave %q and %v", line, got, err)
		}
	}
	for line, words := range map[string]string{`NAME="a`: "not closed", `MATERIAL=PLA Silk`: `"Silk" is no parameter`, "A=\xff": "not valid text"} {
		if _, err := typed(line); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%s gave %v", line, err)
		}
	}
}

// FuzzParams takes its input as a request's JSON, as a typed line, and as a
// quoted value, which must come through whole.
func FuzzParams(f *testing.F) {
	for _, seed := range []string{`{"slot": 0, "color": "#ff0000", "new": true, "x": null}`, `{"_RAW": "%"}`, `SLOT=1 COLOR=#FF0000,0000FF ; x`, `A="\" \\`, "[]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		asJSON, _ := parseParams(json.RawMessage(text))
		asLine, _ := typed(text)
		for _, p := range []Params{asJSON, asLine} {
			if slot, err := p.Slot(4); err == nil && (slot < 0 || slot > 3) {
				t.Errorf("slot %d of 4", slot)
			}
			colors, _ := Colors(p["COLOR"])
			for _, color := range colors {
				if len(color) != len("#RRGGBB") {
					t.Errorf("the colour %q", color)
				}
			}
		}
		if !utf8.ValidString(text) || len(text) > maxParamsBytes/8 {
			return
		}
		got, err := typed(`name="` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `" SLOT=1`)
		if want := (Params{"NAME": strings.TrimSpace(text), "SLOT": "1"}); err != nil || !maps.Equal(got, want) {
			t.Errorf("%q came through as %q, with %v", text, got, err)
		}
	})
}
