package catalog

import (
	"encoding/json"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"unicode/utf8"

	"spoolagent/formats"
	"spoolagent/formats/ndef"
)

var chips = []formats.Chip{formats.NTAG, formats.ISO15693, formats.Classic, formats.UHF}

// examine decodes any bytes as a whole, and as a reader fetches them.
func examine(t *testing.T, chip formats.Chip, data []byte) {
	var before, after runtime.MemStats
	whole := &formats.Image{Chip: chip, UID: testUID, Final: true}
	whole.Put(0, data)
	runtime.ReadMemStats(&before)
	r := plain.Decode(whole)
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 4<<20 {
		t.Errorf("decoding took %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
	if _, err := json.Marshal(r.Filament); err != nil || r.Outcome == formats.Incomplete || !utf8.ValidString(r.Filament.Brand+r.Filament.Type) {
		t.Errorf("the reading is %+v, and its JSON gave %v", r, err)
	}
	writes, _ := plain.SetRemaining(whole, 100)
	planned, _ := plain.Plan(whole, Content{Format: "openprinttag", Filament: formats.Filament{Material: "PLA"}}, true)
	for _, w := range slices.Concat(writes, planned) {
		if w.Addr+4 > len(data) || chip == formats.NTAG && w.Addr < 16 {
			t.Errorf("a write to %d of %d bytes", w.Addr, len(data))
		}
	}
	part := &formats.Image{Chip: chip, UID: testUID}
	for asked := 0; ; asked++ {
		next := plain.Decode(part)
		if next.Outcome != formats.Incomplete {
			return
		}
		if asked > 64 {
			t.Fatalf("still asking for %v", next.Need)
		}
		part.Put(min(next.Need.From, len(data)), data[min(next.Need.From, len(data)):min(next.Need.To, len(data))])
		part.Final = next.Need.To > len(data)
	}
}

func FuzzDecode(f *testing.F) {
	r := rand.New(rand.NewPCG(3, 1))
	for range 24 {
		f.Add(byte(0), memory(must(plain.Build(NTAG215, testUID, randomContent(r)))(f)))
	}
	f.Add(byte(1), memory(must(pla(SLIX2, []byte{0xE0, 4, 1, 2, 3, 4, 5, 6}, "openprinttag"))(f)))
	f.Add(byte(0), bytesAt{0x10: "\x7B\x00\x65\x00", 0x3C: "PLA"}.in(180))
	f.Add(byte(0), memory(ntag(f, NTAG213, message(ndef.NewText("SPOOL:1")))))
	for _, address := range []string{"tag.spoolease.io/S1/?ID=1&M=PLA%2B&CC=FF0000FF;00FF00FF", "pi/spool/show/1"} {
		f.Add(byte(0), memory(ntag(f, NTAG213, message(ndef.Record{Kind: ndef.WellKnown, Type: "U", Payload: []byte("\x04" + address)}))))
	}
	for _, fields := range []bytesAt{{16: "Snapmaker", 66: "\x01"}, {24: "GFA00", 32: "PLA"}, {64: "\x01\x02\x01"}, {64: "AB1240276A2106003012AB9F0247000001"}} {
		f.Add(byte(2), fields.in(320))
	}
	f.Add(byte(3), bytesAt{0: "\x36\xEE\xEE\xEE\xEE\x00\x01PLA "}.in(32))
	f.Fuzz(func(t *testing.T, chip byte, data []byte) {
		examine(t, chips[int(chip)%len(chips)], data[:min(len(data), 1024)])
	})
}

// FuzzPayload reaches the parsers behind NDEF with its lengths kept right.
func FuzzPayload(f *testing.F) {
	kinds := []string{"application/vnd.openprinttag", "application/json", "application/opentag3d"}
	f.Add(byte(0), bytesAt{0: "\xA1\x02\x10\xBF\x08\x00\x09\x00\x10\xF9\x63\xD0\xFF", 0x10: "\xA1\x00\x05"}.in(0x30))
	f.Add(byte(1), []byte(`{"protocol":"openspool","type":"PLA","color_hex":"FF0000","min_temp":"200","weight":1e3}`))
	f.Add(byte(2), bytesAt{0: "\x07\xD0PLA"}.in(216))
	f.Fuzz(func(t *testing.T, kind byte, payload []byte) {
		examine(t, formats.NTAG, memory(ntag(t, NTAG216, mime(kinds[int(kind)%len(kinds)], payload[:min(len(payload), 800)]))))
	})
}

func FuzzSecrets(f *testing.F) {
	f.Add([]byte("bambu: 0x00, 0x11 # x\ncreality_key = 'our own key 0001'"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if secrets, err := ParseSecrets(text); err == nil && len(New(Options{Secrets: secrets}).ClassicKeys(testUID[:4], 1)) == 0 {
			t.Error("not even the factory's key is tried")
		}
	})
}
