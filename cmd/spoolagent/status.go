package main

import (
	"encoding/json"
	"time"

	"github.com/spf13/cobra"

	"spoolagent/internal/panel"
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
			return list.WriteTable(cmd.OutOrStdout(), time.Now())
		}
		encoder := json.NewEncoder(cmd.OutOrStdout())
		encoder.SetIndent("", "  ")
		return encoder.Encode(list)
	}
	return cmd
}
