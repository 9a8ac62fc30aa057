package scans

import (
	"context"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/formats/dump"
	"spoolagent/internal/klipper/commands"
	"spoolagent/slots"
	"spoolagent/test/spools"
)

func newRequests() Requests {
	return Requests{
		Slots:   slots.Open(slots.Options{Tools: []int{0, 1, 2}, Now: time.Now}),
		Decoder: catalog.New(catalog.Options{}),
		Spool: func(_ context.Context, id int) (formats.Filament, error) {
			if id != 12 {
				return formats.Filament{}, fmt.Errorf("there is no spool %d in Spoolman", id)
			}
			return formats.Filament{SpoolID: id, Material: "ASA"}, nil
		},
	}
}

// memory returns a spool's tag from a byte on, as bare hex.
func memory(t *testing.T, s spools.Spool, from, to int) string {
	image, err := dump.Parse(s.Dump)
	if err != nil {
		t.Fatal(err)
	}
	data, _ := image.Get(formats.Span{From: from, To: to})
	return fmt.Sprintf("%x", data)
}

func TestEveryFormOfScan(t *testing.T) {
	r, petg, abs := newRequests(), spools.New(t, 1, "opentag3d", "PETG"), spools.New(t, 2, "openspool", "ABS")
	for _, c := range []struct {
		p    commands.Params
		want string
	}{
		{commands.Params{"SLOT": "0", "UID": petg.UID}, "Slot 0 holds tag 045AC300000001. Unless"},
		{commands.Params{"SLOT": "0", "DUMP": "\ufeff" + strings.ReplaceAll(string(petg.Dump), "\n", "\r\n")}, "Slot 0 holds PETG"},
		{commands.Params{"SLOT": "1", "UID": "04-5a-c3-00-00-00-01"}, "Slot 1 holds PETG"},
		{commands.Params{"SLOT": "2", "UID": "0x04, 0x5A, 0xC3, 0x00, 0x00, 0x00, 0x02", "DUMP": memory(t, abs, 16, 400)}, "Slot 2 holds ABS"},
		{commands.Params{"SLOT": "0", "UID": "04 5A C3 00 00 00 02"}, "Slot 0 holds ABS"},
		{commands.Params{"SLOT": "2", "DUMP": `{"protocol":"openspool","version":"1.0","type":"TPU","color_hex":"FF0000"}`}, "Slot 2 holds TPU, red"},
		{commands.Params{"SLOT": "0", "UID": "fc:d8:81:2f:08:01:04:e0"}, "Slot 0 holds tag E00401082F81D8FC"},
		{commands.Params{"SLOT": "1", "CODE": "WEB+SPOOLMAN:S-12"}, "Slot 1 holds ASA"},
		{commands.Params{"CODE": "http://spoolman.example/spool/show/12"}, "Scanned ASA. The next slot loaded within 5 minutes"},
		{commands.Params{"UID": petg.UID}, "Scanned PETG"},
	} {
		if got, err := r.Scan(t.Context(), c.p); err != nil || !strings.HasPrefix(got, c.want) {
			t.Errorf("%.80q gave %q, %v; want %q", c.p, got, err, c.want)
		}
	}
}

func TestARefusalNamesItsCauseAndChangesNothing(t *testing.T) {
	r, petg := newRequests(), spools.New(t, 1, "openspool", "PETG")
	if _, err := r.Scan(t.Context(), commands.Params{"SLOT": "0", "DUMP": string(petg.Dump)}); err != nil {
		t.Fatal(err)
	}
	before, _ := r.Slots.Snapshot()
	for want, p := range map[string]commands.Params{
		"give a tag's uid":        {"SLOT": "0"},
		"from 0 to 2, not \"3\"":  {"SLOT": "3", "UID": "04A1B2C3"},
		"not \"-1\"":              {"SLOT": "-1", "UID": "04A1B2C3"},
		"no parameter GATE":       {"GATE": "1", "UID": "04A1B2C3"},
		"\"hello\" is not pairs":  {"SLOT": "0", "UID": "hello"},
		"B2:C\" is not pairs":     {"SLOT": "0", "UID": "04:00:A1:B2:C"},
		"this has 2":              {"SLOT": "0", "UID": "04A1"},
		"this has 0":              {"SLOT": "0", "UID": "::"},
		"this has 63":             {"SLOT": "0", "UID": strings.Repeat("A1", 63)},
		"failed read":             {"SLOT": "0", "UID": "00000000"},
		"not a tag dump":          {"SLOT": "0", "UID": "04A1B2C3", "DUMP": "what?"},
		"dump is of tag 045AC3":   {"SLOT": "1", "UID": "04A1B2C3", "DUMP": string(petg.Dump)},
		"has no UID":              {"SLOT": "0", "DUMP": strings.Repeat("00", 64)},
		"the dump is of no use":   {"SLOT": "1", "DUMP": memory(t, petg, 0, 48)},
		"send its uid alone":      {"SLOT": "0", "UID": petg.UID, "DUMP": strings.Repeat("deadbeef", 40)},
		"not both":                {"SLOT": "0", "UID": petg.UID, "CODE": "WEB+SPOOLMAN:S-12"},
		"not a Spoolman label":    {"SLOT": "0", "CODE": "4006381333931"},
		"names a filament":        {"SLOT": "0", "CODE": "WEB+SPOOLMAN:F-12"},
		"no spool 13 in Spoolman": {"CODE": "WEB+SPOOLMAN:S-13"},
	} {
		if _, err := r.Scan(t.Context(), p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q gave %v, want %q", p, err, want)
		}
	}
	if after, _ := r.Slots.Snapshot(); !reflect.DeepEqual(before, after) || len(r.Slots.Recent(1)) > 0 {
		t.Errorf("the slots were %+v and became %+v", before, after)
	}
}
