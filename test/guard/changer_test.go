//go:build integration

package guard

import (
	"os"
	"strings"
	"testing"

	"spoolagent/test/testbed"
)

// outerResume wraps RESUME as Happy Hare and AFC do: last of all, and with a
// move back to the print unless the wrapped command fails. Happy Hare first
// closes whatever prompt is open.
const outerResume = `
def load_config(config):
    printer = config.get_printer()
    gcode = printer.lookup_object('gcode')
    def resume(gcmd):
        gcode.respond_info('action:prompt_end')
        gcode.run_script_from_command('__RESUME ' + gcmd.get_raw_command_parameters())
        gcode.respond_info('back at the print')
    def wrap():
        gcode.register_command('__RESUME', gcode.register_command('RESUME', None))
        gcode.register_command('RESUME', resume)
    printer.register_event_handler('klippy:ready', wrap)
`

func TestWithAChanger(t *testing.T) {
	load := func(p printer) {
		p.GCode(`PLAY_MMU action='"Idle"' tool=0 gate=0 filament='"Loaded"' ttg_map=[0,1,2,3]`)
	}
	play(t, testbed.Options{
		Modules:       map[string]string{"mmu": string(must(os.ReadFile("../publish/testdata/mmu.py"))), "outer": outerResume},
		PrinterConfig: "[mmu]\nnum_gates: 4\nlisted_up_to: 0\n[outer]",
	},
		step{"a backup of another polymer pauses the job once it is loaded", func(p printer) {
			load(p)
			p.say(2, "PETG")
			p.start(0)
			p.GCode(`PLAY_MMU endless_spool_enabled=1 endless_spool_groups=[0,1,0,3]`)
			p.once("backup", "PETG")
			p.GCode(`PLAY_MMU action='"Loading"' gate=2 ttg_map=[2,1,2,3]`)
			p.Eventually("the guard to see the backup", func() bool {
				tools := p.view().Tools
				return len(tools) == 1 && tools[0].Loaded.Material == "PETG"
			})
			if state := p.JobState(); state != "printing" {
				p.t.Fatalf("the job is %s in the changer's move", state)
			}
			p.GCode(`PLAY_MMU action='"Idle"'`)
			p.paused("PETG")
		}},
		step{"a RESUME that is stopped leaves the nozzle parked", func(p printer) {
			load(p)
			p.start(0)
			p.GCode("PAUSE")
			p.say(0, "ABS")
			p.paused("ABS")
			// The wrong filament is still in the toolhead.
			p.GCode("PLAY_MMU ttg_map=[1,1,2,3]")
			if err := p.TryGCode("RESUME"); err == nil || !strings.Contains(err.Error(), "filament") {
				p.t.Errorf("RESUME gave %v", err)
			}
			p.WaitSaid("was not resumed")
			p.paused("ABS")
			p.KillAgent()
			_ = p.TryGCode("RESUME")
			p.once("own-resume")
			p.once("back at the print")
			p.finish()
		}})
}
