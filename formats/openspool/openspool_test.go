package openspool

import (
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/internal/tagtest"
	"spoolagent/formats/ndef"
)

func TestLayout(t *testing.T) {
	const object = `{"protocol":"openspool","version":"1.0","type":"PETG","color_hex":"102030","brand":"Acme",` +
		`"min_temp":"230","max_temp":"250",` + // The original's keys end here.
		`"bed_min_temp":"70","bed_max_temp":"80","subtype":"Rapid","weight":"1000","diameter":"1.75",` +
		`"alpha":"CC","additional_color_hexes":["010203"],"spool_id":"12","lot_nr":"L7"}`
	want := formats.Filament{
		FormatVersion: "1.0", Brand: "Acme", Material: "PETG", Type: "PETG", MaterialName: "PETG Rapid",
		Colors: []string{"#102030", "#010203"}, Transparency: 0.2, NozzleMinC: 230, NozzleMaxC: 250, BedMinC: 70, BedMaxC: 80,
		WeightG: 1000, DiameterMM: 1.75, SpoolID: 12, Serial: "L7",
	}
	tagtest.Want(t, Format(), tagtest.MIME("application/json", []byte(object)), want)
	written, err := tagtest.NTAG(tagtest.Encode(t, Format(), want, tagtest.Target())).Payload("application/json")
	if err != nil || string(written.Payload) != object {
		t.Errorf("wrote %s, %v", written.Payload, err)
	}
}

func TestOtherWritersSpellings(t *testing.T) {
	want := formats.Filament{Material: "PLA", Type: "PLA-CF", Colors: []string{"#FF0000"}, NozzleMinC: 200, NozzleMaxC: 220, SpoolID: 7}
	for _, object := range []string{
		`{"protocol":"openspool","type":"pla-cf","color_hex":"#ff0000ff","min_temp":200,"max_temp":"220","spool_id":"7"}`,
		`{"protocol":"OpenSpool","type":"PLA-CF","colorHex":"FF0000","minTemp":200,"maxTemp":220,"spoolId":7}`,
		`{"type":"PLA-CF","colorHex":"FF0000","minTemp":200,"maxTemp":220,"spoolId":7}`,
		`{"Material":"PLA-CF","color":"Red","ColorHex":"FF0000","nozzleTempMin":200,"nozzleTempMax":220,"spoolmanId":7}`,
		`{"sm_id":"7","type":"PLA-CF","color_hex":"FF0000","min_temp":"200","max_temp":"220"}`,
	} {
		tagtest.Want(t, Format(), tagtest.MIME("application/json", []byte(object)), want)
		tagtest.Want(t, Format(), tagtest.Message(ndef.NewText(object)), want)
	}
}

func TestTheSupportSubtypeIsASupportMaterial(t *testing.T) {
	for _, key := range []string{"subtype", "subType", "variant"} {
		object := `{"protocol":"openspool","type":"PLA","` + key + `":"Support"}`
		tagtest.Want(t, Format(), tagtest.MIME("application/json", []byte(object)), formats.Filament{Material: "PLA", Type: "PLA-S", MaterialName: "PLA Support"})
	}
}

func TestJSONThatIsNoSpool(t *testing.T) {
	for _, object := range []string{`{"type":"lamp","color":"FF0000"}`, `{"type":"PC"}`, `{"protocol":"other","type":"PLA","color_hex":"FF0000"}`, `[1]`, `{`} {
		tagtest.WantOther(t, Format(), tagtest.MIME("application/json", []byte(object)))
	}
}
