package elegoo

import (
	"fmt"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
	"spoolagent/formats/nfc2klipper"
)

const (
	// lockControl is the block that an NTAG213 leaves the factory with.
	lockControl = "\x01\x03\xA0\x0C\x34"
	// trailer follows the data on every real spool. Its meaning is unknown.
	trailer = "\x00\x36\xC8\x00"
)

func encode(f formats.Filament, t codec.Target) ([]byte, error) {
	family, variant, ok := findMaterial(codec.MaterialText(f), codec.Modified(f.Type, codec.Finish(f)), f.Type)
	if !ok {
		return nil, fmt.Errorf("it has no code for the material %q; choose another format", f.Type)
	}
	data := make(codec.Bytes, dataSize)
	copy(data, magic)
	copy(data[atMaterial:], spell(families[family][0]))
	data[atFamily], data[atVariant] = byte(family), byte(variant)
	if len(f.Colors) > 0 {
		copy(data[atColor:], append(codec.RGBA(f, 0)[:3], 0xFF))
	}
	low, high := codec.Range(f.NozzleMinC, f.NozzleC, f.NozzleMaxC)
	data.PutNumber(atNozzleMin, 2, low)
	data.PutNumber(atNozzleMax, 2, high)
	data.PutNumber(atDiameter, 2, f.DiameterMM*100)
	data.PutNumber(atWeight, 2, f.WeightG)

	head, err := leadIn(f, t)
	if err != nil {
		return nil, err
	}
	return t.Fit(append(append(head, data...), trailer...))
}

// leadIn is what comes before the data: ELEGOO's address as on a real spool,
// and the spool's ID if it has one.
func leadIn(f formats.Filament, t codec.Target) ([]byte, error) {
	head := make([]byte, dataAddr-codec.NTAGStart)
	at := 0
	if t.Size == codec.NTAGSizes()[0] {
		at = copy(head, lockControl)
	}
	t.Size = len(head) - at
	address := ndef.Record{Kind: ndef.WellKnown, Type: "U", Payload: []byte("\x02elegoo.com")}
	message, err := t.Wrap([]ndef.Record{address}, nfc2klipper.Records(f)...)
	copy(head[at:], message)
	return head, err
}
