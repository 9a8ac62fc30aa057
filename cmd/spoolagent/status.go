package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"spoolagent/internal/config"
	"spoolagent/internal/panel"
	"spoolagent/internal/setup/health"
	"spoolagent/internal/util/safetext"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "status", Short: "Show the running agent's slots", Args: cobra.NoArgs}
	file := addConfigFlag(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print the slots as JSON, as GET /api/slots gives them")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := file.load()
		if err != nil {
			return err
		}
		snapshot, err := panel.FetchSlots(cmd.Context(), cfg.Listen)
		if err != nil {
			return err
		}
		list := panel.ListSlots(snapshot)
		if !*asJSON {
			if err := list.WriteTable(cmd.OutOrStdout(), time.Now()); err != nil {
				return err
			}
			_, err := io.WriteString(cmd.OutOrStdout(), scannerLines(cmd.Context(), cfg))
			return err
		}
		encoder := json.NewEncoder(cmd.OutOrStdout())
		encoder.SetIndent("", "  ")
		return encoder.Encode(list)
	}
	return cmd
}

// scannerLines asks through Moonraker, since the agent's port tells only of slots.
func scannerLines(ctx context.Context, cfg *config.Config) string {
	if len(cfg.Scanners) == 0 {
		return ""
	}
	var report health.Report
	conn, err := dial(ctx, cfg)
	if err == nil {
		defer conn.Close()
		report, err = health.Ask(ctx, conn)
	}
	if err != nil {
		return "\nThe scanners cannot be asked through Moonraker; run `spoolagent doctor`.\n"
	}
	text := "\n"
	for n, s := range cfg.Scanners {
		state := "the service has yet to be restarted with it"
		if s.Reader.None() {
			state = "it is switched off"
		} else if n < len(report.Scanners) {
			state = report.Scanners[n].State()
		}
		text += fmt.Sprintf("Scanner %d, %s: %s\n", n, s.Role(), safetext.Line(state))
	}
	return text
}
