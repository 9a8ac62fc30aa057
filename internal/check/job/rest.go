package job

import (
	"slices"
)

// feeds reports whether a stretch draws on the spool of one of the job's tools.
func (j Job) feeds(s Stretch, t Tool) bool {
	// Slicers take T0 to be active at the start.
	return len(j.Tools) == 1 || t.Copy || max(s.Tool, 0) == t.Tool
}

// traced reports whether the course shows every tool. It does not where a
// macro that we do not know changes them, or does all the extruding.
func (j Job) traced() bool {
	return !slices.ContainsFunc(j.Tools, func(t Tool) bool {
		return !slices.ContainsFunc(j.Course, func(s Stretch) bool { return j.feeds(s, t) && s.FedMM > 0 })
	})
}

// Drawn returns the length that the job's own moves take from the spool that a
// tool starts on, up to a change of spool by hand. With oneNozzle, a change of
// tool is one too. It reports false if the moves do not tell.
func (j Job) Drawn(t Tool, oneNozzle bool) (lengthMM float64, ok bool) {
	if !j.traced() {
		return j.share(t)
	}
	for _, s := range j.Course {
		mine := j.feeds(s, t)
		if lengthMM > 0 && (mine && s.Swap || oneNozzle && !mine) {
			break
		}
		if mine {
			lengthMM += s.FedMM
		}
	}
	return max(lengthMM, 0), true
}

// share divides all that is fed among the tools, as the slicer's summary does.
func (j Job) share(t Tool) (lengthMM float64, ok bool) {
	var fed, stated float64
	for _, s := range j.Course {
		fed += s.FedMM
	}
	for _, t := range j.Tools {
		stated += t.LengthMM
	}
	if fed <= 0 || stated == 0 {
		return 0, false
	}
	return t.LengthMM * fed / stated, true
}

// From returns the job that is left at a position in the file: without the
// tools that it has finished with, and with only the amounts still to come.
// Where the course does not tell, every tool stays, with no amount.
func (j Job) From(position int64) Job {
	rest := j
	rest.Tools, rest.Course = nil, j.Course.from(position)
	traced := j.traced()
	swapped := slices.ContainsFunc(j.Course, func(s Stretch) bool { return s.Swap && s.From <= position })
	for _, t := range j.Tools {
		left := 0.0
		for _, s := range rest.Course {
			if traced && j.feeds(s, t) {
				left += max(s.FedMM, 0)
			}
		}
		switch {
		case traced && left == 0:
			continue
		case j.FirstOnly && (swapped || !traced):
			t = Tool{Tool: t.Tool}
		case t.LengthMM > 0:
			t.Grams *= min(left/t.LengthMM, 1)
			t.LengthMM = min(left, t.LengthMM)
		default:
			t.Grams = 0
		}
		rest.Tools = append(rest.Tools, t)
	}
	// An unretraction before a change of tool does not make the old tool the next.
	const printsMM = 1
	if i := slices.IndexFunc(rest.Course, func(s Stretch) bool { return s.FedMM > printsMM }); i >= 0 && traced && !j.AnyTool {
		rest.First = max(rest.Course[i].Tool, 0)
	}
	return rest
}
