package gate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spoolagent/internal/changer"
	"spoolagent/internal/check/compare"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

const (
	// maxCandidates is the most spools that a prompt offers for a slot in doubt.
	maxCandidates = 3
	// leaveLimit is how long a reader may take to miss a tag that has gone.
	leaveLimit = 3 * time.Second
	// loadedCommand is "I have loaded it". Only the prompt offers it.
	loadedCommand = "SPOOL_LOADED"
)

// answers lists the buttons of the prompt. hold.cfg has the last three too.
func (t *tracked) answers() []klipper.Button {
	return append(slices.Clone(t.fixes),
		klipper.Button{Label: "Print anyway", GCode: "SPOOL_PRINT_ANYWAY JOB=" + t.ID, Color: "warning"},
		klipper.Button{Label: "Check again", GCode: "SPOOL_RECHECK JOB=" + t.ID, Color: "primary"},
		klipper.Button{Label: "Cancel", GCode: "SPOOL_CANCEL JOB=" + t.ID, Color: "error"})
}

// offer is the buttons that may put one slot right. One that names the job has
// it checked again, and so started if nothing else holds it.
type offer struct {
	job     string
	buttons []klipper.Button
}

func (o *offer) add(label, color, format string, args ...any) {
	o.buttons = append(o.buttons, klipper.Button{Label: label, Color: color, GCode: fmt.Sprintf(format, args...)})
}

// fixes deals with the first slot that holds the job. Once that is put right,
// the prompt moves on to the next.
func (g *Gate) fixes(t *tracked, state printer.State, snapshot slots.Snapshot) []klipper.Button {
	wrong := slices.DeleteFunc(holds(t.report), func(f compare.Finding) bool { return !ofSpool(f) })
	if t.report.Verdict == compare.Warn {
		// The spool that held the job has gone, and nothing is known of the next.
		wrong = slices.DeleteFunc(slices.Clone(t.report.Findings), func(f compare.Finding) bool { return f.Kind != compare.KindUnknown })
	}
	if len(wrong) == 0 {
		return nil
	}
	finding, o := wrong[0], offer{job: t.ID}
	slot, tool := snapshot.Slots[finding.Slot], toolOf(t.report, finding.Slot)
	// KlipperScreen shows four buttons, so those that can start the job come first.
	var suit, others []slots.Candidate
	if finding.Doubt {
		suit, others = g.candidates(t, state, snapshot, slot)
	}
	o.spools(slot, suit)
	if !finding.Doubt {
		for _, other := range g.instead(t, tool, state, snapshot) {
			label := fmt.Sprintf("Use slot %d: %s", other, snapshot.Slots[other].Describe())
			o.add(label, "primary", "SPOOL_REMAP TOOL=%d SLOT=%d JOB=%s", tool.Tool.Tool, other, t.ID)
		}
	}
	if tool.Material != "" {
		label := "I have loaded it"
		if slices.ContainsFunc(t.report.Findings, func(f compare.Finding) bool { return ofSpool(f) && f.Slot != slot.Slot }) {
			label += fmt.Sprint(" in slot ", slot.Slot)
		}
		o.add(label, "secondary", "%s JOB=%s", Loaded(slot.Slot), t.ID)
	}
	o.spools(slot, others)
	if finding.Doubt {
		// This settles nothing about the filament, so it does not start the job.
		o.add("It is something else", "secondary", "SPOOL_CONFIRM SLOT=%d SPOOL=0", slot.Slot)
	}
	if !slot.TagInRange && changer.CanFind(state, slot) == nil {
		o.add(fmt.Sprintf("Turn slot %d to read its tag", slot.Slot), "secondary", "SPOOL_FIND SLOT=%d", slot.Slot)
	}
	return o.buttons
}

// candidates parts the spools that a slot may hold by whether they suit the job.
func (g *Gate) candidates(t *tracked, state printer.State, snapshot slots.Snapshot, slot slots.Slot) (suit, others []slots.Candidate) {
	snapshot.Slots = slices.Clone(snapshot.Slots)
	for _, c := range slot.Candidates {
		if c.SomethingElse {
			continue
		}
		snapshot.Slots[slot.Slot] = slot.As(c)
		found := holds(g.Checker.CheckLive(state, t.scanned, snapshot))
		if c.Material == "" || slices.ContainsFunc(found, func(f compare.Finding) bool { return f.Slot == slot.Slot }) {
			others = append(others, c)
		} else {
			suit = append(suit, c)
		}
	}
	suit = suit[:min(len(suit), maxCandidates)]
	return suit, others[:min(len(others), maxCandidates-len(suit))]
}

func (o *offer) spools(slot slots.Slot, candidates []slots.Candidate) {
	for _, c := range candidates {
		o.add(ItIs(slot, c), "primary", "SPOOL_CONFIRM SLOT=%d SPOOL=%d JOB=%s", slot.Slot, c.Spool, o.job)
	}
}

// ItIs labels the button that settles a slot on one of its candidates.
func ItIs(slot slots.Slot, c slots.Candidate) string {
	name := func(c slots.Candidate) string {
		if c.UID != "" && c.Brand+c.Type+c.Material+c.Name == "" {
			return "the spool with the new tag"
		}
		return c.Describe()
	}
	if slices.ContainsFunc(slot.Candidates, func(d slots.Candidate) bool { return d.Spool != c.Spool && name(d) == name(c) }) {
		return "It is " + tellApart(c) + name(c)
	}
	return "It is " + name(c)
}

func tellApart(c slots.Candidate) string {
	switch {
	case c.RemainingG != nil:
		return fmt.Sprintf("%.0f g of ", *c.RemainingG)
	case c.SpoolID != 0:
		return fmt.Sprintf("spool %d, ", c.SpoolID)
	}
	return fmt.Sprintf("tag …%s, ", c.UID[max(0, len(c.UID)-4):])
}

// ofSpool reports whether another spool could answer a finding.
func ofSpool(f compare.Finding) bool {
	return f.Slot != compare.None && f.Kind != compare.KindTooHot && f.Kind != compare.KindMixed
}

func holds(r compare.Report) []compare.Finding {
	return slices.DeleteFunc(slices.Clone(r.Findings), func(f compare.Finding) bool { return f.Level != compare.Hold })
}

func toolOf(r compare.Report, slot int) compare.Tool {
	if i := slices.IndexFunc(r.Tools, func(t compare.Tool) bool { return t.Slot == slot }); i >= 0 {
		return r.Tools[i]
	}
	return compare.Tool{Slot: compare.None}
}

// instead lists up to two slots that the changer can give a tool, without
// making another tool wrong: some changers swap the two.
func (g *Gate) instead(t *tracked, tool compare.Tool, state printer.State, snapshot slots.Snapshot) (others []int) {
	for _, other := range tool.Instead {
		route, err := changer.Remapped(state, compare.ChangerJob(t.scanned), tool.Tool.Tool, other)
		if err == nil && len(others) < 2 && len(holds(g.Checker.CheckRouted(state, route, t.scanned, snapshot))) < len(holds(t.report)) {
			others = append(others, other)
		}
	}
	return others
}

// serve adds the commands that put a held job right.
func (g *Gate) serve() {
	r := g.Commands
	r.ForJob = g.forJob
	r.Handle("SPOOL_REMAP", g.remap)
	r.Handle("SPOOL_FIND", g.find)
	r.Handle(loadedCommand, g.loaded)
}

// forJob obeys a button of a held job's prompt, then has the job checked again.
func (g *Gate) forJob(ctx context.Context, id string, obey func() error) error {
	if j, _ := g.Job(); j == nil || j.ID != id || j.State != held {
		return errors.New("that job is no longer held")
	}
	if err := obey(); err != nil {
		g.refuse(err)
		return err
	}
	return g.Client.GCode(ctx, "SPOOL_RECHECK JOB="+id)
}

// heldJob returns the job that the gate is keeping back, or nil.
func (g *Gate) heldJob() *Job {
	if j, _ := g.Job(); j != nil && j.State == held {
		return j
	}
	return nil
}

// Loaded returns the command of the button "I have loaded it".
func Loaded(slot int) string {
	return fmt.Sprintf("_SPOOLAGENT_FORWARD _COMMAND=%s SLOT=%d", loadedCommand, slot)
}

// loaded takes the user's word that a slot has another spool, of the material
// that the job wants. The spool that was there keeps its own name.
func (g *Gate) loaded(ctx context.Context, p commands.Params) (_ string, err error) {
	defer func() { g.refuse(err) }()
	snapshot, _ := g.Slots()
	n, err := p.Slot(len(snapshot.Slots))
	if err != nil {
		return "", err
	}
	var report compare.Report
	if j := g.heldJob(); j != nil {
		report = j.Report
	} else if g.Running != nil {
		report = g.Running()
	}
	if toolOf(report, n).Material == "" {
		return "", fmt.Errorf("no held or paused job names a material for slot %d", n)
	}
	before := snapshot.Slots[n]
	if now := g.awaitLeaving(ctx, before); now.Spool != before.Spool && now.TagInRange {
		// The new spool's own tag says more than the user did.
		return "", nil
	} else if stays(now, before) {
		return "", fmt.Errorf("the tag of %s is still at slot %d's reader; if you refilled that spool, use SPOOL_SET", now.Describe(), n)
	}
	slot := fmt.Sprint(n)
	if _, err := g.Commands.Do(ctx, "SPOOL_CONFIRM", commands.Params{"SLOT": slot, "SPOOL": "0"}); err != nil {
		return "", err
	}
	return g.Commands.Do(ctx, "SPOOL_SET", commands.Params{"SLOT": slot, "MATERIAL": toolOf(report, n).Material})
}

// stays reports whether a reader shows that the same spool is still there.
func stays(now, before slots.Slot) bool {
	return now.Spool == before.Spool && now.State == slots.Loaded && now.TagInRange && len(now.Candidates) == 0
}

func (g *Gate) awaitLeaving(ctx context.Context, before slots.Slot) slots.Slot {
	ctx, cancel := context.WithTimeout(ctx, leaveLimit)
	defer cancel()
	for {
		snapshot, changed := g.Slots()
		if now := snapshot.Slots[before.Slot]; !stays(now, before) || ctx.Err() != nil {
			return now
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}
