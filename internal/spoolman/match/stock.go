package match

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"spoolagent/formats"
	"spoolagent/internal/util/colorname"
	"spoolagent/internal/util/safetext"
	"spoolagent/slots"
)

const (
	// maxLabel is what a prompt's button has room for.
	maxLabel = 38
	// MaxStock is the most spools that are offered at once.
	MaxStock = 500
)

// Choice is a spool as it is offered to the user. Its text is untrusted.
type Choice struct {
	SpoolID int `json:"spool_id"`
	// Label is short, and says what sets the spool apart from those offered with it.
	Label    string           `json:"label"`
	Filament formats.Filament `json:"filament"`
	Location string           `json:"location,omitempty"`
	// Slot is the slot that holds the spool, or -1.
	Slot   int  `json:"slot"`
	Tagged bool `json:"tagged"`
}

// Query selects from the stock.
type Query struct {
	// Slot, unless it is -1, puts first what is most like that slot's spool.
	// Otherwise the last used come first.
	Slot int
	// Material, if set, is the polymer.
	Material string
	// Text holds words that must all be there, or a spool's number.
	Text string
	// Limit is [MaxStock] if it is zero.
	Limit int
}

// Stock returns the spools that are not archived, the likeliest first.
func (c *Inventory) Stock(q Query, snapshot slots.Snapshot) []Choice {
	wanted := words(q.Text)
	var found []*Spool
	for _, e := range c.Spools {
		p := c.Products[e.ProductID]
		if e.Archived || q.Material != "" && !strings.EqualFold(q.Material, c.polymer(p)) {
			continue
		}
		if len(wanted) > 0 {
			all := words(fmt.Sprintln(e.ID, c.vendors[p.Vendor], p.title(), p.colorName(), e.Location, e.lot))
			if slices.ContainsFunc(wanted, func(w string) bool { return !strings.Contains(" "+strings.Join(all, " "), " "+w) }) {
				continue
			}
		}
		found = append(found, e)
	}
	var like formats.Filament
	if q.Slot >= 0 && q.Slot < len(snapshot.Slots) {
		like = snapshot.Slots[q.Slot].Stated
	}
	c.rank(found, like, q.Slot, snapshot)
	if q.Limit <= 0 || q.Limit > MaxStock {
		q.Limit = MaxStock
	}
	return c.Choices(found[:min(len(found), q.Limit)], snapshot)
}

// Materials lists the polymers in stock, the commonest first.
func (c *Inventory) Materials() []string {
	counts := map[string]int{}
	for _, e := range c.Spools {
		if polymer := c.polymer(c.Products[e.ProductID]); !e.Archived && polymer != "" {
			counts[polymer]++
		}
	}
	return slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
}

func (c *Inventory) polymer(p *Product) string {
	return cmp.Or(c.materials.Parse(p.material).Polymer, strings.ToUpper(p.material))
}

// title is the material and the name, which often repeats it.
func (p *Product) title() string {
	if lacking(words(p.material), words(p.name)) == 0 {
		return p.name
	}
	return strings.TrimSpace(p.material + " " + p.name)
}

// colorName is empty where the product's name says it.
func (p *Product) colorName() string {
	if len(p.colors) == 0 || slices.Contains(p.words(), colorname.Of(p.colors[0])) {
		return ""
	}
	return colorname.Of(p.colors[0])
}

// Describe names a spool in a sentence.
func (c *Inventory) Describe(e *Spool) string {
	t := c.traits(e)
	return join(", ", join(" ", t[brand], t[title]), t[color], t[amount])
}

func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(p string) bool { return p == "" }), separator)
}

// A spool's traits, in the order in which they are tried to tell it from others.
const (
	title = iota
	brand
	color
	amount
	location
	lot
	tagged
	traitCount
)

type traits [traitCount]string

func (c *Inventory) traits(e *Spool) traits {
	p := c.Products[e.ProductID]
	t := traits{title: p.title(), brand: c.vendors[p.Vendor], color: p.colorName(), location: e.Location}
	if _, left := weights(e, p); left != nil {
		t[amount] = fmt.Sprintf("%.0f g", *left)
	}
	if e.lot != "" {
		t[lot] = "lot " + e.lot
	}
	if e.Keys != "" {
		t[tagged] = "has a tag"
	}
	return t
}

// Choices labels spools that are to be offered together.
func (c *Inventory) Choices(spools []*Spool, snapshot slots.Snapshot) []Choice {
	all, choices := make([]traits, len(spools)), make([]Choice, len(spools))
	for i, e := range spools {
		all[i] = c.traits(e)
	}
	for i, e := range spools {
		choices[i] = Choice{e.ID, label(e.ID, all[i], all), c.Values(e), e.Location, holderOf(e, snapshot), e.Keys != ""}
	}
	return choices
}

// label has the title, then the traits that it takes to tell a spool from its
// rivals, then others while there is room.
func label(id int, own traits, all []traits) string {
	var shown traits
	rivals := slices.Clone(all)
	for n, trait := range own {
		before := len(rivals)
		if rivals = slices.DeleteFunc(rivals, func(r traits) bool { return r[n] != trait }); n == title || len(rivals) < before {
			shown[n] = trait
		}
	}
	text := func(t traits) string {
		return safetext.Line(fmt.Sprintf("#%d %s", id, join(", ", join(" ", t[brand], t[title]), t[color], t[amount], t[location], t[lot], t[tagged])))
	}
	fits := func(t traits) bool { return utf8.RuneCountInString(text(t)) <= maxLabel }
	for _, n := range []int{tagged, amount, color, brand, location} {
		more := shown
		if more[n] = own[n]; fits(more) {
			shown = more
		}
	}
	for !fits(shown) {
		longest := slices.Index(shown[:], slices.MaxFunc(shown[:], func(a, b string) int { return len(a) - len(b) }))
		shown[longest] = shorten(shown[longest], longest, all)
	}
	return text(shown)
}

// shorten drops the word of a trait that most of the spools have, or else its end.
func shorten(text string, trait int, all []traits) string {
	parts := strings.Fields(text)
	if last := len(parts) - 1; last < 1 || utf8.RuneCountInString(parts[last]) > maxLabel/2 {
		_, size := utf8.DecodeLastRuneInString(text)
		return text[:len(text)-size]
	}
	commonest, most := 0, 0
	for i, word := range parts {
		count := 0
		for _, t := range all {
			if strings.Contains(t[trait], word) {
				count++
			}
		}
		// The first word is the material, which goes only if all share it.
		if count >= most && (i > 0 || count == len(all)) {
			commonest, most = i, count
		}
	}
	return strings.Join(slices.Delete(parts, commonest, commonest+1), " ")
}
