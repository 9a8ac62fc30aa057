package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/user"

	"github.com/spf13/cobra"

	"spoolagent/internal/setup/install"
)

func installCommand() *cobra.Command {
	var o install.Options
	var panel bool
	cmd := &cobra.Command{
		Use:   "install",
		Short: "Set up the service, its config and the Klipper macros (install.sh runs this)",
		Args:  cobra.NoArgs,
	}
	flags := cmd.Flags()
	flags.StringVar(&o.PrinterData, "printer-data", "", "the printer's `folder` (default: found in your home)")
	flags.IntVar(&o.Slots, "slots", 0, "`number` of slots in a new config, each with a reader (default: ask; with --yes 4, or no readers beside a changer)")
	flags.BoolVar(&o.NoReaders, "no-readers", false, "start with no readers: the slots are the changer's gates, or the printer's tools")
	flags.IntSliceVar(&o.AddReaders, "add-reader", nil, "give this `slot` a PN532, on a pin that is free")
	flags.BoolVar(&panel, "panel", false, "add the dashboard panel, which anyone on the LAN can read")
	flags.StringVar(&o.PanelHost, "panel-host", "", "`name` or address by which browsers reach this machine (default: its name with .local)")
	flags.BoolVarP(&o.DryRun, "dry-run", "n", false, "show the changes and make none")
	flags.BoolVarP(&o.Yes, "yes", "y", false, "ask nothing and take the defaults")
	flags.BoolVar(&o.Uninstall, "uninstall", false, "take out what was installed")
	flags.BoolVar(&o.NoRestart, "no-restart", false, "restart nothing, even if the printer is idle")
	flags.StringVar(&o.Root, "root", "/", "put system files below this `folder`, and run no system command")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if flags.Changed("panel") {
			o.Panel = &panel
		}
		o.NoReaders = o.NoReaders || flags.Changed("slots") && o.Slots == 0
		if o.Binary, err = os.Executable(); err != nil {
			return err
		}
		sudoHome := ""
		if u, err := user.Lookup(os.Getenv("SUDO_USER")); err == nil {
			sudoHome = u.HomeDir
		}
		o.Homes, o.In, o.Out = install.Homes(sudoHome), cmd.InOrStdin(), cmd.OutOrStdout()
		if err = install.Run(cmd.Context(), o); errors.Is(err, install.ErrDeclined) {
			fmt.Fprintln(o.Out, "Nothing was changed.")
			return errNo
		}
		if errors.Is(err, context.Canceled) {
			return errors.New("this was interrupted, and nothing was changed")
		}
		return err
	}
	return cmd
}
