// Package opentag reads and writes OpenTag3D's NDEF record, and the raw "OT"
// layouts of its forerunner OpenTag. The project has moved its fields many
// times, so each version is a table of where they are.
package opentag

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/profiles"
)

// layout gives the offset of each field of one version. Zero means that the
// version lacks the field. Numbers are big-endian.
type layout struct {
	material, brand, colorName, url, sku, barcode, date int
	serial, serialSize                                  int
	colors                                              []int
	// numbers ties a Filament's fields to their places.
	numbers func(*formats.Filament) []number
}

const (
	materialSize  = 5
	brandSize     = 16
	colorNameSize = 32
	urlSize       = 32
	skuSize       = 16
	barcodeSize   = 6
	// dateSize is a year of two bytes, then month, day, hour, minute and second.
	dateSize = 7
)

// number is a field that counts in steps of unit. One of its pointers is set.
type number struct {
	at, size int
	unit     float64
	real     *float64
	whole    *int
}

func u8(at int, unit float64, field *float64) number  { return number{at, 1, unit, field, nil} }
func u16(at int, unit float64, field *float64) number { return number{at, 2, unit, field, nil} }
func celsius(at int, unit float64, field *int) number { return number{at, 1, unit, nil, field} }

func (l layout) decode(b codec.Bytes) (formats.Filament, error) {
	text := func(at, size int) string {
		if at == 0 {
			return ""
		}
		return b.Text(at, size)
	}
	f := formats.Filament{
		Brand: text(l.brand, brandSize), ColorName: text(l.colorName, colorNameSize), URL: text(l.url, urlSize),
		Serial: text(l.serial, l.serialSize), SKU: text(l.sku, skuSize),
	}
	material := text(l.material, materialSize)
	if !codec.Printable(material) {
		return f, codec.Damaged("it names no material")
	}
	codec.SetMaterial(&f, codec.Modified(material, uncut(text(l.material+materialSize, materialSize))))
	for _, at := range l.colors {
		// Half a colour, where a payload is short, would be a wrong one.
		if at+4 <= len(b) {
			codec.AddColor(&f, b.Field(at, 4))
		}
	}
	for _, n := range l.numbers(&f) {
		if v := codec.Round(float64(optional(b, n.at, n.size)) * n.unit); n.whole != nil {
			*n.whole = int(v)
		} else if v != 0 {
			*n.real = v
		}
	}
	if code := optional(b, l.barcode, barcodeSize); code != 0 {
		f.GTIN = fmt.Sprint(code)
	}
	if l.date != 0 {
		f.Made = decodeTime(b.Field(l.date, dateSize))
	}
	return f, nil
}

// optional reads a number for which all ones, like zero, means unknown.
func optional(b codec.Bytes, at, size int) uint64 {
	if at == 0 || at+size > len(b) || codec.All(b.Field(at, size), 0xFF) {
		return 0
	}
	return b.Uint(at, size)
}

func decodeTime(b codec.Bytes) string {
	date := fmt.Sprintf("%04d-%02d-%02d", b.U16(0), b[2], b[3])
	whole := codec.Redate(fmt.Sprintf("%sT%02d:%02d:%02dZ", date, b[4], b[5], b[6]), time.RFC3339, time.RFC3339)
	if whole == "" || codec.All(b[4:], 0) {
		return codec.Redate(date, time.DateOnly, time.DateOnly)
	}
	return whole
}

// encode puts f's values in b, and leaves alone the fields that f lacks.
func (l layout) encode(b codec.Bytes, f formats.Filament) {
	text := func(at, size int, s string) {
		if at != 0 && s != "" {
			b.PutText(at, size, s)
		}
	}
	base, modifier := splitMaterial(f)
	text(l.material, materialSize, base)
	text(l.material+materialSize, materialSize, modifier)
	text(l.brand, brandSize, f.Brand)
	text(l.colorName, colorNameSize, cmp.Or(f.ColorName, f.Name))
	text(l.serial, l.serialSize, f.Serial)
	text(l.sku, skuSize, f.SKU)
	// Part of an address would lead somewhere else.
	if url := bareURL(f.URL); len(url) <= urlSize {
		text(l.url, urlSize, url)
	}
	for i, at := range l.colors {
		copy(b[at:], codec.RGBA(f, i))
	}
	f = withRequired(f)
	for _, n := range l.numbers(&f) {
		if v := *cmp.Or(n.real, new(float64)) + float64(*cmp.Or(n.whole, new(int))); v != 0 {
			b.PutNumber(n.at, n.size, v/n.unit)
		}
	}
	if code, err := strconv.ParseUint(f.GTIN, 10, 8*barcodeSize); err == nil && l.barcode != 0 {
		b.PutUint(l.barcode, barcodeSize, code)
	}
	if t, ok := codec.ParseTime(f.Made); ok && l.date != 0 {
		b.PutUint(l.date, 2, uint64(t.Year()))
		copy(b[l.date+2:], []byte{byte(t.Month()), byte(t.Day()), byte(t.Hour()), byte(t.Minute()), byte(t.Second())})
	}
}

// splitMaterial keeps a filler before any other word, where not all of them fit.
func splitMaterial(f formats.Filament) (base, modifier string) {
	base, filler, _ := strings.Cut(strings.ReplaceAll(f.Type, " ", "-"), "-")
	if whole := strings.TrimSpace(filler + " " + codec.Finish(f)); len(whole) <= materialSize || filler == "" {
		return base, whole
	}
	return base, filler
}

// uncut restores a filler's name that a writer cut to the size of its field.
func uncut(modifier string) string {
	for _, whole := range []string{"Support", "Carbon", "Kevlar", "Aramid", "Foaming"} {
		if strings.EqualFold(modifier, whole[:materialSize]) {
			return whole
		}
	}
	return modifier
}

// required is what the specification wants on every tag.
var required = []string{"brand", "colors", "diameter_mm", "weight_g", "density_g_cm3", "nozzle_c", "bed_c"}

// withRequired fills in those required values that follow from the material.
func withRequired(f formats.Filament) formats.Filament {
	typical, _ := profiles.Default().Complete(f)
	f.DiameterMM, f.DensityGCM3 = typical.DiameterMM, typical.DensityGCM3
	f.NozzleC = cmp.Or(f.NozzleC, middle(f.NozzleMinC, f.NozzleMaxC), typical.NozzleC)
	f.BedC = cmp.Or(f.BedC, middle(f.BedMinC, f.BedMaxC), typical.BedC)
	return f
}

func middle(low, high int) int {
	if low == 0 || high == 0 {
		return 0
	}
	return int(math.Round(float64(low+high) / 2))
}

func versionText(thousandths int) string {
	return fmt.Sprintf("%d.%03d", thousandths/1000, thousandths%1000)
}

func bareURL(url string) string { return strings.TrimPrefix(url, "https://") }
