package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"spoolagent/formats/dump"
	"spoolagent/internal/agent"
	"spoolagent/internal/klipper/commands"
	"spoolagent/reader"
)

func dumpCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "dump --slot N [-o FILE]",
		Short:   "Save all of the tag in a slot, as text for a bug report",
		Long:    "Save all of the tag in a slot, as text that `decode` opens. Sector keys are left out.\nThe exit status is 1 if no tag could be read.",
		Example: "  spoolagent dump --slot 0 -o tag.txt",
		Args:    cobra.NoArgs,
	}
	slot := addSlotFlags(cmd)
	output := cmd.Flags().StringP("output", "o", "-", "new `file` to save it in")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		a, err := slot.open(cmd)
		if err != nil {
			return err
		}
		defer a.close()
		var answer agent.Dump
		if a.agent != nil {
			err = commands.Call(cmd.Context(), a.agent, "dump", a.params(commands.Params{}), &answer)
		} else {
			err = a.withReader(func(access reader.Access) error {
				image, err := access.Dump(cmd.Context())
				if err == nil {
					answer.Text = string(dump.Marshal(image))
				}
				return err
			})
		}
		if err != nil {
			return refuse(cmd, err)
		}
		return save(cmd, *output, []byte(answer.Text))
	}
	return cmd
}

// save writes to standard output for "-", and never replaces a file.
func save(cmd *cobra.Command, path string, data []byte) error {
	if path == "-" {
		_, err := cmd.OutOrStdout().Write(data)
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already; remove it, or choose another name", path)
	} else if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}
