package install

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"spoolagent/internal/changer/kinds"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/klipper/printercfg"
	"spoolagent/internal/setup/claims"
	"spoolagent/moonraker"
)

// running is what the running Klipper says of itself. Without one it is empty,
// but for what the disk tells.
type running struct {
	kalico     bool
	configFile string
	config     printercfg.Sections
	commands   []string
}

const patience = 15 * time.Second

// connect leaves in.moonraker nil if it cannot be reached.
func (in *installer) connect(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	in.moonraker, _ = moonraker.Dial(ctx, moonraker.Options{URL: "unix://" + in.printer.socket(), Name: "spoolagent-installer"})
	var info struct {
		App        string `json:"app"`
		ConfigFile string `json:"config_file"`
	}
	if in.moonraker == nil || in.moonraker.Call(ctx, "printer.info", nil, &info) != nil {
		in.running.kalico = printercfg.KalicoBeside(in.printer.dir)
		return
	}
	in.running.kalico, in.running.configFile = printercfg.IsKalico(info.App), info.ConfigFile
	// A Klipper that refused its config answers neither.
	in.running.config, _ = claims.Running(ctx, in.moonraker)
	var help map[string]string
	_ = in.moonraker.Call(ctx, "printer.gcode.help", nil, &help)
	in.running.commands = slices.Sorted(maps.Keys(help))
}

// checkRunning refuses where an installation could not work.
func (in *installer) checkRunning(ctx context.Context) error {
	if in.moonraker == nil {
		return nil
	}
	if err := in.moonraker.CheckAge(ctx); err != nil {
		return fmt.Errorf("%w; %s", err, moonraker.Advice(err))
	}
	file, main := in.running.configFile, in.printer.config(mainFile)
	if !filepath.IsAbs(file) || !exists(file) {
		return nil
	}
	cfg, _ := printercfg.Reader{Kalico: in.running.kalico}.Load(ctx, file)
	if !slices.ContainsFunc(cfg.Files, func(f string) bool { return realPath(f) == realPath(main) }) {
		return fmt.Errorf("this printer's Klipper runs with %s, and never reads %s; add the output of `spoolagent macros` to that file by hand, or mend Klipper's service", file, main)
	}
	return nil
}

// countSlots returns the number of gates, lanes or tools, or 0 if it is not known.
func (in *installer) countSlots(ctx context.Context) int {
	if in.moonraker == nil {
		return 0
	}
	found, _ := printer.Inspect(ctx, in.moonraker, nil, kinds.All())
	return found.Slots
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

func (in *installer) query(ctx context.Context, objects map[string][]string) (map[string]activity, error) {
	var reply struct{ Status map[string]activity }
	err := in.moonraker.Call(ctx, "printer.objects.query", map[string]map[string][]string{"objects": objects}, &reply)
	return reply.Status, err
}

// whyBusy says why nothing may be restarted, or "" if the printer is known to be idle.
func (in *installer) whyBusy(ctx context.Context) string {
	switch {
	case in.moonraker == nil:
		return "Moonraker could not be asked whether a print is running"
	case in.NoRestart:
		return "--no-restart was given"
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	gate := klipper.Object(klipper.StateMacro)
	status, err := in.query(ctx, map[string][]string{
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
		if heater, err := in.query(ctx, map[string][]string{name: {"target"}}); err != nil || heater[name].Target > 0 {
			return "a heater is on"
		}
	}
	return in.queueWouldStart(ctx)
}

// queueWouldStart knows that Moonraker may start a queued job once Klipper is ready.
func (in *installer) queueWouldStart(ctx context.Context) string {
	var queue struct {
		Jobs []struct{} `json:"queued_jobs"`
	}
	setting := strings.ToLower(in.moonrakerConfig(ctx).Sections["job_queue"]["load_on_startup"])
	if slices.Contains([]string{"true", "yes", "on", "1"}, setting) && in.moonraker.Call(ctx, "server.job_queue.status", nil, &queue) == nil && len(queue.Jobs) > 0 {
		return "Moonraker would then start the job that is queued"
	}
	return ""
}
