package link

import (
	"fmt"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
	"spoolagent/slots"
	"spoolagent/test/fakespoolman"
)

// TestContract runs on the stand-in, or on the Spoolman at SPOOLMAN_URL. That
// should be a scratch copy: the test leaves its extra fields defined.
func TestContract(t *testing.T) {
	versions := []string{"0.21.0", "0.26.1", "0.27.0"}
	if os.Getenv("SPOOLMAN_URL") != "" {
		versions = []string{"real"}
	}
	for _, version := range versions {
		for _, c := range slices.Concat(contract, habits) {
			t.Run(version+"/"+c.name, func(t *testing.T) {
				address := os.Getenv("SPOOLMAN_URL")
				if address == "" {
					t.Parallel()
					server := httptest.NewServer(fakespoolman.New(version))
					t.Cleanup(server.Close)
					address = server.URL
				}
				s := newSite(t, address, nil)
				t.Cleanup(s.clean)
				c.run(t, s, s.agent("Voron", nil, func(o *Options) { o.Create = c.name != "creating is off" }))
			})
		}
	}
}

type contractCase struct {
	name string
	run  func(t *testing.T, s *site, a *agent)
}

var contract = []contractCase{
	{"a new tag gets its records", func(t *testing.T, s *site, a *agent) {
		tag := s.tag(1, 1, "PETG")
		tag.Colors, tag.Serial, tag.DensityGCM3, tag.SpoolWeightG, tag.RemainingG = []string{"#FF0000", "#0000FF"}, "lot 7", 1.27, 180, new(600.0)
		tag.BedMinC, tag.BedMaxC, tag.DryingC, tag.DryingHours = 70, 90, 65, 6.5
		spool := s.spool(a.load(0, tag))
		f := spool.Filament
		got := fmt.Sprintln(f.Material, f.Colors, f.NozzleC, f.BedC, f.Density, f.Diameter, f.Weight, spool.SpoolWeight, *spool.Remaining, spool.Lot,
			f.Extra[match.NozzleRangeField], f.Extra[match.BedRangeField], f.Extra[match.DryingField], f.Extra[match.DryingHoursField])
		if want := "PETG FF0000,0000FF 210 80 1.27 1.75 1000 180 600 lot 7 [190,230] [70,90] 65 6.5\n"; got != want {
			t.Errorf("the record is %q, want %q", got, want)
		}
		s.wantLocation(spool.ID, "Voron slot 0")
		s.wantCounts(1, 1, 1)
	}},
	{"two rolls are two spools, and a twin is not", func(t *testing.T, s *site, a *agent) {
		first, second := a.load(0, s.tag(1, 1, "PLA")), a.load(2, s.tag(2, 2, "PLA"))
		if twin := a.load(0, s.tag(3, 1, "PLA")); first == second || twin != first {
			t.Errorf("the rolls are %d and %d, and the first one's twin %d", first, second, twin)
		}
		s.wantCounts(1, 1, 2)
	}},
	{"odd text is stored as text", func(t *testing.T, s *site, a *agent) {
		tag := s.tag(1, 1, "PLA")
		tag.Name = `"50%_", ?x=1&線 ` + strings.Repeat("é", 80)
		if name := s.spool(a.load(0, tag)).Filament.Name; name != string([]rune(tag.Name)[:64]) {
			t.Errorf("the name is %q", name)
		}
		tag.UID, tag.Identity = s.uid(2), tag.Identity+"0"
		a.load(2, tag)
		s.wantCounts(1, 1, 2)
	}},
	{"other tools' links are followed and kept", func(t *testing.T, s *site, a *agent) {
		p := s.prefix
		for n, link := range []map[string]string{
			{"nfc_id": fmt.Sprintf("4:%x:%x:%x:0:0:0", p[0], p[1], p[2])},
			{"nfc_id": strings.ToLower(s.uid(1))},
			{"card_uids": "AABBCCDD," + s.uid(2)},
			{"rfid_tag": s.uid(3)},
		} {
			typed := s.typeIn("PLA", link)
			if id := a.load(0, s.tag(n, 0, "PLA")); id != typed.ID {
				t.Errorf("%v led to spool %d, want %d", link, id, typed.ID)
			}
			s.wantLocation(typed.ID, "Voron slot 0")
			a.remove(0)
			s.wantLocation(typed.ID, "Drawer")
			for key, text := range link {
				if now := s.spool(typed.ID); now.Extra.Text(key) != text || now.Comment != "typed" || now.UsedWeight != 250 {
					t.Errorf("the record became %+v", now)
				}
			}
		}
		s.wantCounts(1, 4, 4)
	}},
	{"a bare tag takes Spoolman's values, and its edits", func(t *testing.T, s *site, a *agent) {
		typed := s.typeIn("PETG", nil)
		a.put(0, formats.Filament{UID: s.uid(1)})
		must(a.Link(t.Context(), 0, typed.ID))(t)
		a.await(0, "PETG", func(s slots.Slot) bool { return s.Material == "PETG" && s.NozzleC == 205 && *s.RemainingG == 750 })
		s.patch(api.Spools, typed.ID, `{"remaining_weight": 40}`)
		s.patch(api.Filaments, typed.Filament.ID, `{"color_hex": "00FF00"}`)
		a.await(0, "edited", func(s slots.Slot) bool { return *s.RemainingG == 40 && slices.Equal(s.Colors, []string{"#00FF00"}) })
		s.must(a.SetRemaining(t.Context(), typed.ID, 300))
		a.await(0, "weighed", func(s slots.Slot) bool { return *s.RemainingG == 300 })
		if id := s.agent("", nil).load(1, formats.Filament{UID: s.uid(1)}); id != typed.ID {
			t.Errorf("another agent takes the tag for spool %d", id)
		}
		must(a.Unlink(t.Context(), 0))(t)
		a.await(0, "blank again", func(s slots.Slot) bool { return s.SpoolID == 0 && !strings.Contains(s.Notice, "Spoolman") })
	}},
	{"a link that cannot be right is reported", func(t *testing.T, s *site, a *agent) {
		other, archived := s.typeIn("ABS", nil), s.typeIn("PLA", nil)
		s.patch(api.Spools, archived.ID, `{"archived": true}`)
		for n, words := range map[int]string{other.ID: "ABS", archived.ID: "is archived", 999999: "does not exist"} {
			tag := s.tag(n, 0, "PLA")
			tag.SpoolID = n
			a.put(0, tag)
			a.awaitNotice(0, words)
		}
		if _, err := a.Link(t.Context(), 0, other.ID); err == nil {
			t.Error("a PLA tag was linked to a spool of ABS")
		}
		s.wantCounts(1, 2, 2)
	}},
	{"a matching spool with no tag is asked about", func(t *testing.T, s *site, a *agent) {
		typed := s.typeIn("PLA", nil)
		a.put(0, s.tag(1, 0, "PLA"))
		a.awaitQuestion(0, typed.ID)
		if slot := a.slot(0); slot.Material != "PLA" || slot.SpoolID != 0 {
			t.Errorf("meanwhile the slot is %+v", slot)
		}
		must(a.Link(t.Context(), 0, typed.ID))(t)
		a.await(0, "linked", func(s slots.Slot) bool { return s.SpoolID == typed.ID })
		s.wantCounts(1, 1, 1)
	}},
	{"a second tag may be the other flange, or another roll", func(t *testing.T, s *site, a *agent) {
		first := a.load(0, s.tag(1, 0, "PLA"))
		a.put(0, s.tag(2, 0, "PLA"))
		a.awaitQuestion(0, first)
		must(a.AddSpool(t.Context(), 0))(t)
		s.wantCounts(1, 1, 2)
		a.put(0, s.tag(3, 0, "PLA"))
		a.awaitNotice(0, "This may be")
		must(a.Link(t.Context(), 0, first))(t)
		for _, n := range []int{1, 3} {
			if id := a.load(0, s.tag(n, 0, "PLA")); id != first {
				t.Errorf("tag %d is on spool %d, want %d", n, id, first)
			}
		}
		s.wantCounts(1, 1, 2)
	}},
	{"creating is off", func(_ *testing.T, s *site, a *agent) {
		a.put(0, s.tag(1, 1, "PLA"))
		a.awaitNotice(0, "not in Spoolman")
		s.wantCounts(0, 0, 0)
	}},
	{"a spool passes between printers", func(t *testing.T, s *site, a *agent) {
		b, tag := s.agent("Ender", nil), s.tag(1, 0, "PLA")
		id := a.load(0, tag)
		s.wantLocation(id, "Voron slot 0")
		if other := b.load(3, tag); other != id {
			t.Errorf("the second printer has spool %d, want %d", other, id)
		}
		s.wantLocation(id, "Ender slot 3")
		a.await(0, "doubted", func(s slots.Slot) bool { return s.Unconfirmed })
		a.remove(0)
		b.remove(3)
		s.wantLocation(id, "")
		s.wantCounts(1, 1, 1)
	}},
	{"a location is put back though a late write has undone our note", func(t *testing.T, s *site, a *agent) {
		for n, c := range []struct {
			noteErased bool
			want       string
		}{{false, "Drawer"}, {true, ""}} {
			id := s.typeIn("PLA", map[string]string{"nfc_id": s.uid(n)}).ID
			a.load(0, s.tag(n, 0, "PLA"))
			s.wantLocation(id, "Voron slot 0")
			late := s.spool(id).Extra
			if c.noteErased {
				late[match.NotesField] = api.Quote("")
			}
			a.remove(0)
			a.load(2, s.tag(n, 0, "PLA"))
			s.wantLocation(id, "Voron slot 2")
			eventually(t, func() string {
				if at := a.state.view().Placed[id].Location; at != "Voron slot 2" {
					return "the agent has the spool at " + at
				}
				return ""
			})
			a.stop()
			must(s.client.ChangeSpool(t.Context(), id, api.SpoolChange{Extra: late}))(t)
			a.remove(2)
			a.start()
			s.wantLocation(id, c.want)
		}
	}},
	{"two printers meet a new spool at once", func(_ *testing.T, s *site, a *agent) {
		b := s.agent("Ender", nil)
		a.put(0, s.tag(1, 1, "PLA"))
		b.put(0, s.tag(1, 1, "PLA"))
		a.await(0, "the other's spool", func(slot slots.Slot) bool { return slot.SpoolID != 0 && slot.SpoolID == b.slot(0).SpoolID })
		s.wantCounts(1, 1, 1)
	}},
	{"a probe costs no listener an event", func(t *testing.T, s *site, a *agent) {
		id := a.load(0, s.tag(1, 1, "PLA"))
		for grams := 1.0; grams <= 3; grams++ {
			if found := must(api.Finder{URL: s.address}.Probe(t.Context()))(t); !found.Live {
				t.Errorf("the probe found %+v", found)
			}
			s.patch(api.Spools, id, fmt.Sprintf(`{"remaining_weight": %v}`, grams))
			a.await(0, "edited", func(s slots.Slot) bool { return *s.RemainingG == grams })
		}
	}},
	{"a shelf keeps its inventory", func(_ *testing.T, s *site, a *agent) {
		typed := s.typeIn("ABS", map[string]string{"nfc_id": s.uid(2)})
		a.Shelve("Dry box", []formats.Filament{s.tag(1, 0, "PLA"), {UID: s.uid(2)}})
		s.wantLocation(typed.ID, "Dry box")
		s.wantCounts(1, 2, 2)
		a.Shelve("Dry box", nil)
		s.wantLocation(typed.ID, "Drawer")
	}},
}
