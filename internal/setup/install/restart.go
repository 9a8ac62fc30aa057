package install

import (
	"context"
	"errors"
	"fmt"
	"time"

	"spoolagent/internal/check/gate"
	"spoolagent/internal/publish"
	"spoolagent/internal/setup/chain"
	"spoolagent/internal/setup/claims"
	"spoolagent/internal/util/safetext"
	"spoolagent/moonraker"
)

// start applies an installation and, if the printer is idle, puts it in effect.
func (in *installer) start(ctx context.Context) error {
	busy, err := in.applyAndRestart(ctx, in.plan, in.prove)
	if err != nil {
		return err
	}
	in.startService(ctx, busy == "")
	in.finish(ctx, busy)
	in.note("Installed. Check it with: spoolagent doctor --config %s", in.printer.config(configFile))
	return nil
}

// stop applies an uninstallation. The service stays until Klipper is known to
// start without the macros. Stopping the agent never harms a print.
func (in *installer) stop(ctx context.Context) error {
	busy, err := in.applyAndRestart(ctx, in.plan.only(theKlipper), func(context.Context) error { return nil })
	if err != nil {
		return err
	}
	if in.units()[in.printer.dir] != "" {
		if err := in.system(ctx, "systemctl", "disable", "--now", in.printer.service); err != nil {
			in.note("The service could not be stopped (%v). Stop spoolagent yourself if it is running.", err)
		}
	}
	if err := in.plan.only(nobody, theAgent, theMoonraker, theUdev, theNginx).apply(); err != nil {
		return err
	}
	// Without systemd there is nothing to reload, and that has been said.
	_ = in.system(ctx, "systemctl", "daemon-reload")
	if in.moonraker != nil {
		if err := publish.Withdraw(ctx, in.moonraker); err != nil {
			in.note("The slots could not be taken out of Moonraker's database: %s", errorText(err))
		}
	}
	in.finish(ctx, busy)
	in.note("Uninstalled.")
	return nil
}

// applyAndRestart puts the files back unless Klipper starts with them and passes
// the test. It returns why nothing may be restarted, if that is so.
func (in *installer) applyAndRestart(ctx context.Context, p plan, test func(context.Context) error) (busy string, err error) {
	if busy = in.whyBusy(ctx); ctx.Err() != nil {
		return busy, ctx.Err()
	}
	if err := p.apply(); err != nil || busy != "" || len(p.only(theKlipper)) == 0 {
		return busy, err
	}
	cause := in.restartKlipper(ctx)
	if cause != nil {
		cause = fmt.Errorf("with the change Klipper did not start: %w", cause)
	} else if cause = test(ctx); cause == nil {
		return "", nil
	}
	if err := p.undo(); err != nil {
		return "", fmt.Errorf("%w; putting the files back failed too: %w", cause, err)
	}
	if ctx.Err() != nil {
		return "", errors.New("this was interrupted, and every file was put back; send RESTART to Klipper")
	}
	if err := in.restartKlipper(ctx); err != nil {
		return "", fmt.Errorf("every file was put back, but Klipper does not start with them either (%w); mend that, or add --no-restart", err)
	}
	return "", fmt.Errorf("every file was put back, because %w", cause)
}

// prove runs the macros on the restarted Klipper, without starting a job.
func (in *installer) prove(ctx context.Context) error {
	// The user's own start-up macros may hold Klipper for a while.
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	switch err := gate.Prove(ctx, in.moonraker); {
	case errors.Is(err, gate.ErrBusy), errors.Is(ctx.Err(), context.DeadlineExceeded):
		in.note("Klipper was too busy to try the macros. `spoolagent doctor` will.")
		return nil
	case err != nil:
		return fmt.Errorf("no job could have started: %s", errorText(err))
	}
	in.say("The macros were tried on Klipper, and work.")
	// Where these cannot be asked, doctor will say so.
	sections, _ := claims.Running(ctx, in.moonraker)
	flaws, _ := chain.Check(ctx, in.moonraker, sections)
	for _, flaw := range flaws {
		if flaw.Broken && sections != nil {
			in.note("Take care: %s.", safetext.Line(flaw.What))
		}
	}
	return nil
}

func (in *installer) startService(ctx context.Context, mayRestart bool) {
	if len(in.plan.only(theUdev)) > 0 {
		// The rules take effect at the next boot in any case.
		_ = in.system(ctx, "udevadm", "control", "--reload")
		_ = in.system(ctx, "udevadm", "trigger", "--subsystem-match=spidev", "--subsystem-match=gpio")
	}
	name, verb := in.printer.service, "start"
	if len(in.plan.only(theAgent)) > 0 {
		if verb = "restart"; !mayRestart {
			verb = "start"
			in.note("If spoolagent was running already, finish the update before you restart Klipper, with: sudo systemctl restart %s", name)
		}
	}
	for _, command := range [][]string{{"systemctl", "daemon-reload"}, {"systemctl", "enable", name}, {"systemctl", verb, name}} {
		if err := in.system(ctx, command...); err != nil {
			in.note("The service is not running (%v). To run it by hand: spoolagent run --config %s", err, in.printer.config(configFile))
			return
		}
	}
}

// finish sees to nginx and Moonraker, and says what is left for the user.
func (in *installer) finish(ctx context.Context, busy string) {
	in.reloadNginx(ctx)
	if busy != "" && len(in.plan.only(theKlipper)) > 0 {
		in.note("Klipper was not restarted, because %s. Send RESTART when the printer is idle, to put the change in effect.", busy)
	}
	for _, c := range in.calls {
		if err := in.moonraker.Call(ctx, c.method, c.item, nil); err != nil {
			in.note("Moonraker refused the change to the dashboard card: %s", errorText(err))
		}
	}
	switch {
	case len(in.plan.only(theMoonraker))+len(in.calls) == 0:
	case busy != "":
		in.note("Restart Moonraker when the printer is idle.")
	default:
		in.say("Restarting Moonraker.")
		if err := in.moonraker.Call(ctx, "server.restart", nil, nil); err != nil && !errors.Is(err, moonraker.ErrDisconnected) {
			in.note("Moonraker did not restart (%s). Restart it yourself.", errorText(err))
		}
	}
}

// restartKlipper returns once Klipper has started anew, or says why it has not.
func (in *installer) restartKlipper(ctx context.Context) error {
	in.say("Restarting Klipper.")
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	if err := in.moonraker.Call(ctx, "printer.restart", nil, nil); err != nil {
		return err
	}
	// For a moment the old Klipper still answers.
	for pause := time.Second; ; pause = time.Second / 4 {
		select {
		case <-ctx.Done():
			return fmt.Errorf("it did not become ready: %w", ctx.Err())
		case <-time.After(pause):
		}
		var info struct {
			State   string `json:"state"`
			Message string `json:"state_message"`
		}
		switch err := in.moonraker.Call(ctx, "printer.info", nil, &info); {
		case errors.Is(err, moonraker.ErrDisconnected):
			return err
		case info.State == "ready":
			return nil
		case info.State == "error" || info.State == "shutdown":
			return errors.New(safetext.Line(info.Message))
		}
	}
}
