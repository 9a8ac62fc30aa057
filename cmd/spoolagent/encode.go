package main

import (
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/formats/dump"
	"spoolagent/internal/tags/tagwrite"
)

type encodeFlags struct {
	output, twinOutput, chip, uid string
	text                          bool
}

func encodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "encode (--material NAME | --spool-id ID) [-o FILE] [flags]",
		Short: "Make the image of a tag",
		Long:  "Make the image of a tag: all of its memory, as raw bytes, or as text on a terminal.\nA sim reader takes either for a tag.",
		Example: "  spoolagent encode --material PLA --brand Acme --color FF0000 --weight 1000 --nozzle-min 190 --nozzle-max 230 -o red.bin\n" +
			"  spoolagent encode --format tigertag --material PETG | spoolagent decode -",
		Args: cobra.NoArgs,
	}
	var f encodeFlags
	cmd.Flags().StringVarP(&f.output, "output", "o", "-", "new `file` to save it in")
	cmd.Flags().StringVar(&f.twinOutput, "twin-output", "", "new `file` for the spool's second tag")
	cmd.Flags().BoolVar(&f.text, "text", false, "save it as text, as the dump command does")
	cmd.Flags().StringVar(&f.chip, "chip", "", "ntag213, ntag215, ntag216 or slix2 (default: the format's usual one)")
	cmd.Flags().StringVar(&f.uid, "uid", "", "the chip's UID in `hex` (default: a random one)")
	values := addValueFlags(cmd)
	files := addCatalogFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, c, err := files.load()
		if err != nil {
			return err
		}
		content, err := (&tagwrite.Writer{Catalog: c, Spool: spoolSource(cfg)}).Content(cmd.Context(), values())
		if err != nil {
			return err
		}
		if err := f.make(cmd, c, content, f.uid, f.output); err != nil || f.twinOutput == "" {
			return err
		}
		content.Twin = true
		return f.make(cmd, c, content, "", f.twinOutput)
	}
	return cmd
}

func (f *encodeFlags) make(cmd *cobra.Command, c *catalog.Catalog, content catalog.Content, uidText, path string) error {
	usual := map[string]catalog.Model{"elegoo": catalog.NTAG213, "tigertag": catalog.NTAG213, "openprinttag": catalog.SLIX2}
	model := cmp.Or(catalog.Model(strings.ToLower(f.chip)), usual[content.Format], catalog.NTAG215)
	uid, err := hex.DecodeString(strings.NewReplacer(":", "", " ", "").Replace(uidText))
	if err != nil {
		return fmt.Errorf("--uid %.40q is not in hex", uidText)
	}
	if len(uid) == 0 {
		uid = randomUID(model)
	}
	image, err := c.Build(model, uid, content)
	if err != nil {
		return err
	}
	if remarks := tagwrite.Remarks(c, content.Filament, c.Decode(image).Filament); remarks != "" && !content.Twin {
		fmt.Fprintf(cmd.ErrOrStderr(), "spoolagent: the format is %s.%s\n", content.Format, remarks)
	}
	data, _ := image.Get(formats.Span{To: image.Len()})
	if f.text || path == "-" && isTerminal(cmd.OutOrStdout()) {
		data = dump.Marshal(image)
	}
	return save(cmd, path, data)
}

// randomUID starts as NXP's UIDs do.
func randomUID(model catalog.Model) []byte {
	uid := make([]byte, 6)
	// Reading random bytes cannot fail.
	_, _ = rand.Read(uid)
	if model == catalog.SLIX2 {
		return append([]byte{0xE0, 0x04}, uid...)
	}
	return append([]byte{0x04}, uid...)
}
