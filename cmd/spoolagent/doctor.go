package main

import (
	"encoding/json"
	"os"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"spoolagent/internal/setup/doctor"
)

func doctorCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "doctor", Short: "Check the installation, and say how to mend each fault", Args: cobra.NoArgs}
	file := addConfigFlag(cmd)
	live := cmd.Flags().Bool("live", false, "show the reads of each slot until Ctrl-C, for placing antennas")
	tags := cmd.Flags().Bool("tags", false, "try each reader with a tag, to find deaf boards, swapped wires and cross-talk")
	asJSON := cmd.Flags().Bool("json", false, "print the report as JSON")
	cmd.MarkFlagsMutuallyExclusive("live", "tags", "json")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if *live {
			cfg, err := file.require()
			if err != nil {
				return err
			}
			return doctor.Live(cmd.Context(), cfg, version, cmd.OutOrStdout(), isatty.IsTerminal(os.Stdout.Fd()))
		}
		var report *doctor.Report
		if *tags {
			cfg, err := file.require()
			if err != nil {
				return err
			}
			if report, err = doctor.TryTags(cmd.Context(), cfg, version, cmd.OutOrStdout()); err != nil {
				return err
			}
		} else {
			report = doctor.Examine(cmd.Context(), file.find(), version)
		}
		if *asJSON {
			err = json.NewEncoder(cmd.OutOrStdout()).Encode(report)
		} else {
			err = report.Write(cmd.OutOrStdout())
		}
		if err == nil && report.Faults() > 0 {
			return errNo
		}
		return err
	}
	return cmd
}
