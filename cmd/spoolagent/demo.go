package main

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"spoolagent/internal/agent/logging"
	"spoolagent/internal/demo"
)

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Try everything with simulated readers and a stand-in printer",
		Long: "Four simulated slots fill, a wrong job is held and a right one starts. It needs no config,\n" +
			"hardware or Klipper. On a terminal it then serves the slot panel until Ctrl-C.",
		Args: cobra.NoArgs,
	}
	stay := cmd.Flags().Bool("stay", false, "keep serving the panel after the story (default: only on a terminal)")
	listen := cmd.Flags().String("listen", "", "the panel's `address` (default: 127.0.0.1:7135, or a free port)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !cmd.Flags().Changed("stay") {
			*stay = isatty.IsTerminal(os.Stdin.Fd()) || isatty.IsTerminal(os.Stdout.Fd())
		}
		// A closed terminal or pipe must not end the demo before it has cleaned up.
		signal.Ignore(syscall.SIGPIPE)
		ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP)
		defer stop()
		return demo.Run(ctx, demo.Options{
			Out: cmd.OutOrStdout(), Log: logging.New(os.Stderr, "warn"), Version: version, Listen: *listen, Stay: *stay,
		})
	}
	return cmd
}
