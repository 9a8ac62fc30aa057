//go:build integration

package guard

var preheating = step{"SPOOL_PREHEAT CHANGE=1 clears what was printed last", func(p printer) {
	heats := func(command string) (nozzle, bed float64) {
		var extruder, heaterBed struct{ Target float64 }
		p.GCode("TURN_OFF_HEATERS\n" + command)
		p.Status("extruder", &extruder)
		p.Status("heater_bed", &heaterBed)
		return extruder.Target, heaterBed.Target
	}
	load := func(material string) (nozzle float64) {
		p.say(0, material)
		nozzle, _ = heats("SPOOL_PREHEAT")
		return nozzle
	}
	abs := load("ABS")
	p.send(0)
	p.WaitPrompt("Job held")
	p.GCode("SPOOL_PRINT_ANYWAY")
	waitPrinted := func() {
		p.Eventually("Klipper to know what the nozzle printed", func() bool {
			var macro struct {
				Printed map[string]struct{ Material string }
			}
			p.Status("gcode_macro _SPOOLAGENT_NOZZLES", &macro)
			return macro.Printed["extruder"].Material == "ABS"
		})
	}
	waitPrinted()
	p.finish()
	p.KillAgent()
	p.GCode("SET_GCODE_VARIABLE MACRO=_SPOOLAGENT_NOZZLES VARIABLE=printed VALUE={}")
	p.StartAgent()
	waitPrinted()
	pla := load("PLA")
	if nozzle, bed := heats("SPOOL_PREHEAT CHANGE=1"); nozzle != abs || pla >= abs || bed != 0 {
		p.t.Errorf("from ABS (%v) to PLA (%v) the nozzle has %v and the bed %v", abs, pla, nozzle, bed)
	}
	p.WaitSaid("to clear the ABS")
	pc := load("PC")
	if nozzle, _ := heats("SPOOL_PREHEAT CHANGE=1"); nozzle != pc || pc <= abs {
		p.t.Errorf("from ABS (%v) to PC (%v) the nozzle has %v", abs, pc, nozzle)
	}
	p.GCode(`SET_GCODE_VARIABLE MACRO=_SPOOLAGENT_NOZZLES VARIABLE=printed VALUE="{'extruder': {'material': 'PEEK', 'nozzle_c': 400}}"`)
	if nozzle, _ := heats("SPOOL_PREHEAT CHANGE=1 TOOL=3"); nozzle != 290 {
		p.t.Errorf("to clear PEEK, a heater with a max_temp of 300 has %v", nozzle)
	}
}}
