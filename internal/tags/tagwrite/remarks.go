package tagwrite

import (
	"slices"
	"strings"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/internal/tags/tagtext"
)

// Remarks says how a written tag differs from what was asked for, and what its
// format wants that it lacks. It gives sentences that each start with a space.
func Remarks(c *catalog.Catalog, wanted, got formats.Filament) string {
	asked, kept := tagtext.Rows(wanted), tagtext.Rows(got)
	var dropped, changed, filled, missing []string
	for _, row := range asked {
		switch held, ok := find(kept, row.Key); {
		case row.Key == "material" || row.Key == "type" || row.Key == "material_name":
			// The catalog refuses to lose the material.
		case !ok:
			dropped = append(dropped, row.Label)
		case !strings.EqualFold(held.Text, row.Text):
			changed = append(changed, row.Label+" "+held.Text)
		}
	}
	for _, key := range c.Required(got.Format) {
		_, given := find(asked, key)
		switch held, ok := find(kept, key); {
		case given:
		case ok:
			filled = append(filled, held.Label+" "+held.Text)
		default:
			label, _ := tagtext.Label(key)
			missing = append(missing, label)
		}
	}
	return sentence("It has no place for", dropped) + sentence("It holds instead", changed) +
		sentence("It requires these, so they were filled in", filled) +
		sentence("Other readers may refuse the tag without", missing)
}

func find(rows []tagtext.Row, key string) (tagtext.Row, bool) {
	i := slices.IndexFunc(rows, func(r tagtext.Row) bool { return r.Key == key })
	if i < 0 {
		return tagtext.Row{}, false
	}
	return rows[i], true
}

func sentence(start string, items []string) string {
	if items == nil {
		return ""
	}
	return " " + start + ": " + strings.Join(items, ", ") + "."
}
