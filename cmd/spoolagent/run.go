package main

import (
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"spoolagent/internal/agent"
	"spoolagent/internal/agent/logging"
)

func runCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "run", Short: "Run the service", Args: cobra.NoArgs}
	file := addConfigFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := file.require()
		if err != nil {
			return err
		}
		if os.Getenv("GOGC") == "" {
			// The service allocates little, so a small heap costs it no time.
			debug.SetGCPercent(40)
		}
		log := logging.New(os.Stderr, cfg.LogLevel)
		a, err := agent.New(cfg, agent.Options{Log: log, Version: version})
		if err != nil {
			return err
		}
		log.Info().Str("version", version).Int("slots", len(cfg.Slots)).Msg("started")
		return a.Run(cmd.Context())
	}
	return cmd
}
