package match

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/lucasb-eyer/go-colorful"

	"spoolagent/formats"
	"spoolagent/internal/util/colorname"
	"spoolagent/profiles"
)

// Colour distances, in CIEDE2000.
const (
	// sameColor is as close as two spellings of one product's colour.
	sameColor = 3
	// nearColor is as close as a colour that somebody picked by eye.
	nearColor = 20
)

func materialName(tag formats.Filament) string { return cmp.Or(tag.Type, tag.Material) }

// Describes reports whether a tag says enough to make a record from.
func Describes(tag formats.Filament) bool { return materialName(tag) != "" }

// colorDistance compares the main colours. It is zero if either is unknown.
func colorDistance(a, b []string) float64 {
	if len(a) == 0 || len(b) == 0 {
		return 0
	}
	x, errX := colorful.Hex(a[0])
	y, errY := colorful.Hex(b[0])
	if errX != nil || errY != nil {
		return 0
	}
	return 100 * x.DistanceCIEDE2000(y)
}

// differ reports whether two values are both known and far apart.
func differ(a, b, tolerance float64) bool { return a != 0 && b != 0 && math.Abs(a-b) > tolerance }

func otherDiameter(a, b float64) bool { return differ(a, b, 0.3) }

func words(text string) []string {
	text = strings.ReplaceAll(strings.ToLower(text), "+", " plus ")
	return strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// VendorKey is the same for "Bambu Lab", "BambuLab" and "bambu".
func VendorKey(name string) string {
	key := strings.Join(words(name), "")
	for _, suffix := range [...]string{"inc", "ltd", "gmbh", "labs", "lab", "3d"} {
		key = cmp.Or(strings.TrimSuffix(key, suffix), key)
	}
	return cmp.Or(key, strings.TrimSpace(name))
}

// otherVendor reports whether two names are both of real makers, and not of the same.
func otherVendor(a, b string) bool {
	a, b = VendorKey(a), VendorKey(b)
	return a != "generic" && b != "generic" && !strings.Contains(a, b) && !strings.Contains(b, a)
}

// finishes are the words that set apart products of one material and colour.
var finishes = [...]string{
	"plus", "pro", "matte", "silk", "hf", "hs", "rapid", "hyper", "tough", "cf", "gf", "wood", "marble",
	"galaxy", "sparkle", "glitter", "glow", "metal", "translucent", "transparent", "aero", "lw",
}

func sameFinish(a, b string) bool {
	x, y := words(a), words(b)
	return !slices.ContainsFunc(finishes[:], func(f string) bool { return slices.Contains(x, f) != slices.Contains(y, f) })
}

func (c *Inventory) relate(tag formats.Filament, p *Product) profiles.Relation {
	return c.materials.Relate(c.materials.Of(tag), c.materials.Parse(p.material))
}

// resembles reports whether a tag might be on a spool of a product. It errs
// towards yes, since the outcome is only a question.
func (c *Inventory) resembles(tag formats.Filament, p *Product) bool {
	if otherVendor(tag.Brand, c.Vendors[p.Vendor]) || otherDiameter(tag.DiameterMM, p.diameter) ||
		colorDistance(tag.Colors, p.colors) > nearColor {
		return false
	}
	relation := c.relate(tag, p)
	return relation == profiles.Same || relation == profiles.OtherFiller
}

// IsProduct reports whether a filament of the tag's vendor is surely the
// tag's product.
func (c *Inventory) IsProduct(tag formats.Filament, p *Product) bool {
	if p.Content != "" {
		// The user may have edited the record since it was made from such a tag.
		if p.Content == ContentOf(tag) {
			return c.mismatch(tag, p) == ""
		}
		if p.nameIsOurs && !strings.EqualFold(p.name, productName(tag)) {
			return false
		}
	}
	sameColors := slices.EqualFunc(parseColors(strings.Join(tag.Colors, ",")), p.colors, func(a, b string) bool {
		return colorDistance([]string{a}, []string{b}) <= sameColor
	})
	return sameColors && c.relate(tag, p) == profiles.Same &&
		!otherDiameter(tag.DiameterMM, p.diameter) && !differ(tag.WeightG, p.weight, p.weight/10) &&
		sameFinish(materialName(tag)+" "+tag.Name+" "+tag.ColorName, p.material+" "+p.name)
}

// mismatch says how a product differs from a tag in a way that matters to
// the printer, or returns "".
func (c *Inventory) mismatch(tag formats.Filament, p *Product) string {
	if relation := c.relate(tag, p); Describes(tag) && (relation == profiles.Different || relation == profiles.Relative) {
		return fmt.Sprintf("is %s, not %s", p.material, materialName(tag))
	}
	if otherDiameter(tag.DiameterMM, p.diameter) {
		return fmt.Sprintf("is %g mm, not %g mm", p.diameter, tag.DiameterMM)
	}
	return ""
}

// Describe names a spool well enough to pick it from a few others.
func (c *Inventory) Describe(e *Spool) string {
	f := c.Values(e)
	parts := []string{strings.TrimSpace(f.Brand + " " + cmp.Or(f.Type, f.Name))}
	if len(f.Colors) > 0 {
		parts = append(parts, colorname.Of(f.Colors[0]))
	}
	if f.RemainingG != nil {
		parts = append(parts, fmt.Sprintf("%.0f g left", *f.RemainingG))
	}
	return strings.Join(slices.DeleteFunc(parts, func(p string) bool { return p == "" }), ", ")
}
