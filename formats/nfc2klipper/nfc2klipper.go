// Package nfc2klipper reads the NDEF text record with which nfc2klipper names
// a spool in Spoolman. The record may also sit beside another format's data.
package nfc2klipper

import (
	"fmt"
	"strconv"
	"strings"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
)

// Format describes the format to the catalog.
func Format() codec.Format {
	return codec.Format{Name: "nfc2klipper", Title: "nfc2klipper", Chips: codec.NDEFChips(), Decode: decode}
}

func decode(t *codec.Tag) (formats.Filament, error) {
	var f formats.Filament
	records, err := t.Records()
	if err != nil {
		return f, err
	}
	if AddIDs(&f, records); f.SpoolID == 0 {
		return f, codec.ErrOther
	}
	return f, nil
}

// AddIDs gives f the Spoolman IDs among the records, unless it has its own.
func AddIDs(f *formats.Filament, records []ndef.Record) {
	var spool, filament int
	for _, r := range records {
		for line := range strings.Lines(r.Text()) {
			name, value, _ := strings.Cut(line, ":")
			id, err := strconv.ParseUint(strings.TrimSpace(value), 10, 31)
			switch name = strings.TrimSpace(name); {
			case err != nil:
			case name == "SPOOL":
				spool = int(id)
			case name == "FILAMENT":
				filament = int(id)
			}
		}
	}
	if f.SpoolID == 0 && spool != 0 {
		f.SpoolID, f.FilamentID = spool, filament
	}
}

// Records returns the record that names f's spool, or none if it has no ID.
func Records(f formats.Filament) []ndef.Record {
	if f.SpoolID == 0 {
		return nil
	}
	return []ndef.Record{ndef.NewText(fmt.Sprintf("SPOOL:%d\n", f.SpoolID))}
}
