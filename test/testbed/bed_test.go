//go:build integration

package testbed

import "testing"

const greeter = `
class Greeter:
    def get_status(self, eventtime):
        return {"word": "hello"}

def load_config(config):
    return Greeter()
`

func TestExtrudesAndLoadsModules(t *testing.T) {
	for _, flavor := range Flavors() {
		t.Run(string(flavor), func(t *testing.T) {
			t.Parallel()
			b := Start(t, Options{
				Klipper: flavor, NoAgent: true, NoMacros: true, Modules: map[string]string{"greeter": greeter},
				PrinterConfig: Heaters + "[greeter]\n[filament_switch_sensor runout]\nswitch_pin: PB0",
			})
			var module struct{ Word string }
			if b.Status("greeter", &module); module.Word != "hello" {
				t.Errorf("the module says %q", module.Word)
			}
			b.PutJob("a.gcode", []byte("M109 S200\nM190 S60\nM83\nG1 E25 F600\nPAUSE\nM400\n"))
			b.Print("a.gcode")
			b.WaitJobState("paused")
			var stats struct {
				Used float64 `json:"filament_used"`
			}
			if b.Status("print_stats", &stats); stats.Used != 25 {
				t.Errorf("used %v mm, want 25", stats.Used)
			}
		})
	}
}
