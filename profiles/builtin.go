package profiles

// polymer is what is typical of one base polymer. Zero means that products
// vary too much to say.
type polymer struct {
	name                 string
	density              float64
	nozzleMin, nozzleMax int
	bedMin, bedMax       int
	// family groups close relatives, which print at much the same settings.
	family string
	// orca is the nearest type that OrcaSlicer has, where it lacks this one.
	orca string
}

// builtinPolymers covers the names in the tag formats' tables and in the
// slicers' lists of filament types. The figures are round, middling values.
var builtinPolymers = [...]polymer{
	{"PLA", 1.24, 190, 230, 50, 60, "PLA", ""},
	{"BIOPOLYMER", 0, 0, 0, 0, 0, "PLA", "PLA"},
	{"PHA", 1.24, 190, 210, 0, 0, "", ""},
	{"PCL", 1.15, 90, 150, 0, 0, "", ""},
	{"PVB", 1.09, 205, 225, 65, 80, "PVB", ""},
	{"CASTABLE", 0, 0, 0, 0, 0, "PVB", "PVB"},

	{"PETG", 1.27, 230, 260, 70, 85, "PET", ""},
	{"PET", 1.33, 240, 280, 70, 90, "PET", ""},
	{"PCTG", 1.23, 245, 275, 70, 90, "PET", ""},
	{"CPE", 1.26, 240, 275, 70, 90, "PET", "PETG"},
	{"COPE", 1.29, 190, 230, 40, 60, "", ""},
	{"PBT", 1.31, 240, 270, 90, 110, "", ""},

	{"ABS", 1.04, 240, 270, 90, 110, "ABS", ""},
	{"ASA", 1.07, 240, 270, 90, 110, "ABS", ""},
	{"HIPS", 1.04, 225, 255, 90, 110, "PS", ""},
	{"PS", 1.05, 225, 255, 90, 110, "PS", "HIPS"},
	{"SBS", 1.02, 215, 245, 60, 80, "SBS", ""},
	{"SBC", 1.02, 225, 255, 60, 80, "SBS", "SBS"},

	{"PC", 1.20, 260, 295, 100, 115, "PC", ""},
	{"PC-ABS", 1.12, 250, 280, 95, 110, "PC", ""},
	{"PC-PBT", 1.20, 255, 280, 100, 115, "PC", ""},

	{"PA", 1.12, 250, 290, 60, 100, "PA", ""},
	{"PA6", 1.13, 250, 290, 60, 100, "PA", ""},
	{"PA66", 1.14, 260, 295, 70, 100, "PA", "PA"},
	{"PA612", 1.06, 250, 290, 50, 90, "PA", "PA"},
	{"PA11", 1.04, 250, 290, 70, 110, "PA", ""},
	{"PA12", 1.02, 245, 285, 60, 100, "PA", ""},
	{"PAHT", 1.10, 265, 300, 80, 110, "PA", ""},
	{"PPA", 1.20, 280, 320, 90, 120, "PA", ""},
	{"PCTPE", 1.10, 230, 250, 40, 60, "PA", "PA"},

	{"FLEX", 1.21, 210, 240, 30, 60, "FLEX", "TPU"},
	{"TPU", 1.21, 210, 240, 30, 60, "FLEX", ""},
	{"TPE", 1.15, 210, 245, 30, 60, "FLEX", "TPU"},
	{"TPC", 1.16, 220, 255, 50, 80, "FLEX", "TPU"},
	{"TPS", 1.00, 230, 270, 60, 90, "FLEX", "TPU"},
	{"SEBS", 0.95, 230, 270, 60, 90, "FLEX", "TPU"},
	{"PEBA", 1.01, 225, 260, 50, 90, "FLEX", "TPU"},
	{"OBC", 0.90, 170, 220, 60, 100, "", ""},
	{"EVA", 0.94, 180, 220, 30, 60, "", ""},

	{"PVA", 1.23, 190, 225, 45, 60, "PVA", ""},
	{"BVOH", 1.14, 195, 225, 50, 70, "PVA", ""},

	{"PP", 0.90, 220, 250, 60, 100, "", ""},
	{"PE", 0.95, 200, 250, 60, 100, "", ""},
	{"POM", 1.41, 210, 240, 100, 130, "", ""},
	{"PMMA", 1.18, 235, 260, 90, 110, "", ""},
	{"PVC", 1.35, 200, 230, 60, 80, "", ""},
	{"PVDF", 1.78, 240, 270, 90, 110, "", ""},
	{"PPE", 1.07, 280, 310, 90, 110, "", ""},

	{"PPS", 1.33, 310, 345, 100, 130, "", ""},
	{"PSU", 1.24, 350, 390, 130, 160, "PSU", ""},
	{"PPSU", 1.29, 360, 400, 140, 160, "PSU", ""},
	{"PES", 1.37, 350, 390, 130, 160, "PSU", ""},
	{"PEI", 1.28, 350, 390, 130, 160, "", "PEI-1010"},
	{"PEEK", 1.30, 380, 430, 120, 160, "PAEK", ""},
	{"PEKK", 1.28, 340, 380, 120, 150, "PAEK", ""},
	{"TPI", 1.35, 390, 440, 130, 160, "PI", ""},
	{"PI", 1.35, 390, 420, 130, 160, "PI", ""},
}

// filledNozzles gives the range of a filled material, where that is well above its polymer's.
var filledNozzles = map[string][2]int{
	"PLA-AERO": {200, 260}, "ASA-AERO": {240, 280},
	"PET-CF": {270, 320}, "PET-GF": {270, 320},
	"PA-CF": {260, 300}, "PA-GF": {260, 300}, "PA6-CF": {260, 300}, "PA6-GF": {260, 300}, "PA12-CF": {260, 300},
	"PAHT-CF": {270, 320}, "PAHT-GF": {270, 320},
}

// builtinSynonyms are other words for a polymer, as word and polymer.
var builtinSynonyms = [...][2]string{
	{"RPLA", "PLA"}, {"EPLA", "PLA"}, {"HTPLA", "PLA"}, {"HSPLA", "PLA"}, {"APLA", "PLA"},
	{"PLAPLUS", "PLA"}, {"PLAPRO", "PLA"}, {"PLAHS", "PLA"}, {"PLAHT", "PLA"}, {"ECOPLA", "PLA"},
	{"RPETG", "PETG"}, {"PETGHF", "PETG"}, {"PETGHS", "PETG"}, {"EDGE", "PETG"}, {"XPETG", "PETG"},
	{"PETP", "PET"}, {"RPET", "PET"}, {"NGEN", "CPE"},
	{"RABS", "ABS"}, {"EABS", "ABS"}, {"ABSPLUS", "ABS"}, {"ABST", "ABS"}, {"EASYABS", "ABS"},
	{"POLYCARBONATE", "PC"}, {"PCABS", "PC-ABS"}, {"PCPBT", "PC-PBT"},
	{"NYLON", "PA"}, {"POLYAMIDE", "PA"}, {"EPA", "PA"}, {"COPA", "PA"}, {"ULTRAPA", "PA"},
	{"FLEXIBLE", "FLEX"}, {"TPEE", "TPC"}, {"PVOH", "PVA"}, {"SCAFF", "PVA"},
	{"POLYPROPYLENE", "PP"}, {"HDPE", "PE"}, {"LDPE", "PE"}, {"ACETAL", "POM"}, {"ULTEM", "PEI"},
}

// builtinFillers are the words for additives that change how a polymer
// prints, as word and filler. Those that change only its looks are not here.
var builtinFillers = [...][2]string{
	{"CF", "CF"}, {"CARBON", "CF"}, {"CARBONE", "CF"},
	{"GF", "GF"}, {"FIBERGLASS", "GF"},
	{"AF", "AF"}, {"ARAMID", "AF"}, {"KEVLAR", "AF"},
	{"AERO", "AERO"}, {"LW", "AERO"}, {"FOAMING", "AERO"},
	{"ESD", "ESD"}, {"PTFE", "PTFE"},
	{"SUPPORT", Support}, {"SUP", Support}, {"BREAKAWAY", Support},
}

// builtinPhrases are runs of words that mean something else together. They
// apply in order.
var builtinPhrases = [...][2]string{
	{"PET G", "PETG"}, {"PA HT", "PAHT"}, {"PA 6 66", "PA"}, {"PA6 66", "PA"}, {"PA6 12", "PA612"},
	{"PA 6", "PA6"}, {"PA 11", "PA11"}, {"PA 12", "PA12"},
	{"NYLON 6", "PA6"}, {"NYLON 11", "PA11"}, {"NYLON 12", "PA12"},
	{"PC ABS", "PCABS"}, {"ABS PC", "PCABS"}, {"PC PBT", "PCPBT"},
	{"PLA PHA", "PLA"}, {"PPE PS", "PPE"}, {"TPE U", "TPU"}, {"TPE S", "TPS"},
	{"FLEX PLA", "FLEXPLA"}, {"PLA FLEX", "FLEXPLA"}, {"FLEXIBLE PLA", "FLEXPLA"},
	{"GLASS FIBER", "GF"}, {"GLASS FIBRE", "GF"}, {"CARBON BLACK", "BLACK"},
	{"CARBON GREY", "GREY"}, {"CARBON GRAY", "GRAY"}, {"STATIC DISSIPATIVE", "ESD"},
	{"PLA S", "PLA SUPPORT"}, {"PA S", "PA SUPPORT"}, {"ABS S", "ABS SUPPORT"}, {"PETG S", "PETG SUPPORT"},
	{"SUPPORT W", "PLA SUPPORT"}, {"SUPPORT G", "PA SUPPORT"},
	{"SUPPORT FOR PLA PETG", "PLA SUPPORT"}, {"SUPPORT FOR PA PET", "PA SUPPORT"},
}

// orcaFilled lists the filled types that OrcaSlicer has.
var orcaFilled = [...]string{
	"ABS-CF", "ABS-GF", "ASA-AERO", "ASA-CF", "ASA-GF", "PA-CF", "PA-GF", "PA11-CF", "PA11-GF",
	"PA12-CF", "PA12-GF", "PA6-CF", "PA6-GF", "PAHT-CF", "PAHT-GF", "PC-CF", "PE-CF", "PE-GF",
	"PEI-1010-CF", "PEI-1010-GF", "PEI-9085-CF", "PEI-9085-GF",
	"PEEK-CF", "PEEK-GF", "PEKK-CF", "PET-CF", "PET-GF", "PETG-CF", "PETG-GF", "PLA-AERO",
	"PLA-CF", "PP-CF", "PP-GF", "PPA-CF", "PPA-GF", "PPS-CF",
}
