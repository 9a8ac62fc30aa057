package match

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/util/colorname"
)

// Spoolman insists on a density and a diameter, and AFC on a weight. These
// stand in where neither the tag nor the table of materials has one.
const (
	usualDensity  = 1.24
	usualDiameter = 1.75
	usualWeight   = 1000
)

// productName is what we call a tag's filament in Spoolman, where the colour
// is by custom a part of the name.
func productName(tag formats.Filament) string {
	name, color := cmp.Or(tag.Name, materialName(tag)), tag.ColorName
	if tag.Name == "" && color == "" && len(tag.Colors) > 0 {
		color = colorname.Of(tag.Colors[0])
	}
	if strings.Contains(strings.ToLower(name), strings.ToLower(color)) {
		return FitText(name)
	}
	return FitText(name + " " + color)
}

// DraftFilament makes the record of a tag's product.
func (c *Inventory) DraftFilament(tag formats.Filament, vendor int, token string) api.Filament {
	typical, _ := c.materials.Complete(tag)
	n := ProductNotes{Made: token, Content: ContentOf(tag), Name: productName(tag)}
	f := api.Filament{
		VendorID: vendor, Name: n.Name, Material: FitText(materialName(tag)), Article: FitText(tag.SKU),
		Density:  orGuess(tag.DensityGCM3, cmp.Or(typical.DensityGCM3, usualDensity), &n.Density),
		Diameter: orGuess(tag.DiameterMM, usualDiameter, &n.Diameter),
		NozzleC:  orGuess(tag.NozzleC, middle(tag.NozzleMinC, tag.NozzleMaxC), &n.NozzleC),
		BedC:     orGuess(tag.BedC, middle(tag.BedMinC, tag.BedMaxC), &n.BedC),
		Weight:   tag.WeightG, SpoolWeight: tag.SpoolWeightG,
	}
	colors := parseColors(strings.Join(tag.Colors, ","))
	if list := strings.ReplaceAll(strings.Join(colors, ","), "#", ""); len(colors) > 1 {
		// No tag says how the colours are laid out, but Spoolman needs an answer.
		f.Colors, f.ColorDirection = list, "coaxial"
	} else {
		f.Color = list
	}
	f.Extra = draftExtra(tag)
	f.Extra[NotesField] = api.Quote(Encode(n))
	return f
}

func draftExtra(tag formats.Filament) api.Extra {
	extra := api.Extra{}
	if middle(tag.NozzleMinC, tag.NozzleMaxC) > 0 {
		extra[NozzleRangeField] = fmt.Sprintf("[%d,%d]", tag.NozzleMinC, tag.NozzleMaxC)
	}
	if middle(tag.BedMinC, tag.BedMaxC) > 0 {
		extra[BedRangeField] = fmt.Sprintf("[%d,%d]", tag.BedMinC, tag.BedMaxC)
	}
	if tag.DryingC > 0 {
		extra[DryingField] = strconv.Itoa(tag.DryingC)
	}
	if tag.DryingHours > 0 {
		extra[DryingHoursField] = strconv.FormatFloat(tag.DryingHours, 'f', -1, 64)
	}
	return extra
}

// orGuess returns what is stated, or else the guess, which it then notes.
func orGuess[T int | float64](stated, guess T, note *T) T {
	if stated > 0 {
		return stated
	}
	*note = guess
	return guess
}

// middle is zero unless there is a whole range.
func middle(low, high int) int {
	if low <= 0 || high < low {
		return 0
	}
	return (low + high) / 2
}

// DraftSpool makes the record of a tag's spool. The UID is in it from the
// start, so that a record whose creation went unanswered is found again.
func DraftSpool(tag formats.Filament, filament api.Filament, token string) api.Spool {
	n := Notes{Made: token, Content: ContentOf(tag), Identity: tag.Identity, Overrules: tag.SpoolID}
	full := cmp.Or(tag.WeightG, filament.Weight)
	if tag.RemainingG == nil {
		full = orGuess(full, usualWeight, &n.GuessedG)
	} else {
		left := max(*tag.RemainingG, 0)
		full = max(orGuess(full, max(usualWeight, left), &n.GuessedG), left)
		n.UsedG, n.Weighed = math.Round((full-left)*10)/10, n.GuessedG != 0
	}
	return api.Spool{
		FilamentID: filament.ID, InitialWeight: full, UsedWeight: n.UsedG, SpoolWeight: tag.SpoolWeightG, Lot: FitText(tag.Serial),
		Extra: api.Extra{UIDsField: api.Quote(tag.UID), NotesField: api.Quote(Encode(n))},
	}
}
