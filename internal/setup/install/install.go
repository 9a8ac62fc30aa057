// Package install sets the agent up beside a Klipper printer, and takes it out
// again. It first works out every change as a plan, so a dry run shows exactly
// what a real one does, and a second run finds nothing to do.
package install

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"strings"

	"spoolagent/moonraker"
)

// ErrDeclined says that the user answered no.
var ErrDeclined = errors.New("nothing was changed")

// Options is what the user asked for.
type Options struct {
	// PrinterData is the printer's folder. If empty, Homes are searched.
	PrinterData string
	Homes       []string
	// Root is put before system paths. Under any root but /, no system
	// command is run.
	Root string
	// Binary is the running program.
	Binary string
	// Slots is the number of slots for a new config, or 0 to ask.
	Slots int
	// NoReaders gives a new config's slots no readers. Slots may then stay 0.
	NoReaders bool
	// AddReaders lists slots that are each to get a PN532.
	AddReaders []int
	// Panel says whether to add the dashboard panel, or is nil to ask.
	Panel     *bool
	PanelHost string

	DryRun, Yes, Uninstall, NoRestart bool

	In  io.Reader
	Out io.Writer
	// System runs a system command. Nil means really run it.
	System func(ctx context.Context, command ...string) error
}

type installer struct {
	Options
	answers *bufio.Reader
	// stopped is closed when the user or the system ends the run.
	stopped <-chan struct{}
	printer instance
	// moonraker is nil if it cannot be reached.
	moonraker *moonraker.Conn
	running   running
	plan      plan
	calls     []call
	// notes are said at the end.
	notes []string
}

// Run installs or uninstalls.
func Run(ctx context.Context, o Options) error {
	in := &installer{Options: o, answers: bufio.NewReader(o.In), stopped: ctx.Done()}
	if o.Slots < 0 {
		return errors.New("the number of slots cannot be negative")
	}
	var err error
	if in.Root, err = filepath.Abs(o.Root); err != nil {
		return err
	}
	if in.printer, err = in.choosePrinter(); err != nil {
		return err
	}
	in.say("Printer: %s", in.printer.dir)
	if in.connect(ctx); in.moonraker != nil {
		defer in.moonraker.Close()
	}
	build, finish := in.planInstall, in.start
	if o.Uninstall {
		build, finish = in.planUninstall, in.stop
	}
	if err := build(ctx); err != nil {
		return err
	}
	if err := in.carryOut(ctx, finish); err != nil {
		return err
	}
	for _, note := range in.notes {
		in.say("%s", note)
	}
	return nil
}

func (in *installer) carryOut(ctx context.Context, finish func(context.Context) error) error {
	for _, c := range in.plan {
		in.say("  %s", c)
	}
	for _, c := range in.calls {
		in.say("  %s", c.what)
	}
	switch {
	case len(in.plan)+len(in.calls) == 0:
		in.say("Nothing needs changing.")
		return nil
	case in.DryRun:
		in.say("This was a dry run: nothing was changed.")
		return nil
	}
	if agreed, err := in.confirm("Make these changes?", true); err != nil {
		return err
	} else if !agreed {
		return ErrDeclined
	}
	return finish(ctx)
}

func (in *installer) say(format string, args ...any) { fmt.Fprintf(in.Out, format+"\n", args...) }

func (in *installer) note(format string, args ...any) {
	in.notes = append(in.notes, fmt.Sprintf(format, args...))
}

// ask returns the user's answer, or the fallback for an empty one or --yes.
func (in *installer) ask(question, fallback string) (string, error) {
	if in.Yes || in.DryRun {
		return fallback, nil
	}
	fmt.Fprintf(in.Out, "%s [%s] ", question, fallback)
	var line string
	var err error
	answered := make(chan struct{})
	go func() {
		defer close(answered)
		line, err = in.answers.ReadString('\n')
	}()
	select {
	case <-answered:
	case <-in.stopped:
		return "", context.Canceled
	}
	if err != nil && line == "" {
		return "", errors.New("there is nobody to answer questions; add --yes to accept the defaults")
	}
	if line = strings.TrimSpace(line); line == "" {
		return fallback, nil
	}
	return line, nil
}

func (in *installer) confirm(question string, fallback bool) (bool, error) {
	usual := "no"
	if fallback {
		usual = "yes"
	}
	for {
		answer, err := in.ask(question, usual)
		switch strings.ToLower(answer) {
		case "y", "yes":
			return true, nil
		case "n", "no", "":
			return false, err
		}
		in.say("Answer yes or no.")
	}
}

func (in *installer) systemPath(parts ...string) string {
	return filepath.Join(append([]string{in.Root}, parts...)...)
}

func (in *installer) runsCommands() bool { return in.System != nil || in.Root == "/" }

func (in *installer) system(ctx context.Context, command ...string) error {
	switch {
	case in.System != nil:
		return in.System(ctx, command...)
	case !in.runsCommands():
		return fmt.Errorf("%s is not run under --root", command[0])
	}
	if out, err := exec.CommandContext(ctx, command[0], command[1:]...).CombinedOutput(); err != nil {
		detail, _, _ := strings.Cut(strings.TrimSpace(string(out)), "\n")
		return fmt.Errorf("%s: %w: %s", strings.Join(command, " "), err, detail)
	}
	return nil
}
