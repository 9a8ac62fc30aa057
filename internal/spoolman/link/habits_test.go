package link

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
	"spoolagent/reader"
	"spoolagent/slots"
)

// habits are the cases of [TestContract] in which the user works in Spoolman too.
var habits = []contractCase{
	{"an added spool is announced once, and can be taken back", func(t *testing.T, s *site, a *agent) {
		owned := s.typeIn("PLA", nil)
		s.patch(api.Filaments, owned.Filament.ID, `{"color_hex": "FFFFFF"}`)
		double := a.load(0, s.tag(1, 1, "PLA"))
		s.wantLocation(double, "Voron slot 0")
		used := must(s.client.UseLength(t.Context(), double, 5000))(t).UsedWeight
		a.stop()
		a.start()
		a.awaitStock(double)
		if line := must(a.Link(t.Context(), 0, owned.ID))(t); !strings.Contains(line, "deleted") {
			t.Errorf("the answer is %q", line)
		}
		s.wantCounts(1, 2, 1)
		if got := s.spool(owned.ID).UsedWeight; math.Abs(got-250-used) > 1e-6 {
			t.Errorf("%v g are used, want 250 and %v", got, used)
		}
		if said := a.said(); len(said) != 1 || !strings.Contains(said[0], fmt.Sprint("spool ", double)) {
			t.Errorf("said %q", said)
		}
	}},
	{"a sticker that moves to another roll leaves the first its record", func(t *testing.T, s *site, a *agent) {
		first := a.load(0, s.tag(1, 1, "PLA"))
		next := s.typeIn("PLA", nil)
		a.remove(0)
		a.load(2, s.tag(1, 1, "PLA"))
		must(a.Link(t.Context(), 2, next.ID))(t)
		if s.spool(first).Archived || s.spool(next.ID).UsedWeight != 250 {
			t.Errorf("the records are %+v and %+v", s.spool(first), s.spool(next.ID))
		}
	}},
	{"a sticker is claimed for another material before it is rewritten", func(t *testing.T, s *site, a *agent) {
		first, next := a.load(0, s.tag(1, 1, "PLA")), s.typeIn("ABS", nil)
		s.must(a.Claim(t.Context(), 0, s.uid(1), next.ID))
		if id := a.load(0, s.tag(1, 2, "ABS")); id != next.ID || s.spool(first).Extra.Text(match.UIDsField) != "" {
			t.Errorf("the rewritten tag is on spool %d, and the first is %+v", id, s.spool(first))
		}
	}},
	{"a weighing reaches the slot, and usage from a guessed weight does not", func(t *testing.T, s *site, a *agent) {
		tag := s.tag(1, 1, "PLA")
		tag.WeightG, tag.SpoolWeightG = 0, 200
		id := a.load(0, tag)
		must(s.client.UseLength(t.Context(), id, 12345))(t)
		s.patch(api.Spools, id, `{"lot_nr": "after"}`)
		if slot := a.await(0, "told", func(s slots.Slot) bool { return s.Serial == "after" }); slot.RemainingG != nil {
			t.Errorf("%v g are taken to be left", *slot.RemainingG)
		}
		s.send(http.MethodPut, fmt.Sprint("spool/", id, "/measure"), `{"weight": 643.2}`)
		a.await(0, "weighed", func(s slots.Slot) bool { return s.RemainingG != nil && *s.RemainingG == 443.2 })
	}},
	{"a clone leaves the original its tag", func(t *testing.T, s *site, a *agent) {
		for n, field := range []string{"nfc_id", ""} {
			var original api.Spool
			if tag := (formats.Filament{UID: s.uid(n)}); field != "" {
				original = s.typeIn("PLA", map[string]string{field: tag.UID})
				a.load(n, tag)
			} else {
				original = s.typeIn("PLA", nil)
				a.put(n, tag)
				a.awaitStock(original.ID)
				must(a.Link(t.Context(), n, original.ID))(t)
			}
			clone := must(s.client.AddSpool(t.Context(), api.Spool{FilamentID: original.Filament.ID, Extra: s.spool(original.ID).Extra}))(t)
			a.awaitStock(clone.ID)
			if slot := a.slot(n); slot.SpoolID != original.ID {
				t.Errorf("after cloning, the slot has spool %d: %s", slot.SpoolID, slot.Notice)
			}
			a.put(3, s.tag(10+n, 0, "PLA"))
			a.awaitQuestion(3, clone.ID)
			must(a.Link(t.Context(), 3, clone.ID))(t)
			if a.slot(n).SpoolID != original.ID || a.slot(3).SpoolID != clone.ID {
				t.Errorf("the slots have spools %d and %d", a.slot(n).SpoolID, a.slot(3).SpoolID)
			}
		}
	}},
	{"a tag that names a spool of another colour is asked about", func(t *testing.T, s *site, a *agent) {
		white, tag := s.typeIn("PLA", nil), s.tag(1, 0, "PLA")
		s.patch(api.Filaments, white.Filament.ID, `{"color_hex": "FFFFFF"}`)
		tag.SpoolID = white.ID
		a.put(0, tag)
		a.awaitNotice(0, "is white, not red")
		a.awaitQuestion(0, white.ID)
		must(a.Link(t.Context(), 0, white.ID))(t)
		a.await(0, "linked", func(s slots.Slot) bool { return s.SpoolID == white.ID })
	}},
	{"a linked sticker keeps its material without Spoolman", func(t *testing.T, s *site, a *agent) {
		sticker := formats.Filament{UID: s.uid(1)}
		s.typeIn("PETG", map[string]string{"nfc_id": sticker.UID})
		a.load(0, sticker)
		for _, address := range []string{s.address + "/gone", ""} {
			a.stop()
			a.setup.Address = address
			a.put(0, formats.Filament{UID: s.uid(2)})
			a.put(0, sticker)
			a.Service = New(a.options)
			s.must(a.Configure(a.setup))
			newWorker(a.Service).pass(t.Context())
			if slot := a.slot(0); slot.Material != "PETG" {
				t.Errorf("with the address %q, the slot is %+v", address, slot)
			}
		}
	}},
	{"a sticker that comes by a known spool is looked up", func(t *testing.T, s *site, a *agent) {
		id := s.typeIn("PETG", map[string]string{"nfc_id": s.uid(2)}).ID
		a.load(0, s.tag(1, 1, "PLA"))
		later := time.Now().Add(time.Hour)
		for range 8 {
			a.store.Observe(reader.Sighting{At: later})
		}
		a.store.Observe(reader.Sighting{At: later.Add(time.Minute), Tags: []reader.Tag{{UID: s.uid(2), Reading: &formats.Reading{Outcome: formats.Blank, Filament: formats.Filament{UID: s.uid(2)}}}}})
		a.await(0, "the sticker's spool", func(s slots.Slot) bool { return s.SpoolID == id && !s.Unconfirmed })
	}},
	{"to link a slot in doubt is to confirm it", func(t *testing.T, s *site, a *agent) {
		id := s.typeIn("PLA", nil).ID
		a.put(0, s.tag(1, 0, "PLA"))
		a.awaitQuestion(0, id)
		for range 8 {
			a.store.Observe(reader.Sighting{At: time.Now()})
		}
		a.store.SetUnconfirmed(0, a.slot(0).Load)
		a.await(0, "in doubt", func(s slots.Slot) bool { return s.Unconfirmed })
		must(a.link(t.Context(), 0, id, true))(t)
		a.await(0, "sure", func(s slots.Slot) bool { return s.SpoolID == id && !s.Unconfirmed })
	}},
	{"a slot that is told only a number is filled in, and follows edits", func(t *testing.T, s *site, a *agent) {
		typed := s.typeIn("PETG", nil)
		for _, kind := range []api.Kind{api.Spools, api.Filaments} {
			s.must(s.client.DefineField(t.Context(), kind, api.Field{Key: "advance", Name: "Advance", Type: "float"}))
		}
		s.must(s.client.DefineField(t.Context(), api.Filaments, api.Field{Key: "orca_filament_id", Name: "Orca", Type: "text"}))
		s.must(a.store.Tell(0, slots.Word{Filament: formats.Filament{SpoolID: typed.ID}, By: "Mainsail"}))
		a.await(0, "filled in", func(s slots.Slot) bool { return s.Material == "PETG" && s.FilamentID == typed.Filament.ID })
		s.patch(api.Filaments, typed.Filament.ID, `{"extra": {"advance": "0.03", "orca_filament_id": "\"GFG00\""}}`)
		a.await(0, "the filament's", func(s slots.Slot) bool { return s.Extra["advance"].Number == 0.03 && s.OrcaFilamentID == "GFG00" })
		s.wantLocation(typed.ID, "Voron slot 0")
		s.patch(api.Spools, typed.ID, `{"extra": {"advance": "0.05"}}`)
		a.await(0, "the spool's", func(s slots.Slot) bool { return s.Extra["advance"].Number == 0.05 })
	}},
}

// awaitStock waits until the agent has seen a spool.
func (a *agent) awaitStock(id int) {
	a.t.Helper()
	eventually(a.t, func() string {
		if _, seen := a.KnownSpool(id); !seen {
			return fmt.Sprint("the agent has not seen spool ", id)
		}
		return ""
	})
}

func (a *agent) say(line string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.lines = append(a.lines, line)
}

func (a *agent) said() []string {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.lines)
}
