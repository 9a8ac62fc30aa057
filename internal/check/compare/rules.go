package compare

import (
	"maps"
	"slices"

	"spoolagent/profiles"
	"spoolagent/slots"
)

// Rules is the part of [Checker.CheckWant] that never changes, as plain data
// for a macro. With [ToolFacts] it gives the same verdict:
//
//  1. Start from the tool's Standing kinds. A tool with no facts has KindNoSlot.
//  2. If the want's words and the spool's are both non-empty: where either
//     polymer is empty, differing words are KindUnknownMaterial. Otherwise a
//     polymer in neither Same nor Relatives is KindMaterial, and so is a
//     spool's filler of SUPPORT beside any other; then a polymer in Relatives
//     is KindRelative; then another filler is KindFiller.
//  3. A temperature NearC or more outside Nozzle is KindNozzle, or
//     KindNozzleFar if it is more than FarC outside and Nozzle is firm.
//  4. A colour further than ColorDistance from all of a non-empty Colors is
//     KindColor.
//  5. Steps 2 to 4 are repeated for each of Others. The verdict is the gravest
//     of all those kinds' Levels.
type Rules struct {
	Names         profiles.Vocabulary `json:"names"`
	Levels        map[Kind]Level      `json:"levels"`
	NearC         int                 `json:"near_c"`
	FarC          int                 `json:"far_c"`
	ColorDistance float64             `json:"color_distance"`
}

// Rules returns the checker's settings.
func (c *Checker) Rules() Rules {
	return Rules{Names: c.table.Vocabulary(), Levels: maps.Clone(c.levels), NearC: nearC, FarC: farC, ColorDistance: c.colorDistance}
}

// ToolFacts is what [Rules] need to know of the slot that feeds one tool. Its
// lists are never nil, and it does not change as a spool turns or runs down.
type ToolFacts struct {
	Slot int `json:"slot"`
	// Standing lists the findings that do not depend on what is wanted.
	Standing []Kind `json:"standing"`
	// Label names the spool for a message. It and Words are untrusted text.
	Label   string `json:"label"`
	Words   string `json:"words"`
	Polymer string `json:"polymer"`
	Filler  string `json:"filler"`
	// Same and Relatives list the wanted polymers that the spool's stands in for.
	Same      []string `json:"same"`
	Relatives []string `json:"relatives"`
	Nozzle    Heat     `json:"nozzle"`
	// Colors are CIELAB under D65, with L from 0 to 100.
	Colors [][3]float64 `json:"colors"`
	// Others are the further known spools that a slot in doubt may hold. Their
	// standing findings are in this Standing.
	Others []ToolFacts `json:"others,omitempty"`
}

// Facts returns the facts of each tool that has a slot.
func (c *Checker) Facts(snap slots.Snapshot) map[int]ToolFacts {
	facts := map[int]ToolFacts{}
	for tool := range snap.Tools {
		if f := wantFeed(Want{Tool: tool}, snap); f.slot != None {
			facts[tool] = c.factsOf(f)
		}
	}
	return facts
}

func (c *Checker) factsOf(f feed) ToolFacts {
	stories := f.stories()
	t := c.spoolFacts(stories[0])
	for n, story := range stories {
		for _, i := range append(c.mismatches(story), c.blanks(story)...) {
			if !slices.Contains(t.Standing, i.kind) {
				t.Standing = append(t.Standing, i.kind)
			}
		}
		if n > 0 && !story.stranger {
			t.Others = append(t.Others, c.spoolFacts(story))
		}
	}
	return t
}

func (c *Checker) spoolFacts(f feed) ToolFacts {
	t := ToolFacts{Slot: f.slot, Standing: []Kind{}, Same: []string{}, Relatives: []string{}, Colors: [][3]float64{}}
	if f.spool.State != slots.Loaded {
		return t
	}
	loaded := c.table.Of(f.spool.Filament)
	t.Label, t.Nozzle = f.spool.describe(), f.spool.nozzleHeat()
	t.Words, t.Polymer, t.Filler = loaded.Words, loaded.Polymer, loaded.Filler
	for _, polymer := range c.polymers {
		switch c.table.Relate(profiles.Material{Words: polymer, Polymer: polymer, Filler: loaded.Filler}, loaded) {
		case profiles.Same:
			t.Same = append(t.Same, polymer)
		case profiles.Relative:
			t.Relatives = append(t.Relatives, polymer)
		}
	}
	for _, hex := range f.spool.Colors {
		if color, ok := parseColor(hex); ok {
			l, a, b := color.Lab()
			t.Colors = append(t.Colors, [3]float64{100 * l, 100 * a, 100 * b})
		}
	}
	return t
}
