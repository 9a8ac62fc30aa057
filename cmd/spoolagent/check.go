package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"spoolagent/formats"
	"spoolagent/formats/dump"
	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/job"
	"spoolagent/internal/config"
	"spoolagent/internal/panel"
	"spoolagent/internal/tags/tagfiles"
	"spoolagent/internal/util/safetext"
	"spoolagent/profiles"
	"spoolagent/slots"
)

type checkFlags struct {
	config     *configFlag
	json       bool
	dumps      []string
	activeTool int
}

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check [--json] [--slot N=DUMP]... JOB.gcode",
		Short: "Check a job against the running agent's slots, or against tag dumps",
		Long: "Check a job against the tag dumps given, or else against the running agent's slots.\n" +
			"The exit status is 1 if the job would be held, and 0 if it would start.",
		Example: "  spoolagent check benchy.gcode\n  spoolagent check --slot 0=red.bin --slot 1=black.nfc benchy.gcode",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one G-code file; see `spoolagent check --help`")
			}
			return nil
		},
	}
	f := &checkFlags{config: addConfigFlag(cmd)}
	cmd.Flags().BoolVar(&f.json, "json", false, "print the report as JSON")
	cmd.Flags().StringArrayVar(&f.dumps, "slot", nil, "take slot N to hold the tag in a dump file, written `N=DUMP`; may be repeated")
	cmd.Flags().IntVar(&f.activeTool, "active-tool", 0, "the `number` of the tool that prints a job which selects none")
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) }
	return cmd
}

func (f *checkFlags) run(cmd *cobra.Command, path string) error {
	if f.activeTool < 0 || f.activeTool > 254 {
		return errors.New("--active-tool is a number from 0 to 254")
	}
	cfg, err := f.config.load()
	if err != nil {
		return err
	}
	table, err := cfg.Materials.Table()
	if err != nil {
		return err
	}
	j, err := job.ScanFile(cmd.Context(), path)
	if err != nil {
		return err
	}
	snapshot, err := f.snapshot(cmd, cfg, table)
	if err != nil {
		return err
	}
	checker, printer := compare.New(table, cfg.Check.Options()), compare.Printer{ActiveTool: f.activeTool}
	report := checker.CheckOn(printer, j, snapshot)
	if report.NeedsWhole {
		if j, err = job.ScanWholeFile(cmd.Context(), path); err != nil {
			return err
		}
		report = checker.CheckOn(printer, j, snapshot)
	}
	if f.json {
		encoder := json.NewEncoder(cmd.OutOrStdout())
		encoder.SetIndent("", "  ")
		err = encoder.Encode(report)
	} else {
		err = report.WriteText(cmd.OutOrStdout())
	}
	if err == nil && report.Verdict == compare.Hold {
		return errNo
	}
	return err
}

func (f *checkFlags) snapshot(cmd *cobra.Command, cfg *config.Config, table *profiles.Table) (slots.Snapshot, error) {
	if len(f.dumps) == 0 {
		snapshot, err := panel.FetchSlots(cmd.Context(), cfg.Listen)
		if err != nil {
			err = fmt.Errorf("%w; to check with no agent, give tag dumps with --slot N=DUMP", err)
		}
		return snapshot, err
	}
	decoder, err := tagfiles.Catalog(cfg.Tags.Secrets, cfg.Tags.TigerTagTables)
	if err != nil {
		return slots.Snapshot{}, err
	}
	snapshot := unknownSlots(cfg.Tools())
	for _, arg := range f.dumps {
		n, path, err := parseSlotFlag(arg, snapshot)
		if err != nil {
			return slots.Snapshot{}, err
		}
		image, err := dump.Load(path)
		if err != nil {
			return slots.Snapshot{}, err
		}
		reading := decoder.Decode(image)
		if reading.Outcome != formats.Decoded {
			fmt.Fprintln(cmd.ErrOrStderr(), safetext.Line(path+": "+reading.Message))
		}
		s := &snapshot.Slots[n]
		s.State, s.Source = slots.Loaded, slots.FromTag
		s.Filament, s.Assumed = table.Complete(reading.Filament)
	}
	return snapshot, nil
}

// unknownSlots returns a slot for each of the config's tools, or with no
// config as many as there can be, each feeding the tool of its number.
func unknownSlots(tools []int) slots.Snapshot {
	if len(tools) == 0 {
		for n := range config.MaxSlots {
			tools = append(tools, n)
		}
	}
	snapshot := slots.Snapshot{Tools: map[int]int{}}
	for n, tool := range tools {
		snapshot.Slots = append(snapshot.Slots, slots.Slot{Slot: n, Tool: tool, State: slots.Unknown})
		snapshot.Tools[tool] = n
	}
	return snapshot
}

func parseSlotFlag(arg string, snapshot slots.Snapshot) (slot int, path string, err error) {
	number, path, _ := strings.Cut(arg, "=")
	slot, err = strconv.Atoi(strings.TrimSpace(number))
	switch {
	case err != nil || path == "":
		return 0, "", fmt.Errorf("--slot %q: write a slot number and a dump file, as in --slot 0=tag.bin", arg)
	case slot < 0 || slot >= len(snapshot.Slots):
		return 0, "", fmt.Errorf("--slot %q: the slots are numbered from 0 to %d", arg, len(snapshot.Slots)-1)
	case snapshot.Slots[slot].State == slots.Loaded:
		return 0, "", fmt.Errorf("--slot %q: slot %d is given twice", arg, slot)
	}
	return slot, path, nil
}
