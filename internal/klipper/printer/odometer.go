package printer

// odometer turns Klipper's count for each job into one running total.
type odometer struct {
	total float64
	// used is Klipper's count, which leaves out the flow setting.
	used float64
	job  JobState
}

// resume takes up the count without booking what happened unseen.
func (o *odometer) resume(s State) {
	o.used = Get[float64](s, "print_stats", "filament_used")
	o.job = Get[JobState](s, "print_stats", "state")
}

func (o *odometer) advance(s State) {
	before := *o
	o.resume(s)
	// Outside a job, the count changes only by being reset for the next one.
	// A queue may do that between two updates, which shows as a fall that no
	// retraction explains.
	const longestRetraction = 500
	if before.job != Printing && before.job != Paused || o.job == Standby || before.used-o.used > longestRetraction {
		return
	}
	flow := 1.0
	s.Field("gcode_move", "extrude_factor", &flow)
	o.total += (o.used - before.used) * flow
}

// extruding reports whether the job is past its heating and homing.
func (o *odometer) extruding() bool { return o.used > 0 }
