package printer

import "testing"

func TestWhoSetsTheActiveSpool(t *testing.T) {
	config := sections{
		"gcode_macro SET_ACTIVE_SPOOL": {"gcode": `{action_call_remote_method("spoolman_set_active_spool", spool_id=id)}`},
		"gcode_macro T0":               {"gcode": "_PICK T=0"},
		"gcode_macro _PICK":            {"gcode": "T0\n_PICK"},
	}
	if got := config.spoolSetter(); got != "" {
		t.Errorf("an unused macro counts: %q", got)
	}
	config["gcode_macro _PICK"]["gcode"] += "\nset_active_spool ID={id}"
	if got := config.spoolSetter(); got != "gcode_macro T0" {
		t.Errorf("got %q", got)
	}
}
