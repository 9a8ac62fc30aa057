package doctor

import (
	"context"
	"errors"
	"path/filepath"

	"spoolagent/internal/check/gate"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printercfg"
	"spoolagent/internal/setup/chain"
)

const gateSubject = "gate"

func (e *exam) checkGate(ctx context.Context) {
	if !e.klipperReady {
		return
	}
	problems, err := gate.Inspect(ctx, e.moonraker)
	for _, p := range problems {
		e.add(gateSubject, Fault, p.What, p.Fix)
	}
	if len(problems) > 0 {
		return
	}
	var flaws []chain.Flaw
	if err == nil {
		flaws, err = chain.Check(ctx, e.moonraker, e.running)
	}
	if err != nil {
		e.add(gateSubject, Fault, "Klipper could not be asked: "+err.Error(), "run this again, and see klippy.log")
		return
	}
	before := e.Faults()
	for _, flaw := range append(e.mergedMacros(ctx), flaws...) {
		level := Note
		if flaw.Broken {
			level = Fault
		}
		e.add(gateSubject, level, flaw.What, flaw.Fix)
	}
	switch err := gate.Prove(ctx, e.moonraker); {
	case errors.Is(err, gate.ErrBusy), ctx.Err() != nil:
		e.add(gateSubject, Note, "the macros were not tried, since Klipper is busy", "run this again when it is idle")
	case err != nil:
		e.add(gateSubject, Fault, err.Error(), "run `sudo spoolagent install` again; if that does not help, report it with klippy.log")
	case e.Faults() == before:
		e.ok(gateSubject, "the macros are version %d and were seen to work, and every start of a job goes through them", klipper.MacroVersion)
	}
}

// mergedMacros reads the files, which alone show a macro that ours has replaced.
func (e *exam) mergedMacros(ctx context.Context) []chain.Flaw {
	if e.klipper.ConfigFile == "" || !e.cfg.Moonraker.OnThisMachine() {
		return nil
	}
	ours := filepath.Join(filepath.Dir(e.klipper.ConfigFile), "spoolagent.cfg")
	installed, err := printercfg.ReadFile(ours)
	if err != nil {
		return nil
	}
	user, err := printercfg.Reader{Kalico: printercfg.IsKalico(e.klipper.App), Omit: ours}.Load(ctx, e.klipper.ConfigFile)
	if err != nil && ctx.Err() == nil {
		e.add("klipper", Note, "its config has changed, and it may not start with it: "+err.Error(), "")
	}
	if user.Omitted < 0 {
		return nil
	}
	return chain.Merged(installed, user)
}
