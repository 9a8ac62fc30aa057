package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"spoolagent/formats/catalog"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/tags/tagwrite"
	"spoolagent/internal/util/safetext"
	"spoolagent/reader"
)

// addValueFlags adds a flag for each value of a tag. The function that it
// returns gives those that were set.
func addValueFlags(cmd *cobra.Command) func() commands.Params {
	formats := strings.Join(catalog.New(catalog.Options{}).Writable(), ", ")
	given := map[string]*string{}
	for _, v := range append([]tagwrite.Value{
		{Param: "FORMAT", Help: "one of " + formats + " (default " + tagwrite.DefaultFormat + ")"},
		{Param: "SPOOL_ID", Help: "take the values from this spool in Spoolman; other flags override them"},
	}, tagwrite.Values()...) {
		given[v.Param] = cmd.Flags().String(v.Flag(), "", v.Help)
	}
	cmd.Flags().SortFlags = false
	return func() commands.Params {
		p := commands.Params{}
		for param, text := range given {
			if value := strings.TrimSpace(*text); value != "" {
				p[param] = value
			}
		}
		return p
	}
}

func writeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "write --slot N (--material NAME | --spool-id ID | --twin) [flags]",
		Short: "Write the tag in a slot",
		Long:  "Write the tag in a slot, and read it back. Keep the spool still.\nThe exit status is 1 if the tag was not written.",
		Example: "  spoolagent write --slot 0 --material PETG --color 0000FF --nozzle-min 230 --nozzle-max 250\n" +
			"  spoolagent write --slot 0 --twin\n  spoolagent write --slot 1 --spool-id 12 --format openspool",
		Args: cobra.NoArgs,
	}
	slot := addSlotFlags(cmd)
	twin := cmd.Flags().Bool("twin", false, "write the second tag of the spool that was written last")
	overwrite := cmd.Flags().Bool("overwrite", false, "replace what the tag holds")
	values := addValueFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		a, err := slot.open(cmd)
		if err != nil {
			return err
		}
		defer a.close()
		cache, _ := os.UserCacheDir()
		writer := &tagwrite.Writer{Catalog: a.catalog, Spool: spoolSource(a.cfg), File: filepath.Join(cache, "spoolagent", "written.json")}
		p := values()
		if !*twin {
			// Mistakes in the flags are bad usage, whatever tag is there.
			if _, err := writer.Content(cmd.Context(), p); err != nil {
				return err
			}
		}
		p["TWIN"], p["OVERWRITE"] = fmt.Sprint(*twin), fmt.Sprint(*overwrite)
		var answer commands.Answer
		if a.agent != nil {
			err = commands.Call(cmd.Context(), a.agent, "SPOOL_WRITE", a.params(p), &answer)
		} else {
			err = a.withReader(func(access reader.Access) (err error) {
				answer.Message, err = writer.Write(cmd.Context(), a.slot, access, p)
				return err
			})
		}
		if err != nil {
			return refuse(cmd, err)
		}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), safetext.Line(answer.Message))
		return err
	}
	return cmd
}
