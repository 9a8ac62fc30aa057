package tigertag

import (
	"encoding/binary"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/formats/internal/tagtest"
)

// layout counts from page 4.
func layout() tagtest.Layout {
	return tagtest.Layout{
		0:  "\x5B\xF5\x92\x64", // kind: Maker
		4:  "\xFF\xFF\xFF\xFF", // no product number
		8:  "\x95\x4B",         // material: 38219, PLA
		10: "\xF7\xFC",         // aspects: Matt, Bicolor
		12: "\x8E\x38",         // filament, of 1.75 mm
		14: "\xC5\xAC",         // brand: 50604, Polymaker
		16: "\x10\x20\x30\xFF", // colour 1
		20: "\x00\x03\xE8\x15", // 1000, in grams
		24: "\x00\xBE\x00\xE6", // nozzle: 190 to 230 °C
		28: "\x37\x06\x32\x3C", // drying: 55 °C, 6 h; bed: 50 to 60 °C
		32: "\x30\xE8\x75\x81", // seconds since 2000
		36: "\x01\x02\x03",     // colour 2
		44: "\x00\x19",         // transmission distance: 2.5 mm
		48: "Mine",             // message
		76: "\x00\x02\x80",     // 640 left
	}
}

var stamp = time.Date(2026, 1, 1, 0, 0, 1, 0, time.UTC)

func TestLayout(t *testing.T) {
	want := formats.Filament{
		FormatVersion: "Maker", Brand: "Polymaker", Material: "PLA", Type: "PLA", Properties: []string{"matt", "bicolor"},
		Colors: []string{"#102030", "#010203"}, DiameterMM: 1.75, WeightG: 1000, RemainingG: new(640.0),
		NozzleMinC: 190, NozzleMaxC: 230, BedMinC: 50, BedMaxC: 60, DryingC: 55, DryingHours: 6, TransmissionMM: 2.5,
		Note: "Mine", Made: "2026-01-01T00:00:01Z", Signature: "unsigned", Identity: "tigertag:30E87581-3BD04C00DA94",
	}
	tagtest.Want(t, Format(nil), tagtest.NTAG(layout().Bytes(144)), want)
	target := tagtest.Target()
	target.Time = stamp
	tagtest.WantBytes(t, tagtest.Encode(t, Format(nil), want, target), layout().Bytes(144))
}

func TestFibreAspects(t *testing.T) {
	for aspects, want := range map[string]struct {
		kind     string
		abrasive bool
	}{
		"\xEE\x00": {"PLA-CF", true}, "\xF7\xEE": {"PLA-CF", true}, "\x84\x00": {"PLA", true}, "\x5C\xFF": {"PLA", false},
	} {
		l := layout()
		l[10] = aspects
		if f := tagtest.Decode(t, Format(nil), tagtest.NTAG(l.Bytes(144))); f.Type != want.kind || f.Abrasive != want.abrasive {
			t.Errorf("the aspects % X give %s, abrasive %v", aspects, f.Type, f.Abrasive)
		}
	}
}

func TestADateIsNoIdentity(t *testing.T) {
	const midnight = 0x30E87580
	for seconds, made := range map[uint32]string{
		0: "", 0xFFFFFFFF: "", midnight: "2026-01-01", midnight - 3600: "2025-12-31T23:00:00Z", midnight - 19800: "2025-12-31T18:30:00Z",
	} {
		l := layout()
		l[32] = string(binary.BigEndian.AppendUint32(nil, seconds))
		if f := tagtest.Decode(t, Format(nil), tagtest.NTAG(l.Bytes(144))); f.Identity != "" || f.Made != made {
			t.Errorf("the stamp %X gives the identity %q, made %q", seconds, f.Identity, f.Made)
		}
	}
}

func TestANewTagIsFullAndPairsEvenAtMidnight(t *testing.T) {
	target := tagtest.Target()
	target.Time = stamp.Add(-time.Second)
	b := tagtest.Encode(t, Format(nil), formats.Filament{Material: "PLA", Type: "PLA", WeightG: 750}, target)
	tagtest.WantBytes(t, b[76:79], []byte{0x00, 0x02, 0xEE})
	if tagtest.Decode(t, Format(nil), tagtest.NTAG(b)).Identity == "" {
		t.Error("the tag has no identity")
	}
}
