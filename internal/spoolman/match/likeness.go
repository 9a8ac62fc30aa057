package match

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lucasb-eyer/go-colorful"

	"spoolagent/formats"
	"spoolagent/internal/util/colorname"
	"spoolagent/profiles"
)

// Colour distances, in CIEDE2000.
const (
	// sameColor is a rounding error. One maker's White and Nature are further apart.
	sameColor = 1
	// sameNamedColor is as close as two figures for a colour of one name.
	sameNamedColor = 5
	// nearColor is as close as a colour that somebody picked by eye.
	nearColor = 20
)

func materialName(tag formats.Filament) string { return cmp.Or(tag.Type, tag.Material) }

// Describes reports whether a tag says enough to make a record from.
func Describes(tag formats.Filament) bool { return materialName(tag) != "" }

// colorDistance is how far the first colour of a is from the nearest of b,
// which may list them in another order. It is zero if either is unknown.
func colorDistance(a, b []string) float64 {
	if len(a) == 0 || len(b) == 0 {
		return 0
	}
	nearest := math.Inf(1)
	for _, hex := range b {
		x, errX := colorful.Hex(a[0])
		y, errY := colorful.Hex(hex)
		if errX != nil || errY != nil {
			return 0
		}
		nearest = min(nearest, 100*x.DistanceCIEDE2000(y))
	}
	return nearest
}

// paletteDistance is the mean of colorDistance over all of a.
func paletteDistance(a, b []string) (mean float64) {
	for i := range a {
		mean += colorDistance(a[i:], b) / float64(len(a))
	}
	return mean
}

// differ reports whether two values are both known and far apart.
func differ(a, b, tolerance float64) bool { return a != 0 && b != 0 && math.Abs(a-b) > tolerance }

func otherDiameter(a, b float64) bool { return differ(a, b, 0.3) }

func tagWords(tag formats.Filament) []string {
	all := words(strings.Join([]string{materialName(tag), tag.MaterialName, tag.Name, tag.ColorName}, " "))
	// Bambu Lab marks clear filament only in its colour code, as in C00-C1.
	if tag.Transparency > 0.3 || tag.Format == "bambu" && strings.Contains(tag.SKU, "-C") {
		all = append(all, "translucent")
	}
	return all
}

func (p *Product) words() []string { return words(p.material + " " + p.name) }

// otherColor reports whether a product is plainly not of a tag's colour: it
// neither looks alike nor goes by the same name.
func otherColor(tag formats.Filament, p *Product) bool {
	if colorDistance(tag.Colors, p.colors) <= nearColor || colorDistance(p.colors, tag.Colors) <= nearColor {
		return false
	}
	name, said, named := colorname.Of(tag.Colors[0]), tagWords(tag), p.words()
	bothClear := slices.Contains(said, "translucent") && slices.Contains(named, "translucent")
	return !bothClear && name != colorname.Of(p.colors[0]) && !slices.Contains(named, name) && !namesColor(tag, p)
}

// namesColor reports whether a product's name holds the tag's name for its colour.
func namesColor(tag formats.Filament, p *Product) bool {
	return tag.ColorName != "" && lacking(words(tag.ColorName), p.words()) == 0
}

func lacking(wanted, all []string) (count int) {
	for _, word := range wanted {
		if !slices.Contains(all, word) {
			count++
		}
	}
	return count
}

// unsharedWords counts the words of a tag's product name that a product lacks,
// less those that catalogues leave out.
func unsharedWords(tag formats.Filament, p *Product) int {
	return lacking(words(tag.Name), slices.Concat(p.words(), words(tag.Brand+" "+materialName(tag)+" basic standard filament")))
}

func (c *Inventory) relate(tag formats.Filament, p *Product) profiles.Relation {
	said, known := c.materials.Of(tag), c.materials.Parse(p.material)
	// People often keep the filler, or the whole material, in the name.
	if full := c.materials.Parse(p.material + " " + p.name); full.Known() && (!known.Known() || full.Filler == said.Filler) {
		known = full
	}
	return c.materials.Relate(said, known)
}

// otherMaker allows for a vendor that is the shop, with the maker in the name.
func (c *Inventory) otherMaker(tag formats.Filament, p *Product) bool {
	return otherVendor(tag.Brand, c.vendors[p.Vendor]) && !strings.Contains(strings.Join(p.words(), ""), VendorKey(tag.Brand))
}

// resembles reports whether a tag might be on a spool of a product. It errs
// towards yes, since the outcome is only a question.
func (c *Inventory) resembles(tag formats.Filament, p *Product) bool {
	return c.mismatch(tag, p) == "" && (sameArticle(tag, p) || !c.otherMaker(tag, p) && !otherColor(tag, p))
}

func sameArticle(tag formats.Filament, p *Product) bool {
	return p.article != "" && (strings.EqualFold(p.article, tag.SKU) || p.article == tag.GTIN)
}

// finishPoints is what one finish counts for in unlikeness.
const finishPoints = 6

// unlikeness ranks the products that a tag may be of. Its unit is that of
// colours, and the rest are weighed against those.
func (c *Inventory) unlikeness(tag formats.Filament, p *Product) float64 {
	relation := c.relate(tag, p)
	return paletteDistance(tag.Colors, p.colors) +
		float64(finishPoints*otherFinishes(tagWords(tag), p.words())+2*unsharedWords(tag, p)) +
		points(100, c.mismatch(tag, p) != "") + points(30, relation == profiles.OtherFiller) + points(20, relation == profiles.Uncertain) +
		points(40, c.otherMaker(tag, p)) + points(5, VendorKey(tag.Brand) != VendorKey(c.vendors[p.Vendor])) +
		points(10, len(tag.Colors) > 0 && min(len(tag.Colors), 2) != min(len(p.colors), 2)) +
		points(3, differ(tag.WeightG, p.weight, p.weight/10)) -
		points(10, namesColor(tag, p)) - points(30, sameArticle(tag, p))
}

func points(n float64, given bool) float64 {
	if given {
		return n
	}
	return 0
}

// IsProduct reports whether a filament of the tag's vendor is surely the
// tag's product. It errs towards no, since nobody is asked.
func (c *Inventory) IsProduct(tag formats.Filament, p *Product) bool {
	if p.Content != "" {
		// The user may have edited the record since it was made from such a tag.
		if p.Content == ContentOf(tag) {
			return c.mismatch(tag, p) == ""
		}
		// An older digest may stand for several materials, so the record's own counts too.
		if slices.Contains(contents(tag), p.Content) {
			relation := c.relate(tag, p)
			return (relation == profiles.Same || relation == profiles.Uncertain) && c.mismatch(tag, p) == ""
		}
		if p.nameIsOurs && !strings.EqualFold(p.name, productName(tag)) {
			return false
		}
	}
	// Support materials of one colour differ only in what they are meant for.
	if slices.Contains(p.words(), "support") {
		return false
	}
	colors := parseColors(strings.Join(tag.Colors, ","))
	far := max(paletteDistance(colors, p.colors), paletteDistance(p.colors, colors))
	return len(colors) == len(p.colors) && (far <= sameColor || far <= sameNamedColor && namesColor(tag, p)) &&
		c.relate(tag, p) == profiles.Same && !otherDiameter(tag.DiameterMM, p.diameter) && !differ(tag.WeightG, p.weight, p.weight/10) &&
		otherFinishes(tagWords(tag), p.words()) == 0 && unsharedWords(tag, p) == 0
}

// mismatch says how a product differs from a tag in a way that matters to
// the printer, or returns "".
func (c *Inventory) mismatch(tag formats.Filament, p *Product) string {
	if relation := c.relate(tag, p); Describes(tag) && (relation == profiles.Different || relation == profiles.Relative) && !misread(tag, p) {
		return fmt.Sprintf("is %s, not %s", cmp.Or(p.material, p.name), materialName(tag))
	}
	if otherDiameter(tag.DiameterMM, p.diameter) {
		return fmt.Sprintf("is %g mm, not %g mm", p.diameter, tag.DiameterMM)
	}
	return ""
}
