package compare

import (
	"fmt"
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/profiles"
)

// Records looks up what Spoolman has, without waiting for it.
type Records interface {
	Spool(id int) (formats.Filament, bool)
	Filament(id int) (formats.Filament, bool)
}

// product compares the spool with the Spoolman record that the job names.
// Another spool of the same product is no finding.
func (c *Checker) product(f feed) []issue {
	t, loaded := f.want, f.spool.Filament
	what := fmt.Sprintf("filament %d", t.FilamentID)
	if t.FilamentID == 0 {
		what = fmt.Sprintf("spool %d", t.SpoolID)
	}
	if t.SpoolID == 0 && t.FilamentID == 0 || t.SpoolID != 0 && t.SpoolID == loaded.SpoolID {
		return nil
	}
	named, known := c.named(f)
	switch {
	case named.FilamentID != 0 && named.FilamentID == loaded.FilamentID, known && !c.differs(named, loaded):
		return nil
	case known:
		what += ", " + spoolOf(named).describe()
	case named.FilamentID == 0 || loaded.FilamentID == 0:
		return nil
	}
	return []issue{{KindProduct,
		fmt.Sprintf("T%d is sliced for Spoolman's %s, but %s %s", t.Tool, what, f.has(), f.spool.describe()),
		"Load that filament, or slice with this one's profile"}}
}

// named returns the record that the job names. Where that is not known, it may
// still have its filament's number.
func (c *Checker) named(f feed) (_ formats.Filament, known bool) {
	t := f.want
	if c.spoolman != nil {
		lookUp, id := c.spoolman.Filament, t.FilamentID
		if id == 0 {
			lookUp, id = c.spoolman.Spool, t.SpoolID
		}
		if record, ok := lookUp(id); ok {
			return record, true
		}
	}
	for _, s := range f.slots.Slots {
		if t.FilamentID != 0 && s.FilamentID == t.FilamentID || t.FilamentID == 0 && s.SpoolID == t.SpoolID {
			return spoolIn(s).Filament, true
		}
	}
	return formats.Filament{FilamentID: t.FilamentID}, false
}

// differs reports whether two filaments are plainly not one product. Spoolman
// often has the same product twice, and a tag spells names its own way.
func (c *Checker) differs(a, b formats.Filament) bool {
	unlike := func(a, b string) bool {
		bare := strings.NewReplacer(" ", "", "-", "")
		a, b = bare.Replace(strings.ToLower(a)), bare.Replace(strings.ToLower(b))
		return !strings.Contains(a, b) && !strings.Contains(b, a)
	}
	relation := c.table.Relate(c.table.Of(a), c.table.Of(b))
	otherColor := len(a.Colors) > 0 && len(b.Colors) > 0 && !slices.ContainsFunc(a.Colors, func(hex string) bool {
		color, ok := parseColor(hex)
		return !ok || c.nearAny(color, b.Colors)
	})
	return relation != profiles.Same && relation != profiles.Uncertain || otherColor || unlike(a.Brand, b.Brand) ||
		a.FilamentID != 0 && b.SpoolID != 0 && unlike(a.Name, b.Name)
}
