package catalog

import (
	"bytes"
	"crypto/aes"
	"crypto/hkdf"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"

	"spoolagent/formats"
	"spoolagent/formats/ndef"
	"spoolagent/formats/tigertag"
)

// These tags are laid out by hand from the formats' specifications, since no
// dump of them is public.

var testUID = []byte{4, 1, 2, 3, 4, 5, 6}

type bytesAt map[int]string

func (fields bytesAt) in(size int) []byte {
	b := make([]byte, size)
	for at, text := range fields {
		copy(b[at:], text)
	}
	return b
}

func ntag(t testing.TB, model Model, fields bytesAt) *formats.Image {
	im := must(Blank(model, testUID))(t)
	for at, text := range fields {
		im.Put(at, []byte(text))
	}
	return im
}

func message(records ...ndef.Record) bytesAt {
	return bytesAt{0x10: string(append(ndef.AppendTLV(nil, ndef.MessageTLV, ndef.Marshal(records...)), ndef.TerminatorTLV))}
}

func mime(kind string, payload []byte) bytesAt {
	return message(ndef.Record{Kind: ndef.MIME, Type: kind, Payload: payload})
}

func openPrintTag(t testing.TB, main map[int]any) bytesAt {
	return mime("application/vnd.openprinttag", append([]byte{0xA0}, must(cbor.Marshal(main))(t)...))
}

func TestLayouts(t *testing.T) {
	for name, c := range map[string]struct {
		model  Model
		fields bytesAt
		want   string
	}{
		"OpenTag draft": {NTAG216,
			bytesAt{0x10: "OT\x03\xE8Polar", 0x24: "PETG\x00CF", 0x2E: "Blue", 0x4E: "\x06\xD6\x03\xE8\x30\x10", 0x56: "\x04\xF6", 0x6D: "pfil.us?i=1", 0xA0: "S1", 0xC4: "\x10\x20\xF0"},
			`{"format":"opentag","brand":"Polar","type":"PETG-CF","colors":["#1020F0"],"diameter_mm":1.75,"weight_g":1000,"nozzle_c":240,"bed_c":80,
			"density_g_cm3":1.27,"url":"pfil.us?i=1","serial":"S1","drying_c":null,"nozzle_min_c":null}`},
		"OpenTag draft on an NTAG213": {NTAG213, bytesAt{0x10: "OT\x00\x01Polar", 0x24: "PLA", 0x2E: "Blue"},
			`{"material":"PLA","color_name":"Blue","colors":null,"serial":null}`},
		"OpenTag 0.003": {NTAG215, bytesAt{0x10: "OT\x00\x03", 0x24: "ABS", 0x4E: "\xFF\x00\x00\xFF\x0B\x22\x01\xF4\x32\x14\x04\x10", 0xC4: "\x10\x04\x30\x34"},
			`{"material":"ABS","colors":["#FF0000"],"diameter_mm":2.85,"weight_g":500,"nozzle_c":250,"bed_c":100,"drying_c":80,"nozzle_min_c":240,"nozzle_max_c":260}`},
		"OpenTag 0.005": {NTAG215, bytesAt{0x10: "OT\x00\x05", 0x24: "PLA", 0x4E: "\xFF\x00\x00\xFF\x00\x00\x00\xFF\x00\x00\x00\x00\x06\xD6\x03\xE8\x2A\x0C\x04\xD8"},
			`{"colors":["#FF0000","#000000"],"diameter_mm":1.75,"nozzle_c":210,"density_g_cm3":1.24}`},
		"OpenTag3D 0.012": {NTAG215, mime("application/opentag3d", bytesAt{0: "\x00\x0CPLA", 0x60: "\x2A", 0xB4: "\x0A\x04\x26\x2E"}.in(187)),
			`{"nozzle_c":210,"drying_c":50,"nozzle_min_c":190,"nozzle_max_c":230,"bed_min_c":null}`},
		"OpenTag3D 2.x": {NTAG215, mime("application/OpenTag3D", bytesAt{0: "\x07\xD0TPU", 0x0C: "Acme", 0x3C: "\x00\xFF\x00\xFF", 0x8C: "\x06\xD6", 0x90: "\x2D\x2A\x30", 0x9E: "\x02\xEE"}.in(216)),
			`{"format":"opentag3d","brand":"Acme","material":"TPU","colors":["#00FF00"],"nozzle_c":225,"nozzle_min_c":210,"nozzle_max_c":240,"weight_g":750}`},
		"ELEGOO's guide": {NTAG213, bytesAt{0x10: "\x36\xEE\xEE\xEE\xEE\x00\x01PLA CF20\xFF\x37\x00\x00\xAF\x03\xE8\x09\xC6"},
			`{"format":"elegoo","type":"PLA-CF","colors":["#FF3700"],"diameter_mm":1.75,"weight_g":1000,"made":"2025-02"}`},
		"OpenSpool with numbers": {NTAG215,
			mime("application/json", []byte(`{"protocol":"openspool","type":"pla-cf","color_hex":"#ff000080","min_temp":200,"max_temp":"220","spool_id":"7","additional_color_hexes":["0000ff"]}`)),
			`{"type":"PLA-CF","colors":["#FF0000","#0000FF"],"nozzle_min_c":200,"nozzle_max_c":220,"spool_id":7}`},
		"FilaMan": {NTAG215, mime("application/json", []byte(`{"type":"ASA","sm_id":"12","color_hex":"FFFFFF"}`)), `{"material":"ASA","spool_id":12}`},
		"nfc2klipper": {NTAG213, message(ndef.NewText("SPOOL:1\r\nFILAMENT:2\r\nSPOOL: 3\r\n")),
			`{"format":"nfc2klipper","spool_id":3,"filament_id":2,"material":null}`},
		"OpenPrintTag with unknown keys": {NTAG215, openPrintTag(t, map[int]any{8: 0, 9: 1, 11: "Prusament", 19: nil, 20: []byte{1, 2, 3}, 61: 2850, 30: 1.75, 999: []any{"x"}}),
			`{"material":"PETG","colors":["#010203"],"diameter_mm":2.85,"brand_uuid":"ae5ff34e-298e-50c9-8f77-92a97fb30b09"}`},
	} {
		t.Run(name, func(t *testing.T) { wantValues(t, plain.Decode(ntag(t, c.model, c.fields)), c.want) })
	}
}

func TestOpenPrintTagsInstanceFollowsFromItsUID(t *testing.T) {
	im := must(pla(SLIX2, []byte{0xE0, 0x04, 0x01, 0x08, 0x66, 0x2F, 0x6F, 0xBC}, "openprinttag"))(t)
	wantValues(t, plain.Decode(im), `{"instance_uuid":"bf63e92d-9ca5-53d7-9fab-ffdd0240c585"}`)
}

func pla(model Model, uid []byte, format string) (*formats.Image, error) {
	return plain.Build(model, uid, Content{Format: format, Filament: formats.Filament{Material: "PLA"}})
}

func TestTagsThatAreNoSpool(t *testing.T) {
	short := &formats.Image{Chip: formats.NTAG, Final: true}
	short.Put(0x10, []byte("\x5B\xF5\x92\x64\xFF\xFF\xFF\xFF"))
	for name, c := range map[string]struct {
		image   *formats.Image
		outcome formats.Outcome
	}{
		"new":              {ntag(t, NTAG213, nil), formats.Blank},
		"TigerTag's Init":  {ntag(t, NTAG213, bytesAt{0x10: "\x6C\x41\xA2\xE1"}), formats.Blank},
		"a note":           {ntag(t, NTAG213, message(ndef.NewText("hello"))), formats.Unknown},
		"cut short":        {short, formats.Truncated},
		"bad CBOR":         {ntag(t, NTAG215, mime("application/vnd.openprinttag", []byte("\xA0\xBF\x08"))), formats.Damaged},
		"a pre-release":    {ntag(t, NTAG215, openPrintTag(t, map[int]any{3: "Prusament", 4: "PLA"})), formats.Unknown},
		"a locked Classic": {&formats.Image{Chip: formats.Classic, UID: testUID[:4], Final: true}, formats.Locked},
	} {
		r := plain.Decode(c.image)
		if r.Outcome != c.outcome || r.Message == "" || r.Filament.Material != "" || r.Filament.UID != c.image.UIDHex() {
			t.Errorf("%s: %s %q with %+v, want %s", name, r.Outcome, r.Message, r.Filament.Material, c.outcome)
		}
	}
	if r := plain.Decode(ntag(t, NTAG215, mime("application/opentag3d", bytesAt{0: "\x0B\xB8PLA"}.in(216)))); r.Outcome == formats.Decoded {
		t.Error("a newer major version of OpenTag3D was decoded")
	}
}

// The secrets here are our own, and open no maker's tags.
func TestSecrets(t *testing.T) {
	const key, data, bambu, snapmaker = "our own key 0001", "our own key #002", "our own key 0003", "our own snapmaker key 004"
	secrets := must(ParseSecrets(fmt.Appendf(nil, "# mine\nCreality_Key = %x\ncreality_data: %q\nbambu: %s\nsnapmaker: %s\n", key, data, bambu, snapmaker)))(t)
	c, uid := New(Options{Secrets: secrets}), []byte{1, 2, 3, 4}
	encrypt := func(key string, text []byte) []byte {
		for block := range slices.Chunk(text, aes.BlockSize) {
			must(aes.NewCipher([]byte(key)))(t).Encrypt(block, block)
		}
		return text
	}
	im := &formats.Image{Chip: formats.Classic, UID: uid, Final: true}
	im.Put(0, bytesAt{64: string(encrypt(data, []byte("AB1240276A2106003012AB9F024700000100000000000000")))}.in(1024))
	wantValues(t, c.Decode(im), `{"format":"creality","type":"PETG-CF","colors":["#12AB9F"],"weight_g":750}`)

	for _, want := range [][]byte{
		encrypt(key, bytes.Repeat(uid, 4))[:6],
		must(hkdf.Key(sha256.New, uid, []byte(bambu), "RFID-A\x00", 96))(t)[6:12],
		must(hkdf.Key(sha256.New, uid, []byte(snapmaker), "key_a_1", 6))(t),
	} {
		if !slices.Contains(c.ClassicKeys(uid, 1), formats.ClassicKey(want)) {
			t.Errorf("sector 1 is not tried with %X", want)
		}
	}
	_, err := ParseSecrets([]byte("bambu: " + bambu + "x"))
	if shown := fmt.Sprintf("%v %+v %#v", err, c, secrets); err == nil || strings.Contains(shown, "our own") || strings.Contains(shown, "111 117 114") {
		t.Errorf("a secret shows in %s", shown)
	}
}

func TestNewerTigerTagTables(t *testing.T) {
	im, tables := must(pla(NTAG213, testUID, "tigertag"))(t), &tigertag.Tables{}
	im.Put(0x18, []byte{0x00, 0x07})
	wantValues(t, plain.Decode(im), `{"material":null}`)
	must(0, tables.Add("id_material.json", []byte(`[{"id": 7, "label": "PEEK-CF"}]`)))(t)
	wantValues(t, New(Options{TigerTag: tables}).Decode(im), `{"type":"PEEK-CF"}`)
}
