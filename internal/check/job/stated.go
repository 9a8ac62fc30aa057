package job

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// amount is how much of one filament the slicer says that a job takes.
type amount struct{ lengthMM, grams float64 }

func (n *notes) list(key string) list { return splitList(n.text(key), ",;") }

// filaments returns how many filaments the settings describe, used or not.
func (n *notes) filaments() int { return len(n.list("filament_type=")) }

// amounts returns the slicer's summary, by filament. It goes by length, which
// never rounds to nothing as a weight can.
func (n *notes) amounts() map[int]amount {
	amounts := map[int]amount{}
	lengths, grams := n.list("filament used [mm]="), n.list("filament used [g]=")
	for i := range lengths {
		amounts[i] = amount{lengths.amount(i), grams.amount(i)}
	}
	if len(amounts) == 0 {
		amounts = n.bambuAmounts(n.bambuFilaments())
	}
	if len(amounts) == 0 {
		amounts = n.curaAmounts()
	}
	for i := 0; len(lengths) == 0 && n.has(numbered("material#%d used:", i)); i++ {
		amounts[i] = amount{lengthMM: n.list(numbered("material#%d used:", i)).amount(0)}
	}
	return amounts
}

// numbered spells one of ideaMaker's keys, which count from 1.
func numbered(pattern string, filament int) string { return fmt.Sprintf(pattern, filament+1) }

// bambuFilaments reads Bambu Studio's list of used filaments, which counts from 1.
func (n *notes) bambuFilaments() []int {
	var filaments []int
	for _, entry := range n.list("filament:") {
		number, err := strconv.Atoi(entry)
		if err != nil || number < 1 || number > maxTools {
			return nil
		}
		filaments = append(filaments, number-1)
	}
	return filaments
}

// bambuAmounts reads Bambu Studio's totals, which cover the used filaments only.
func (n *notes) bambuAmounts(used []int) map[int]amount {
	amounts := map[int]amount{}
	lengths, grams := n.list("total filament length [mm]:"), n.list("total filament weight [g]:")
	if len(lengths) == len(used) {
		for i, filament := range used {
			amounts[filament] = amount{lengths.amount(i), grams.amount(i)}
		}
	}
	return amounts
}

func (n *notes) curaAmounts() map[int]amount {
	amounts := map[int]amount{}
	lengths := n.list("filament used:")
	grams := splitList(strings.Trim(n.text("filament weight="), "[]"), ",")
	for i, entry := range lengths {
		metres, err := strconv.ParseFloat(strings.TrimSuffix(strings.ToLower(entry), "m"), 64)
		if err != nil || !(metres >= 0 && metres < 1e6) {
			return map[int]amount{}
		}
		a := amount{lengthMM: metres * 1000}
		if len(grams) == len(lengths) {
			a.grams = grams.amount(i)
		}
		amounts[i] = a
	}
	return amounts
}

// usedTools lists the filaments that the summary says are used. It is empty
// if there is no summary, or one that does not fit the settings.
func (n *notes) usedTools() []int {
	var used []int
	for filament, a := range n.amounts() {
		if a.lengthMM > 0 {
			used = append(used, filament)
		}
	}
	slices.Sort(used)
	if len(used) > 0 && n.hasSettings() && slices.Max(used) >= n.filaments() {
		return nil
	}
	return used
}

// stated returns what the comments say of one filament, less its amount.
// alone says that the job uses no other.
func (n *notes) stated(i int, alone bool) Tool {
	if !n.hasSettings() {
		t := Tool{
			Material:   cleanText(n.text(numbered("filament type #%d:", i))),
			Profile:    cleanText(n.text(numbered("filament name #%d:", i))),
			DiameterMM: n.list(numbered("filament diameter #%d:", i)).amount(0),
		}
		// These speak of the first extruder that prints.
		if alone {
			t.Material = cmp.Or(t.Material, n.first("filament type=", "material type:", "autoconfigurematerial,", "printmaterial,"))
			t.Profile = cmp.Or(t.Profile, n.first("filament name=", "material name:"))
			// ideaMaker's nozzle follows the printer's three dimensions.
			t.NozzleMM = cmp.Or(n.list("nozzle diameter=").amount(0), list(strings.Fields(n.text("dimension:"))).amount(3))
		}
		t.NozzleMM = cmp.Or(t.NozzleMM, n.list("extruderdiameter,").amount(i))
		return t
	}
	t := Tool{
		Material:   n.list("filament_type=").text(i),
		Profile:    splitList(n.text("filament_settings_id="), ";").text(i),
		Support:    n.list("filament_is_support=").amount(i) > 0 || n.list("filament_soluble=").amount(i) > 0,
		Color:      n.list("filament_colour=").color(i),
		DiameterMM: n.list("filament_diameter=").amount(i),
		NozzleMM:   n.nozzleSize(i),
	}
	code := splitList(cmp.Or(n.text("filament_start_gcode="), n.text("start_filament_gcode=")), ";")
	t.SpoolID, t.FilamentID = code.onlyID(i, "SET_ACTIVE_SPOOL"), code.onlyID(i, "ASSERT_ACTIVE_FILAMENT")
	if n.orcaLike() {
		t.NozzleC, t.FirstLayerNozzleC = n.celsius("nozzle_temperature=", i), n.celsius("nozzle_temperature_initial_layer=", i)
		if plate := n.plate(); plate != "" {
			t.BedC, t.FirstLayerBedC = n.celsius(plate+"=", i), n.celsius(plate+"_initial_layer=", i)
		}
		return t
	}
	t.NozzleC, t.FirstLayerNozzleC = n.celsius("temperature=", i), n.celsius("first_layer_temperature=", i)
	t.BedC, t.FirstLayerBedC = n.celsius("bed_temperature=", i), n.celsius("first_layer_bed_temperature=", i)
	if n.filaments() > 1 {
		// With several extruders, PrusaSlicer keeps the chosen colours here.
		t.Color = cmp.Or(n.list("extruder_colour=").color(i), t.Color)
	}
	return t
}

// first returns the first of some keys that has a value.
func (n *notes) first(keys ...string) (text string) {
	for _, key := range keys {
		text = cmp.Or(text, cleanText(n.text(key)))
	}
	return text
}

// nozzleSize returns the diameter of the nozzle that prints a filament.
func (n *notes) nozzleSize(i int) float64 {
	sizes := n.list("nozzle_diameter=")
	switch nozzle := int(n.list("filament_map=").amount(i)); {
	case len(slices.Compact(slices.Clone(sizes))) == 1:
		return sizes.amount(0)
	case nozzle > 0 && n.madeBy("bambustudio"):
		return sizes.amount(nozzle - 1)
	}
	return sizes.amount(i)
}

// colorful reports whether the project's filaments differ in colour.
func (n *notes) colorful() bool {
	key := "filament_colour="
	if !n.orcaLike() && n.has("extruder_colour=") {
		key = "extruder_colour="
	}
	colors := slices.DeleteFunc(n.list(key), func(color string) bool { return color == "" })
	return n.filaments() > 1 && len(slices.CompactFunc(colors, strings.EqualFold)) > 1
}

// changesByHand reports whether the settings stop the job at each change of tool.
func (n *notes) changesByHand() bool {
	return slices.ContainsFunc(codeLines(n.text("toolchange_gcode=")+`\n`+n.text("change_filament_gcode=")), func(words []string) bool {
		return words[0] == "M600" || words[0] == "PAUSE"
	})
}

func (n *notes) orcaLike() bool {
	return n.has("nozzle_temperature=") || n.madeBy("orcaslicer", "bambustudio")
}

// celsius returns a filament's temperature. A list with more entries than
// there are filaments is in some other order, and gives none.
func (n *notes) celsius(key string, i int) int {
	if l := n.list(key); len(l) <= n.filaments() {
		return l.celsius(i)
	}
	return 0
}

// plate returns the start of the keys for the build plate in use, or "".
func (n *notes) plate() string {
	for _, plate := range plates {
		if strings.EqualFold(n.text("curr_bed_type="), plate[0]) {
			return plate[1]
		}
	}
	return ""
}

// weigh returns the grams of a length of one filament, or 0 if the file gives
// no density.
func (n *notes) weigh(i int, t Tool) float64 {
	// ideaMaker's density is in kg/m³.
	density := cmp.Or(n.list("filament_density=").amount(i), n.list(numbered("filament density #%d:", i)).amount(0)/1000)
	radius := t.DiameterMM / 2
	return t.LengthMM * math.Pi * radius * radius / 1000 * density
}
