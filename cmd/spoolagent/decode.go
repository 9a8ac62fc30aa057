package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"spoolagent/formats"
	"spoolagent/formats/dump"
	"spoolagent/internal/tags/online"
	"spoolagent/internal/tags/tagtext"
	"spoolagent/internal/util/safetext"
)

func decodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "decode [--json] FILE",
		Short: "Show what a tag dump says",
		Long: "Show what a tag dump says. FILE is raw memory, hex, or a file saved by `spoolagent dump`, a Flipper,\n" +
			"a Proxmark, NFC Tools, TagInfo or MIFARE Classic Tool; - is standard input.\n" +
			"The exit status is 1 if the tag describes no spool, and 2 if the file is no dump.",
		Example: "  spoolagent decode tag.bin\n  spoolagent dump --slot 0 | spoolagent decode --json -",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one dump file, or - for standard input; see `spoolagent decode --help`")
			}
			return nil
		},
	}
	files := addCatalogFlags(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print the values as JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, decoder, err := files.load()
		if err != nil {
			return err
		}
		image, err := loadDump(cmd, args[0])
		if err != nil {
			return err
		}
		reading := decoder.Decode(image)
		if f, lookup := &reading.Filament, online.New(cfg.Tags.OnlineHosts); lookup.Allows(f.URL) {
			offer, err := lookup.Fetch(cmd.Context(), f.URL)
			if f.ListPrice, f.ProductURL = offer.Price, offer.ProductURL; err != nil {
				fmt.Fprintln(cmd.ErrOrStderr(), "spoolagent: no online data:", safetext.Line(err.Error()))
			}
		}
		return printReading(cmd, reading, *asJSON)
	}
	return cmd
}

func loadDump(cmd *cobra.Command, path string) (*formats.Image, error) {
	if path != "-" {
		return dump.Load(path)
	}
	image, err := dump.Read(cmd.InOrStdin())
	if err != nil {
		return nil, fmt.Errorf("standard input: %w", err)
	}
	return image, nil
}

// printReading gives errNo for a tag that describes no spool.
func printReading(cmd *cobra.Command, r formats.Reading, asJSON bool) (err error) {
	out := cmd.OutOrStdout()
	if asJSON {
		err = writeReadingJSON(out, r)
	} else {
		err = tagtext.Write(out, r.Filament, isTerminal(out) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb")
	}
	if r.Message != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), "spoolagent:", safetext.Line(r.Message))
	}
	if err == nil && r.Outcome != formats.Decoded {
		return errNo
	}
	return err
}

func writeReadingJSON(w io.Writer, r formats.Reading) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	if r.Outcome == formats.Decoded {
		return encoder.Encode(r.Filament)
	}
	return encoder.Encode(struct {
		UID     string          `json:"uid,omitempty"`
		Outcome formats.Outcome `json:"outcome"`
		Message string          `json:"message"`
	}{r.Filament.UID, r.Outcome, r.Message})
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && isatty.IsTerminal(file.Fd())
}
