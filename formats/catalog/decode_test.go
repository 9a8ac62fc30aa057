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

func TestEachTagFindsItsFormat(t *testing.T) {
	link := func(address string) ndef.Record {
		return ndef.Record{Kind: ndef.WellKnown, Type: "U", Payload: []byte("\x00" + address)}
	}
	spool := ndef.Record{Kind: ndef.MIME, Type: "application/json", Payload: []byte(`{"protocol":"openspool","type":"ASA"}`)}
	for want, fields := range map[string]bytesAt{
		`{"format":"opentag","material":"PLA"}`:                    {0x10: "OT\x00\x01Polar", 0x24: "PLA"},
		`{"format":"opentag3d","material":"TPU"}`:                  mime("application/OpenTag3D", bytesAt{0: "\x07\xD0TPU"}.in(216)),
		`{"format":"elegoo","type":"PLA-CF"}`:                      {0x10: "\x36\xEE\xEE\xEE\xEE\x00\x01PLA CF20"},
		`{"format":"nfc2klipper","spool_id":3}`:                    message(ndef.NewText("SPOOL:3")),
		`{"format":"spoolman","spool_id":12,"material":null}`:      message(link("http://pi.local:7912/spool/show/12")),
		`{"format":"openspool","spool_id":12,"material":"ASA"}`:    message(link("web+spoolman:s-12"), spool),
		`{"format":"spoolease","spool_id":null,"material":"PETG"}`: message(link("https://tag.spoolease.io/S1/?ID=5&M=PETG")),
	} {
		wantValues(t, plain.Decode(ntag(t, NTAG215, fields)), want)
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
