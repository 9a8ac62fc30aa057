package guard

import (
	"cmp"
	"context"
	"maps"
	"time"

	"spoolagent/internal/check/job"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
	"spoolagent/internal/util/statefile"
	"spoolagent/slots"
)

const (
	nozzlesVersion = 1
	// nozzlesMacro holds what SPOOL_PREHEAT must clear.
	nozzlesMacro = "_SPOOLAGENT_NOZZLES"
)

// residue is what a nozzle printed last.
type residue struct {
	Material string `json:"material"`
	NozzleC  int    `json:"nozzle_c"`
}

// Nozzles returns the target that remembers in file what each nozzle printed
// last, and keeps that in Klipper.
func (g *Guard) Nozzles(k publish.Klipper, file string) publish.Target {
	printed, err := statefile.Load[map[string]residue](file, nozzlesVersion, nil)
	if err != nil {
		g.Log.Warn().Err(err).Msg("Cannot tell what the nozzles printed last")
	}
	t := &nozzles{guard: g, klipper: k, file: file, printed: map[string]residue{}}
	maps.Copy(t.printed, printed)
	return t
}

type nozzles struct {
	guard   *Guard
	klipper publish.Klipper
	file    string
	// printed is by the extruder's name.
	printed map[string]residue
	// sentTo is the start of Klipper that has printed as it is.
	sentTo uint64

	// last is the job as last seen, and watched says that it was seen to feed.
	last    progress
	watched bool
}

type progress struct {
	starts uint64
	state  printer.JobState
	usedMM float64
}

func (t *nozzles) Sync(ctx context.Context, v publish.View) (time.Time, error) {
	if !v.Printer.Ready {
		return time.Time{}, nil
	}
	if slot, want := t.source(v); slot != printer.None {
		t.note(v.Printer.Nozzle(printer.None).Extruder, residueOf(v.Slots[slot], want))
	}
	if t.sentTo != v.Printer.Starts && len(t.printed) > 0 && v.Printer.Has(klipper.Object(nozzlesMacro)) {
		command, err := klipper.SetVariable(nozzlesMacro, "printed", t.printed)
		if err == nil {
			err = t.klipper.Send(ctx, command)
		}
		if err != nil {
			return time.Time{}, err
		}
		t.sentTo = v.Printer.Starts
	}
	return lookAgain(v), nil
}

// source returns the slot that feeds, or that fed a job too short to be seen running.
func (t *nozzles) source(v publish.View) (slot int, want job.Tool) {
	p, before := v.Printer, t.last
	t.last = progress{p.Starts, p.Job, printer.Get[float64](p, "print_stats", "filament_used")}
	slot, want = t.guard.feeding(v)
	if !p.InJob() && !t.watched && t.last.usedMM > 0 && t.last != before && before.starts == p.Starts {
		slot = p.Slot
	}
	t.watched = p.InJob() && (t.watched || slot != printer.None)
	return slot, want
}

// residueOf goes by the job where the spool is not known, and by the hotter of
// the two where it is in doubt.
func residueOf(s slots.Slot, want job.Tool) residue {
	spool := residue{cmp.Or(s.Type, s.Material), s.NozzleC}
	if spool.NozzleC == 0 && s.NozzleMinC > 0 && s.NozzleMaxC > 0 {
		spool.NozzleC = (s.NozzleMinC + s.NozzleMaxC) / 2
	}
	if spool.NozzleC == 0 || s.Unconfirmed && want.NozzleC > spool.NozzleC {
		return residue{want.Material, want.NozzleC}
	}
	return spool
}

func (t *nozzles) note(extruder string, r residue) {
	r.Material = klipper.Text(r.Material)
	if extruder == "" || r.NozzleC == 0 || t.printed[extruder] == r {
		return
	}
	t.printed[extruder], t.sentTo = r, 0
	if err := statefile.Save(t.file, nozzlesVersion, t.printed); err != nil {
		t.guard.Log.Warn().Err(err).Msg("Cannot save what the nozzles printed last")
	}
}
