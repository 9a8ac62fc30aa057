package link

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/rs/zerolog"
)

// released has every key that the first release wrote.
const released = `{"version": 1, "state": {
	"name": "abcdefgh", "server": "http://spoolman:7912", "noted": {"0": {"load": 7, "uid": "04AABBCC"}},
	"pending": [{"tag": {"uid": "04AABBCC", "material": "PLA"}, "slot": 0, "load": 7, "manual": true, "answer": {"token": "t", "spool_id": 3, "new": true}}],
	"unlinked": ["04DDEEFF"], "placed": {"3": {"location": "Voron slot 0", "load": 7, "away": true}},
	"deleting": "2026-01-02T03:04:05Z", "active": 3, "printer": "Voron", "changer_places": true}}`

func TestTheFirstReleasesStateOpensWhole(t *testing.T) {
	file := filepath.Join(t.TempDir(), "spoolman.json")
	must(0, os.WriteFile(file, []byte(released), 0o600))(t)
	st := openState(file, zerolog.Nop())
	st.change(func(*saved) bool { return true })
	must(0, os.Remove(file))(t)
	st.flush()
	var before, after any
	must(0, json.Unmarshal([]byte(released), &before))(t)
	must(0, json.Unmarshal(must(os.ReadFile(file))(t), &after))(t)
	if !reflect.DeepEqual(before, after) {
		t.Errorf("it was saved again as %v", after)
	}
}
