package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/internal/config"
	"spoolagent/internal/hardware"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/setup/claims"
	"spoolagent/internal/setup/health"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/link"
	"spoolagent/internal/tags/tagfiles"
	"spoolagent/internal/util/safetext"
	"spoolagent/moonraker"
	"spoolagent/reader"
)

// dialLimit is how long a command looks for Moonraker before it does without.
const dialLimit = 5 * time.Second

// slotFlags name a slot whose tag a command wants to reach.
type slotFlags struct {
	config *configFlag
	slot   int
}

func addSlotFlags(cmd *cobra.Command) *slotFlags {
	f := &slotFlags{config: addConfigFlag(cmd)}
	cmd.Flags().IntVar(&f.slot, "slot", 0, "the slot's `number`; needed if there are several")
	return f
}

// tagAccess is the way to one slot's tag: through the running agent, which
// owns the readers, or else by driving the reader here.
type tagAccess struct {
	cfg     *config.Config
	catalog *catalog.Catalog
	slot    int
	// agent is nil if no agent is connected to Moonraker.
	agent *moonraker.Conn
}

func (f *slotFlags) open(cmd *cobra.Command) (*tagAccess, error) {
	cfg, err := f.config.require()
	if err != nil {
		return nil, err
	}
	if n := len(cfg.Slots); f.slot < 0 || f.slot >= n || n > 1 && !cmd.Flags().Changed("slot") {
		return nil, fmt.Errorf("name a slot with --slot; the config has %d, counted from 0", n)
	}
	a := &tagAccess{cfg: cfg, slot: f.slot}
	if a.catalog, err = tagfiles.Catalog(cfg.Tags.Secrets, cfg.Tags.TigerTagTables); err != nil {
		return nil, err
	}
	if conn, err := dial(cmd.Context(), cfg); err == nil {
		if _, err := health.Ask(cmd.Context(), conn); err == nil {
			a.agent = conn
		} else {
			conn.Close()
		}
	}
	return a, nil
}

func (a *tagAccess) close() {
	if a.agent != nil {
		a.agent.Close()
	}
}

func (a *tagAccess) params(p commands.Params) commands.Params {
	p["SLOT"] = strconv.Itoa(a.slot)
	return p
}

func (a *tagAccess) withReader(use func(reader.Access) error) error {
	access, stop, err := hardware.Open(a.cfg, a.slot, hardware.Options{Decoder: a.catalog, KlipperPorts: claims.KlipperPorts(a.cfg), PinOwner: claims.PinOwner(a.cfg), Log: zerolog.Nop()})
	if err != nil {
		return err
	}
	return errors.Join(use(access), stop())
}

func dial(ctx context.Context, cfg *config.Config) (*moonraker.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, dialLimit)
	defer cancel()
	return moonraker.Dial(ctx, cfg.Moonraker.Options(version, zerolog.Nop()))
}

// spoolSource fetches spools from Spoolman with no agent.
func spoolSource(cfg *config.Config) func(context.Context, int) (formats.Filament, error) {
	return func(ctx context.Context, id int) (formats.Filament, error) {
		table, err := cfg.Materials.Table()
		if err != nil {
			return formats.Filament{}, err
		}
		finder := api.Finder{URL: string(cfg.Spoolman.URL), MoonrakerURL: cfg.Moonraker.URL}
		if finder.URL == "" {
			if conn, err := dial(ctx, cfg); err == nil {
				defer conn.Close()
				finder.Moonraker = conn
			}
		}
		return link.Filament(ctx, finder, table, id)
	}
}

// refuse reports that a tag could not be read or written, for exit status 1.
func refuse(cmd *cobra.Command, err error) error {
	fmt.Fprintln(cmd.ErrOrStderr(), "spoolagent:", safetext.Line(err.Error()))
	return errNo
}
