// Package formats holds what every tag format shares: the [Image] of a tag's
// memory, the [Filament] that it describes, and the [Reading] that leads from
// one to the other. The formats themselves are its subpackages. All of them
// are pure: bytes in, values out.
package formats

// Filament is what a tag says of its spool. A zero value means that the tag
// does not state it. Every string is untrusted text.
type Filament struct {
	Format string `json:"format,omitempty"`
	// UID is the chip's serial number in upper-case hex.
	UID   string `json:"uid,omitempty"`
	Brand string `json:"brand,omitempty"`
	Name  string `json:"name,omitempty"`
	// Material is the base polymer, such as PETG.
	Material string `json:"material,omitempty"`
	// Type is the material as a slicer spells it, such as PETG-CF.
	Type string `json:"type,omitempty"`
	// Colors are written #RRGGBB, the main colour first.
	Colors    []string `json:"colors,omitempty"`
	ColorName string   `json:"color_name,omitempty"`
	Abrasive  bool     `json:"abrasive,omitempty"`

	DiameterMM float64 `json:"diameter_mm,omitempty"`
	// WeightG is the net weight of the filament when the spool was new.
	WeightG float64 `json:"weight_g,omitempty"`
	// RemainingG is nil when unknown, since zero is a real amount.
	RemainingG  *float64 `json:"remaining_g,omitempty"`
	LengthM     float64  `json:"length_m,omitempty"`
	DensityGCM3 float64  `json:"density_g_cm3,omitempty"`

	NozzleC     int     `json:"nozzle_c,omitempty"`
	NozzleMinC  int     `json:"nozzle_min_c,omitempty"`
	NozzleMaxC  int     `json:"nozzle_max_c,omitempty"`
	BedC        int     `json:"bed_c,omitempty"`
	BedMinC     int     `json:"bed_min_c,omitempty"`
	BedMaxC     int     `json:"bed_max_c,omitempty"`
	DryingC     int     `json:"drying_c,omitempty"`
	DryingHours float64 `json:"drying_hours,omitempty"`

	// SpoolWeightG is the weight of the empty spool.
	SpoolWeightG float64 `json:"spool_weight_g,omitempty"`
	SpoolWidthMM float64 `json:"spool_width_mm,omitempty"`
	// SpoolOuterMM is the diameter of the flanges.
	SpoolOuterMM float64 `json:"spool_outer_mm,omitempty"`
	// SpoolCoreMM is the diameter of the hub that the filament is wound on.
	SpoolCoreMM float64 `json:"spool_core_mm,omitempty"`

	// SpoolID is the spool's number in Spoolman.
	SpoolID int `json:"spool_id,omitempty"`
	// Identity is the same on every tag of one physical spool and on no
	// other. It starts with the format's name and a colon. Formats that hold
	// product data only leave it empty.
	Identity string `json:"identity,omitempty"`
	// Serial may number one spool or a whole batch, so it proves nothing.
	Serial string `json:"serial,omitempty"`
	SKU    string `json:"sku,omitempty"`
	// URL is only ever shown as text, unless the user lists its host.
	URL string `json:"url,omitempty"`
}
