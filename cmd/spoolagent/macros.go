package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printercfg"
	"spoolagent/internal/setup/chain"
)

func macrosCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "macros",
		Short:   "Print the Klipper config to include in printer.cfg",
		Example: "  spoolagent macros > ~/printer_data/config/spoolagent.cfg",
		Args:    cobra.NoArgs,
	}
	home, _ := os.UserHomeDir()
	const flag = "printer-cfg"
	path := cmd.Flags().String(flag, filepath.Join(home, "printer_data/config/printer.cfg"), "Klipper's config `file`, with whose macros these must chain")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		macros := klipper.Macros()
		heading, _, _ := strings.Cut(macros, ",")
		reader := printercfg.Reader{
			Kalico: printercfg.KalicoBeside(filepath.Join(*path, "../..")),
			Omit:   filepath.Join(filepath.Dir(*path), "spoolagent.cfg"),
			// An earlier copy may have been saved under any name.
			Edit: func(_, text string) string {
				if strings.HasPrefix(text, heading) {
					return ""
				}
				return text
			},
		}
		user, err := reader.Load(cmd.Context(), *path)
		if err != nil && cmd.Flags().Changed(flag) {
			return err
		}
		fitted := chain.Fit(macros, user)
		for _, link := range fitted.Links {
			fmt.Fprintf(cmd.ErrOrStderr(), "Every spelling of %s is taken, so it is not checked until `spoolagent install` has chained it.\n", link.Command)
		}
		_, err = io.WriteString(cmd.OutOrStdout(), fitted.Text)
		return err
	}
	return cmd
}
