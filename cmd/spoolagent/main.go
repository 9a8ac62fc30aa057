// Command spoolagent reads filament spool tags for Klipper, and holds a job
// that the loaded filament does not suit.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"spoolagent/internal/config"
)

// version is set by the release build.
var version = "dev"

// errNo ends a command with exit status 1: it worked, and the answer that it
// has printed is no. Any other error is printed, and gives status 2.
var errNo = errors.New("the answer is no")

// statusBadConfig is EX_CONFIG of sysexits.h.
const statusBadConfig = 78

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal, a second one ends the program at once.
	context.AfterFunc(ctx, stop)
	err := rootCommand().ExecuteContext(ctx)
	stop()
	os.Exit(exitStatus(err, os.Stderr))
}

func exitStatus(err error, stderr io.Writer) int {
	switch {
	case errors.Is(err, errNo):
		return 1
	case err == nil:
		return 0
	}
	fmt.Fprintln(stderr, "spoolagent:", err)
	// Go itself gives status 2 for a crash. The unit must tell the two apart, to
	// restart after the one and not after the other.
	if errors.As(err, new(*config.Error)) && os.Getenv("NOTIFY_SOCKET") != "" {
		return statusBadConfig
	}
	return 2
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "spoolagent",
		Short:         "Read filament spool tags for Klipper, and hold a job when the wrong filament is loaded",
		Version:       version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	})
	root.AddCommand(
		runCommand(), demoCommand(), macrosCommand(), statusCommand(), checkCommand(),
		decodeCommand(), dumpCommand(), encodeCommand(), writeCommand(),
		doctorCommand(), installCommand(), versionCommand(),
	)
	return root
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		Run:   func(cmd *cobra.Command, _ []string) { fmt.Fprintln(cmd.OutOrStdout(), "spoolagent", version) },
	}
}
