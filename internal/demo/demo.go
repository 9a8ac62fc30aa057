// Package demo runs the real agent with nothing real around it: emulated
// readers, tags made by our own encoders, and a stand-in printer.
//
// It may import anything.
package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"spoolagent/internal/agent"
	"spoolagent/internal/config"
)

// Options says how to run the demo.
type Options struct {
	// Out receives the story.
	Out     io.Writer
	Log     zerolog.Logger
	Version string
	// Listen is the panel's address. Left empty, it is the agent's usual one,
	// or a free port if that is taken.
	Listen string
	// Stay keeps the panel up after the story, until the context ends.
	Stay bool
}

// Run tells the story, and leaves nothing behind. Ending ctx is no error.
func Run(ctx context.Context, o Options) (err error) {
	dir, err := os.MkdirTemp("", "spoolagent-demo-")
	if err != nil {
		return fmt.Errorf("the demo needs a temporary folder: %w", err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	rack, err := newRack(dir)
	if err != nil {
		return err
	}
	printer, err := startPrinter()
	if err != nil {
		return err
	}
	defer printer.moonraker.Close()
	listener, err := listen(o.Listen, config.Default().Listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	a, err := newAgent(dir, printer.moonraker.URL(), o)
	if err != nil {
		return err
	}
	a.ServeDemo(listener, newControls(rack, printer))

	running, stop := context.WithCancel(ctx)
	defer stop()
	group, running := errgroup.WithContext(running)
	group.Go(func() error { return a.Run(running) })
	group.Go(func() error {
		defer stop()
		s := story{out: o.Out, rack: rack, printer: printer, address: listener.Addr().String()}
		if err := s.tell(running, o.Stay); running.Err() == nil {
			return err
		}
		return nil
	})
	return group.Wait()
}

func listen(chosen, usual string) (net.Listener, error) {
	listener, err := net.Listen("tcp", cmp.Or(chosen, usual))
	if err != nil && chosen == "" {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return nil, fmt.Errorf("the panel cannot be served: %w", err)
	}
	return listener, nil
}

func newAgent(dir, moonrakerURL string, o Options) (*agent.Agent, error) {
	text := fmt.Appendf(nil, "moonraker: {url: %q}\nstate_dir: state\nslots:\n", moonrakerURL)
	for slot := range slotCount {
		text = fmt.Appendf(text, "  - reader: {driver: sim, dir: %s}\n", slotFolder(slot))
	}
	cfg, err := config.Parse(filepath.Join(dir, "demo.yaml"), text)
	if err != nil {
		return nil, err
	}
	return agent.New(cfg, agent.Options{Log: o.Log, Version: o.Version})
}
