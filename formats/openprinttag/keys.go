package openprinttag

import "spoolagent/formats"

// Keys of the meta section.
const (
	keyMainOffset = 0
	keyMainSize   = 1
	keyAuxOffset  = 2
	keyAuxSize    = 3
)

// Keys of the main section, besides those in the tables below.
const (
	keyInstanceUUID    = 0
	keyPackageUUID     = 1
	keyMaterialUUID    = 2
	keyBrandUUID       = 3
	keyGTIN            = 4
	keyClass           = 8
	keyType            = 9
	keyWriteProtection = 13
	keyMade            = 14
	keyExpires         = 15
	keyFirstColor      = 19
	keyLastColor       = 24
	keyTags            = 28
	keyDiameter        = 30
	keyMinNozzle       = 33
	keyAbbreviation    = 52
	keyCertifications  = 56
	keyColorLab        = 59
	keyDiameterMicrons = 61
	keyNozzleMicrons   = 62
)

// Keys of the aux section.
const (
	keyConsumed  = 0
	keyWorkgroup = 1
	keyStorage   = 4
	keyPurchased = 5
	keyPrice     = 6
	keyCurrency  = 7
)

const (
	classResin       = 1
	abbreviationSize = 7
	// usualDiameter is what the specification says that no diameter means.
	usualDiameter = 1.75
)

type textField struct {
	key   uint64
	limit int
	field *string
}

func texts(f *formats.Filament) []textField {
	return []textField{
		{5, 16, &f.Serial}, {6, 16, &f.SKU}, {7, 16, &f.MaterialID},
		{10, 63, &f.Name}, {11, 31, &f.Brand}, {55, 2, &f.Country}, {60, 16, &f.ColorRAL},
	}
}

// numberField is stored as its value times factor.
type numberField struct {
	key    uint64
	factor float64
	field  *float64
	// integer says that the specification allows no fraction.
	integer bool
}

func numbers(f *formats.Filament) []numberField {
	return []numberField{
		{16, 1, &f.WeightG, false}, {17, 1, &f.ActualWeightG, false}, {18, 1, &f.SpoolWeightG, false},
		{27, 1, &f.TransmissionMM, false}, {29, 1, &f.DensityGCM3, false},
		{keyDiameter, 1, &f.DiameterMM, false}, {keyMinNozzle, 1, &f.MinNozzleMM, false},
		{42, 1, &f.SpoolWidthMM, true}, {43, 1, &f.SpoolOuterMM, true}, {44, 1, &f.SpoolCoreMM, true}, {45, 1, &f.SpoolHoleMM, true},
		{53, 1000, &f.LengthM, false}, {54, 1000, &f.ActualLengthM, false}, {58, 60, &f.DryingHours, true},
	}
}

func wholes(f *formats.Filament) map[uint64]*int {
	return map[uint64]*int{
		31: &f.ShoreA, 32: &f.ShoreD, 34: &f.NozzleMinC, 35: &f.NozzleMaxC, 36: &f.PreheatC,
		37: &f.BedMinC, 38: &f.BedMaxC, 39: &f.ChamberMinC, 40: &f.ChamberMaxC, 41: &f.ChamberC, 57: &f.DryingC,
	}
}

var (
	writeProtections = []string{1: "permanent", 2: "password"}
	certifications   = []string{"UL 2818", "UL 94 V-0", "UL 2904"}
)

var materialTypes = []string{
	0: "PLA", "PETG", "TPU", "ABS", "ASA", "PC", "PCTG", "PP", "PA6", "PA11",
	10: "PA12", "PA66", "CPE", "TPE", "HIPS", "PHA", "PET", "PEI", "PBT", "PVB",
	20: "PVA", "PEKK", "PEEK", "BVOH", "TPC", "PPS", "PPSU", "PVC", "PEBA", "PVDF",
	30: "PPA", "PCL", "PES", "PMMA", "POM", "PPE", "PS", "PSU", "TPI", "SBS",
	40: "OBC", "EVA", "PA612",
}

const abrasive = "abrasive"

// fillers are the tags that a slicer spells as part of the material.
var fillers = []struct{ suffix, tag string }{
	{"CF", "contains carbon fiber"}, {"GF", "contains glass fiber"}, {"AF", "contains kevlar"},
	{"AERO", "foaming"}, {"ESD", "esd safe"}, {"PTFE", "contains ptfe"},
}

var tags = []string{
	0: "filtration recommended", "biocompatible", "antibacterial", "air filtering", abrasive,
	5: "foaming", "self extinguishing", "paramagnetic", "radiation shielding", "high temperature",
	10: "esd safe", "conductive", "blend", "water soluble", "ipa soluble",
	15: "limonene soluble", "matte", "silk", 19: "translucent",
	20: "transparent", "iridescent", "pearlescent", "glitter", "glow in the dark",
	25: "neon", "illuminescent color change", "temperature color change", "gradual color change", "coextruded",
	30: "contains carbon", "contains carbon fiber", "contains carbon nano tubes", "contains glass", "contains glass fiber",
	35: "contains kevlar", "contains stone", "contains magnetite", "contains organic material", "contains cork",
	40: "contains wax", "contains wood", "contains bamboo", "contains pine", "contains ceramic",
	45: "contains boron carbide", "contains metal", "contains bronze", "contains iron", "contains steel",
	50: "contains silver", "contains copper", "contains aluminium", "contains brass", "contains tungsten",
	55: "imitates wood", "imitates metal", "imitates marble", "imitates stone", "lithophane",
	60: "recycled", "home compostable", "industrially compostable", "bio based", "low outgassing",
	65: "without pigments", "contains algae", "castable", "contains ptfe", "limited edition",
	70: "emi shielding", "high speed", "contains graphene",
}
