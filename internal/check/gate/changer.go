package gate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/job"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/util/safetext"
)

// remap obeys SPOOL_REMAP.
func (g *Gate) remap(ctx context.Context, p commands.Params) (string, error) {
	snapshot, _ := g.Slots()
	tool, toolErr := p.Int("TOOL", 0, math.MaxInt32)
	slot, slotErr := p.Slot(len(snapshot.Slots))
	if err := cmp.Or(p.Only("TOOL", "SLOT"), toolErr, slotErr); err != nil {
		return "", err
	}
	j, id, err := g.ownJob(ctx)
	if err != nil {
		return "", err
	}
	// The job may end meanwhile, so keepMap must look again afterwards.
	g.remapFor.Set(id)
	defer g.remapFor.Set(id)
	if err := g.Changer.Remap(ctx, compare.ChangerJob(j), tool, slot); err != nil {
		return "", err
	}
	return fmt.Sprintf("T%d prints from slot %d for this job. Your tool map comes back afterwards.", tool, slot), nil
}

// ownJob is the scan of the job that a remap is for, and its ID if it is held.
func (g *Gate) ownJob(ctx context.Context) (j job.Job, id string, err error) {
	if waiting := g.heldJob(); waiting != nil {
		return waiting.scanned, waiting.ID, nil
	}
	state, _ := g.Printer.State()
	if !state.InJob() {
		return j, "", errors.New("it lasts for one job, and none is held or paused")
	}
	// A file that cannot be read has no start code to undo the remap.
	s := g.files.start(ctx, state.File, quick)
	<-s.done
	return s.job, "", nil
}

// endRemap frees the tool map once the job that it was changed for has left
// the gate. From then on, keepMap waits only for that job to end.
func (g *Gate) endRemap() (changed <-chan struct{}) {
	id, changed := g.remapFor.Get()
	if t := g.job; id != "" && (t == nil || t.ID != id || !t.waiting() && t.State != starting) {
		g.remapFor.Set("")
	}
	return changed
}

// mapOwed reports whether the owner's tool map has yet to come back from an earlier job.
func (g *Gate) mapOwed() bool {
	id, _ := g.remapFor.Get()
	return id == "" && g.Changer.Remapping()
}

// keepMap puts the owner's tool map back after a remapped job, however that ended.
func (g *Gate) keepMap(ctx context.Context) {
	for {
		state, printerChanged := g.Printer.State()
		_, freed := g.remapFor.Get()
		var retry <-chan time.Time
		if g.mapOwed() && state.Settled && !state.InJob() {
			switch err := g.Changer.Restore(ctx); {
			case err == nil:
				g.Console.Say("Your tool map is back as it was.")
			case !g.Changer.Remapping():
				g.Console.Error("Your tool map could not be put back: " + err.Error() + ".")
			default:
				g.Log.Debug().Str("cause", safetext.Line(err.Error())).Msg("The tool map cannot be put back yet")
				printerChanged, retry = nil, time.After(retryAfter)
			}
			g.changerDone.Set(struct{}{})
		}
		select {
		case <-ctx.Done():
			return
		case <-printerChanged:
		case <-freed:
		case <-retry:
		}
	}
}

// find obeys SPOOL_FIND.
func (g *Gate) find(ctx context.Context, p commands.Params) (_ string, err error) {
	defer func() { g.refuse(err) }()
	snapshot, _ := g.Slots()
	slot, err := p.Slot(len(snapshot.Slots))
	if err := cmp.Or(p.Only("SLOT"), err); err != nil {
		return "", err
	}
	defer g.changerDone.Set(struct{}{})
	read, err := g.Changer.Find(ctx, slot)
	if err != nil {
		return "", err
	} else if !read {
		return "", fmt.Errorf("no tag came by slot %d's reader; if the spool has none, say what it is in SPOOLS", slot)
	}
	snapshot, _ = g.Slots()
	return fmt.Sprintf("Slot %d has %s.", slot, snapshot.Slots[slot].Describe()), nil
}
