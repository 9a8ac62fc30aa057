package api

import "encoding/json"

// Kind is a kind of record, spelt as in Spoolman's paths.
type Kind string

// The kinds.
const (
	Vendors   Kind = "vendor"
	Filaments Kind = "filament"
	Spools    Kind = "spool"
)

// Vendor is a maker of filament.
type Vendor struct {
	ID      int    `json:"id,omitempty"`
	Name    string `json:"name"`
	Comment string `json:"comment,omitempty"`
}

// Filament is a product, which many spools may share. Requests name its
// vendor by VendorID, and replies by Vendor.
type Filament struct {
	ID       int     `json:"id,omitempty"`
	VendorID int     `json:"vendor_id,omitempty"`
	Vendor   *Vendor `json:"vendor,omitempty"`
	Name     string  `json:"name,omitempty"`
	Material string  `json:"material,omitempty"`
	Article  string  `json:"article_number,omitempty"`

	Density     float64 `json:"density"`
	Diameter    float64 `json:"diameter"`
	Weight      float64 `json:"weight,omitempty"`
	SpoolWeight float64 `json:"spool_weight,omitempty"`
	NozzleC     int     `json:"settings_extruder_temp,omitempty"`
	BedC        int     `json:"settings_bed_temp,omitempty"`

	// Color must be empty when Colors, a comma list, is set.
	Color          string `json:"color_hex,omitempty"`
	Colors         string `json:"multi_color_hexes,omitempty"`
	ColorDirection string `json:"multi_color_direction,omitempty"`

	Extra Extra `json:"extra,omitempty"`
}

// Spool is one physical spool. Requests name its product by FilamentID, and
// replies by Filament.
type Spool struct {
	ID int `json:"id,omitempty"`
	// Registered tells a spool from a deleted one that had the same number.
	Registered string    `json:"registered,omitempty"`
	FilamentID int       `json:"filament_id,omitempty"`
	Filament   *Filament `json:"filament,omitempty"`

	InitialWeight float64  `json:"initial_weight,omitempty"`
	SpoolWeight   float64  `json:"spool_weight,omitempty"`
	UsedWeight    float64  `json:"used_weight,omitempty"`
	Remaining     *float64 `json:"remaining_weight,omitempty"`
	LastUsed      string   `json:"last_used,omitempty"`

	Price    float64 `json:"price,omitempty"`
	Location string  `json:"location,omitempty"`
	Lot      string  `json:"lot_nr,omitempty"`
	Comment  string  `json:"comment,omitempty"`
	Archived bool    `json:"archived,omitempty"`
	Extra    Extra   `json:"extra,omitempty"`
	// Tags is nil on a server without native tags, and never nil on one with them.
	Tags []Tag `json:"tags,omitzero"`
}

// Tag is a native link from a UID to a spool.
type Tag struct {
	UID    string `json:"uid"`
	Format string `json:"format,omitempty"`
}

// SpoolChange lists what to change in a spool. The rest is left alone.
type SpoolChange struct {
	Location      *Location `json:"location,omitempty"`
	InitialWeight *float64  `json:"initial_weight,omitempty"`
	Remaining     *float64  `json:"remaining_weight,omitempty"`
	Used          *float64  `json:"used_weight,omitempty"`
	// Extra replaces all extra values, unless [Info.MergesExtra].
	Extra Extra `json:"extra,omitempty"`
}

// Location is where a spool is. The empty one clears the field.
type Location string

// MarshalJSON writes the empty location as null.
func (l Location) MarshalJSON() ([]byte, error) {
	if l == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(l))
}

// Field defines an extra field.
type Field struct {
	Key  string `json:"key"`
	Name string `json:"name"`
	Type string `json:"field_type"`
	Unit string `json:"unit,omitempty"`
}

// Extra holds the values of extra fields. Each is a string of JSON.
type Extra map[string]string

// Text returns the value of a text field. A value that is not a JSON string
// comes back as it is stored.
func (e Extra) Text(key string) string {
	stored := e[key]
	var text string
	if stored == "" || json.Unmarshal([]byte(stored), &text) != nil {
		return stored
	}
	return text
}

// Quote returns text as the value of a text field.
func Quote(text string) string {
	quoted, _ := json.Marshal(text) // Every string has a JSON form.
	return string(quoted)
}
