package config

// Publish says where the slots are shown besides Klipper's variable and
// Moonraker's database and events.
type Publish struct {
	// Console says one line for each change to a slot.
	Console bool `yaml:"console"`
	// ToolButtons sets color and spool_id on the T<n> macros.
	ToolButtons bool `yaml:"tool_buttons"`
	// LaneData feeds OrcaSlicer's filament sync.
	LaneData bool `yaml:"lane_data"`
	// Changer sets Happy Hare's gates or AFC's lanes.
	Changer bool `yaml:"changer"`
}

func defaultPublish() Publish {
	return Publish{Console: true, ToolButtons: true, LaneData: true, Changer: true}
}

// check has nothing to do, since every mix of the switches is valid.
func (p *Publish) check(place) {}
