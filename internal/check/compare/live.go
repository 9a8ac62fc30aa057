package compare

import (
	"spoolagent/internal/changer"
	"spoolagent/internal/check/job"
	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

// CheckLive is [Checker.CheckOn] for a running Klipper.
func (c *Checker) CheckLive(state printer.State, j job.Job, snap slots.Snapshot) Report {
	return c.CheckRouted(state, changer.Route(state, ChangerJob(j)), j, snap)
}

// CheckRouted is [Checker.CheckLive] with a given tool map, such as the one
// that a remap would leave.
func (c *Checker) CheckRouted(state printer.State, r changer.Routing, j job.Job, snap slots.Snapshot) Report {
	if r.Tools != nil {
		snap.Tools = r.Tools
	}
	p := Printer{
		ActiveTool: r.Tool, Bypass: r.Bypass, ChangesTools: state.ChangesTools(),
		Backups: state.Backups(), Nozzles: map[int]printer.Nozzle{}, BedMaxC: state.BedMaxC(),
	}
	for _, t := range j.Tools {
		switch {
		case j.AnyTool:
			p.Nozzles[max(r.Tool, 0)] = state.Nozzle(printer.None)
		case p.ChangesTools:
			p.Nozzles[t.Tool] = state.Nozzle(t.Tool)
		default:
			p.Nozzles[t.Tool] = state.Nozzle(printer.None)
		}
	}
	return c.CheckOn(p, j, snap)
}

// ChangerJob returns what a changer goes by when the job starts.
func ChangerJob(j job.Job) changer.Job {
	wants := make([]changer.Want, len(j.Tools))
	for i, t := range j.Tools {
		wants[i] = changer.Want{Tool: t.Tool, Material: t.Material, Profile: t.Profile, Color: t.Color}
	}
	return changer.Job{Tools: wants, AnyTool: j.AnyTool, StartCode: j.StartCode}
}
