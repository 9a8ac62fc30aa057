package install

import (
	"context"
	"errors"
	"fmt"
	"time"

	"spoolagent/internal/klipper"
	"spoolagent/internal/publish"
	"spoolagent/internal/util/safetext"
	"spoolagent/moonraker"
)

// start applies an installation and, if the printer is idle, puts it in effect.
func (in *installer) start(ctx context.Context) error {
	if err := in.plan.apply(); err != nil {
		return err
	}
	conn, busy := in.reach(ctx)
	if conn != nil {
		defer conn.Close()
	}
	if busy == "" && in.plan.concerns(theKlipper) {
		if err := in.restartKlipper(ctx, conn); err != nil {
			return in.rollBack(ctx, conn, err)
		}
	}
	in.startService(ctx, busy == "")
	in.finishRestarts(ctx, conn, busy)
	in.note("Installed. Check it with: spoolagent doctor --config %s", in.printer.config(configFile))
	return nil
}

// stop applies an uninstallation. Stopping the agent never harms a print.
func (in *installer) stop(ctx context.Context) error {
	if in.units()[in.printer.dir] != "" {
		if err := in.system(ctx, "systemctl", "disable", "--now", in.printer.service); err != nil {
			in.note("The service could not be stopped (%v). Stop spoolagent yourself if it is running.", err)
		}
	}
	if err := in.plan.apply(); err != nil {
		return err
	}
	// Without systemd there is nothing to reload, and that has been said.
	_ = in.system(ctx, "systemctl", "daemon-reload")
	conn, busy := in.reach(ctx)
	if conn != nil {
		defer conn.Close()
		if err := publish.Withdraw(ctx, conn); err != nil {
			in.note("The slots could not be taken out of Moonraker's database: %s", safetext.Line(err.Error()))
		}
	}
	if busy == "" && in.plan.concerns(theKlipper) {
		if err := in.restartKlipper(ctx, conn); err != nil {
			in.note("Klipper did not come back: %v", err)
		}
	}
	in.finishRestarts(ctx, conn, busy)
	in.note("Uninstalled.")
	return nil
}

func (in *installer) startService(ctx context.Context, mayRestart bool) {
	if in.plan.concerns(theUdev) {
		// The rules take effect at the next boot in any case.
		_ = in.system(ctx, "udevadm", "control", "--reload")
		_ = in.system(ctx, "udevadm", "trigger", "--subsystem-match=spidev", "--subsystem-match=gpio")
	}
	name, verb := in.printer.service, "start"
	if in.plan.concerns(theAgent) {
		if verb = "restart"; !mayRestart {
			verb = "start"
			in.note("If spoolagent was running already, finish the update later with: sudo systemctl restart %s", name)
		}
	}
	for _, command := range [][]string{{"systemctl", "daemon-reload"}, {"systemctl", "enable", name}, {"systemctl", verb, name}} {
		if err := in.system(ctx, command...); err != nil {
			in.note("The service is not running (%v). To run it by hand: spoolagent run --config %s", err, in.printer.config(configFile))
			return
		}
	}
}

func (in *installer) finishRestarts(ctx context.Context, conn *moonraker.Conn, busy string) {
	if busy != "" && in.plan.concerns(theKlipper) {
		in.note("Klipper was not restarted, because %s. Send RESTART when the printer is idle, to put the change in effect.", busy)
	}
	if !in.plan.concerns(theMoonraker) {
		return
	}
	if busy != "" {
		in.note("Restart Moonraker when the printer is idle.")
		return
	}
	in.say("Restarting Moonraker.")
	if err := conn.Call(ctx, "server.restart", nil, nil); err != nil && !errors.Is(err, moonraker.ErrDisconnected) {
		in.note("Moonraker did not restart (%v). Restart it yourself.", safetext.Line(err.Error()))
	}
}

func (in *installer) rollBack(ctx context.Context, conn *moonraker.Conn, cause error) error {
	if err := in.plan.undo(); err != nil {
		return fmt.Errorf("after the change Klipper did not start (%w), and putting the files back failed: %w", cause, err)
	}
	if err := in.restartKlipper(ctx, conn); err != nil {
		return fmt.Errorf("every file was put back, but Klipper does not start with them either: %w", err)
	}
	return fmt.Errorf("every file was put back, because Klipper did not start with the change: %w", cause)
}

// reach connects to Moonraker. It also says why nothing may be restarted, or
// "" if the printer is known to be idle.
func (in *installer) reach(ctx context.Context) (conn *moonraker.Conn, busy string) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	conn, err := moonraker.Dial(ctx, moonraker.Options{URL: "unix://" + in.printer.socket(), Name: "spoolagent-installer"})
	switch {
	case err != nil:
		return nil, "Moonraker could not be asked whether a print is running"
	case in.NoRestart:
		return conn, "--no-restart was given"
	}
	return conn, whyBusy(ctx, conn)
}

// activity is the part of Klipper's objects that shows what a restart would spoil.
type activity struct {
	State       string   `json:"state"`
	Heaters     []string `json:"available_heaters"`
	Target      float64  `json:"target"`
	SavePending bool     `json:"save_config_pending"`
	Job         struct {
		State string `json:"state"`
	} `json:"job"`
}

func query(ctx context.Context, conn *moonraker.Conn, objects map[string][]string) (map[string]activity, error) {
	var reply struct{ Status map[string]activity }
	err := conn.Call(ctx, "printer.objects.query", map[string]map[string][]string{"objects": objects}, &reply)
	return reply.Status, err
}

func whyBusy(ctx context.Context, conn *moonraker.Conn) string {
	gate := klipper.Object(klipper.StateMacro)
	status, err := query(ctx, conn, map[string][]string{
		"webhooks": {"state"}, "print_stats": {"state"}, "idle_timeout": {"state"},
		"heaters": {"available_heaters"}, "configfile": {"save_config_pending"}, gate: {"job"},
	})
	job, held := status["print_stats"].State, status[gate].Job.State
	switch {
	case err != nil || status["webhooks"].State != "ready":
		return "it is not ready"
	case job == "printing" || job == "paused" || status["idle_timeout"].State == "Printing":
		return "a print is under way"
	case held == "held" || held == "checking" || held == "starting":
		return "a job is waiting to start"
	case status["configfile"].SavePending:
		return "it has a calibration that SAVE_CONFIG has not saved"
	}
	for _, name := range status["heaters"].Heaters {
		if heater, err := query(ctx, conn, map[string][]string{name: {"target"}}); err != nil || heater[name].Target > 0 {
			return "a heater is on"
		}
	}
	return ""
}

// restartKlipper returns once Klipper has started anew, or says why it has not.
func (in *installer) restartKlipper(ctx context.Context, conn *moonraker.Conn) error {
	in.say("Restarting Klipper.")
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	if err := conn.Call(ctx, "printer.restart", nil, nil); err != nil {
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
		switch err := conn.Call(ctx, "printer.info", nil, &info); {
		case errors.Is(err, moonraker.ErrDisconnected):
			return err
		case info.State == "ready":
			return nil
		case info.State == "error" || info.State == "shutdown":
			return errors.New(safetext.Line(info.Message))
		}
	}
}
