package main

import (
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
	flags.IntVar(&o.Slots, "slots", 0, "`number` of slots in a new config (default: ask; 4 with --yes)")
	flags.BoolVar(&panel, "panel", false, "add the dashboard panel, which opens a read-only port to the LAN")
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
		return err
	}
	return cmd
}
