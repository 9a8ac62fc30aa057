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

	// The fields from here on are for display: few formats hold them.

	FormatVersion string `json:"format_version,omitempty"`
	// MaterialName is the material in the tag's own words, such as PLA+ Silk,
	// where that says more than Type.
	MaterialName string `json:"material_name,omitempty"`
	// Manufacturer made the filament for the brand.
	Manufacturer string `json:"manufacturer,omitempty"`
	Note         string `json:"note,omitempty"`
	// Properties are lower-case phrases such as "silk" or "contains wood".
	Properties     []string `json:"properties,omitempty"`
	Certifications []string `json:"certifications,omitempty"`

	// Transparency runs from 0, opaque, to 1.
	Transparency float64   `json:"transparency,omitempty"`
	ColorLab     []float64 `json:"color_lab,omitempty"`
	ColorRAL     string    `json:"color_ral,omitempty"`
	// TransmissionMM is the thickness at which the filament becomes opaque.
	TransmissionMM float64 `json:"transmission_mm,omitempty"`

	ToleranceMM float64 `json:"tolerance_mm,omitempty"`
	MinNozzleMM float64 `json:"min_nozzle_mm,omitempty"`
	// ActualWeightG and ActualLengthM were measured on this spool when new.
	ActualWeightG float64 `json:"actual_weight_g,omitempty"`
	ActualLengthM float64 `json:"actual_length_m,omitempty"`
	// GrossWeightG is the new filament and its spool together.
	GrossWeightG float64 `json:"gross_weight_g,omitempty"`
	ConsumedG    float64 `json:"consumed_g,omitempty"`
	RemainingM   float64 `json:"remaining_m,omitempty"`
	VolumeML     float64 `json:"volume_ml,omitempty"`
	SpoolHoleMM  float64 `json:"spool_hole_mm,omitempty"`

	PreheatC    int `json:"preheat_c,omitempty"`
	FirstLayerC int `json:"first_layer_c,omitempty"`
	ChamberC    int `json:"chamber_c,omitempty"`
	ChamberMinC int `json:"chamber_min_c,omitempty"`
	ChamberMaxC int `json:"chamber_max_c,omitempty"`

	FlowMM3S    float64 `json:"flow_mm3_s,omitempty"`
	FlowMinMM3S float64 `json:"flow_min_mm3_s,omitempty"`
	FlowMaxMM3S float64 `json:"flow_max_mm3_s,omitempty"`
	// MeltFlowIndex is in g/10 min, at MeltFlowC under MeltFlowLoadKG.
	MeltFlowIndex  float64 `json:"melt_flow_index,omitempty"`
	MeltFlowC      int     `json:"melt_flow_c,omitempty"`
	MeltFlowLoadKG float64 `json:"melt_flow_load_kg,omitempty"`
	ShoreA         int     `json:"shore_a,omitempty"`
	ShoreD         int     `json:"shore_d,omitempty"`

	// Made, Expires and Purchased are RFC 3339 times, cut short to what the
	// tag states, such as 2025-02.
	Made      string `json:"made,omitempty"`
	Expires   string `json:"expires,omitempty"`
	Purchased string `json:"purchased,omitempty"`
	Country   string `json:"country,omitempty"`
	GTIN      string `json:"gtin,omitempty"`
	// MaterialID is the brand's own code for the material.
	MaterialID   string `json:"material_id,omitempty"`
	InstanceUUID string `json:"instance_uuid,omitempty"`
	PackageUUID  string `json:"package_uuid,omitempty"`
	MaterialUUID string `json:"material_uuid,omitempty"`
	BrandUUID    string `json:"brand_uuid,omitempty"`
	// FilamentID is the filament's number in Spoolman.
	FilamentID int `json:"filament_id,omitempty"`

	Workgroup string  `json:"workgroup,omitempty"`
	Storage   string  `json:"storage,omitempty"`
	Price     float64 `json:"price,omitempty"`
	Currency  string  `json:"currency,omitempty"`

	// ListPrice and ProductURL come from the maker's online data.
	ListPrice  string `json:"list_price,omitempty"`
	ProductURL string `json:"product_url,omitempty"`

	// Signature is "valid", "invalid" or "unsigned". It vouches for the chip
	// and the product number, and for no other value.
	Signature string `json:"signature,omitempty"`
	// WriteProtection is "permanent" or "password".
	WriteProtection string `json:"write_protection,omitempty"`
	// TagNumber counts this tag, from 1, among the spool's TagCount.
	TagNumber int `json:"tag_number,omitempty"`
	TagCount  int `json:"tag_count,omitempty"`
}
