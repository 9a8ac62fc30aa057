package main

import (
	"io"

	"github.com/spf13/cobra"

	"spoolagent/internal/klipper"
)

func macrosCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "macros",
		Short:   "Print the Klipper config to include in printer.cfg",
		Example: "  spoolagent macros > ~/printer_data/config/spoolagent.cfg",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), klipper.Macros())
			return err
		},
	}
}
