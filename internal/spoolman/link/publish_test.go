package link

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"spoolagent/profiles"
	"spoolagent/slots"
	"spoolagent/test/fakespoolman"
)

const twoDoubts = `{"version": 2, "state": {"loads": 2, "numbered": 1,
	"slots": [{"candidates": [1, 0], "load": 1}, {"candidates": [1, 0], "load": 2}],
	"spools": [{"number": 1, "tags": [{"outcome": "decoded", "filament": {"format": "elegoo", "uid": %q, "material": "PLA"}}]}]}}`

func TestASpoolThatTwoSlotsShowComesToRest(t *testing.T) {
	s := newSite(t, "spoolman.invalid", fakespoolman.ServePipes(t, fakespoolman.New("0.26.1")))
	s.typeIn("PLA", nil)
	file := filepath.Join(t.TempDir(), "slots.json")
	s.must(os.WriteFile(file, fmt.Appendf(nil, twoDoubts, s.uid(1)), 0o600))
	store := slots.Open(slots.Options{File: file, Tools: []int{0, 1}})
	defer func() { s.must(store.Close()) }()
	service := New(Options{Slots: store, Materials: profiles.Default(), Dial: s.dial})
	s.must(service.Configure(Setup{Address: s.address}))
	w := newWorker(service)
	defer w.disconnect()

	w.pass(t.Context())
	snapshot, changed := store.Snapshot()
	if a, b := snapshot.Slots[0], snapshot.Slots[1]; a.Spool == 0 || a.Spool != b.Spool {
		t.Fatalf("the slots are %+v and %+v", a, b)
	}
	w.pass(t.Context())
	select {
	case <-changed:
		t.Error("the slots changed again, which would go on without end")
	default:
	}
}
