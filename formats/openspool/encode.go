package openspool

import (
	"encoding/json"
	"fmt"
	"strconv"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
	"spoolagent/profiles"
)

func encode(f formats.Filament, t codec.Target) ([]byte, error) {
	kind, subtype := f.Type, codec.Finish(f)
	if profiles.Default().Of(f).Filler == profiles.Support {
		kind, subtype = f.Material, "Support"
	}
	r := record{
		Protocol: protocol, Version: "1.0", Type: value(kind), Subtype: value(subtype),
		Brand: value(f.Brand), Lot: value(f.Serial),
		Weight: number(f.WeightG), Diameter: number(f.DiameterMM), SpoolID: number(float64(f.SpoolID)),
	}
	low, high := codec.Range(f.NozzleMinC, f.NozzleC, f.NozzleMaxC)
	r.MinTemp, r.MaxTemp = number(low), number(high)
	low, high = codec.Range(f.BedMinC, f.BedC, f.BedMaxC)
	r.BedMinTemp, r.BedMaxTemp = number(low), number(high)
	for i := range min(len(f.Colors), maxColors) {
		c := codec.RGBA(f, i)
		hex := value(codec.Color(c)[1:])
		if i > 0 {
			r.MoreColors = append(r.MoreColors, hex)
		} else if r.Color = hex; c[3] != 0xFF {
			r.Alpha = newAlpha(c[3])
		}
	}
	payload, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	return t.Wrap([]ndef.Record{{Kind: ndef.MIME, Type: mediaType, Payload: payload}})
}

func number(n float64) value {
	if n == 0 {
		return ""
	}
	return value(strconv.FormatFloat(codec.Round(n), 'f', -1, 64))
}

func newAlpha(a byte) alpha { return alpha(fmt.Sprintf("%02X", a)) }
