package dump

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"spoolagent/formats"
)

const (
	ownHeading = "spoolagent tag dump:"
	ownVersion = "1"
	rowSize    = 16
)

// Marshal saves an image as text that [Parse] opens, with its chip, its UID
// and which bytes are unread. The key blocks of a MIFARE Classic are left out.
func Marshal(im *formats.Image) []byte {
	b := fmt.Appendf(nil, "%s %s\nchip: %s\nuid: %s\n", ownHeading, ownVersion, im.Chip, im.UIDHex())
	b = append(b, "# Each row starts with a byte address in hex. ?? is a byte that was not read.\n"...)
	for row := 0; row < im.Len(); row += rowSize {
		b = fmt.Appendf(b, "%04X:", row)
		for addr := row; addr < min(row+rowSize, im.Len()); addr++ {
			if v, ok := im.Get(formats.Span{From: addr, To: addr + 1}); ok && !isKeyBlock(im.Chip, addr) {
				b = fmt.Appendf(b, " %02X", v)
			} else {
				b = append(b, " ??"...)
			}
		}
		b = append(b, '\n')
	}
	return b
}

// isKeyBlock knows that sectors have 4 blocks, and 16 beyond the first 2 kB.
func isKeyBlock(chip formats.Chip, addr int) bool {
	block := addr / classicBlock
	return chip == formats.Classic && (block < 128 && block%4 == 3 || block%16 == 15)
}

func parseOwn(text string) (*formats.Image, error) {
	im := &formats.Image{}
	started := false
	err := eachLine(text, func(line string) (err error) {
		key, value, _ := strings.Cut(line, ":")
		switch value = strings.TrimSpace(value); {
		case key+":" == ownHeading:
			if started = true; value != ownVersion {
				return errors.New("this dump was saved by a newer spoolagent; update to open it")
			}
		case !started:
			// It was pasted from a bug report.
		case key == "chip":
			im.Chip = formats.Chip(value)
		case key == "uid":
			im.UID, err = parseUID(value)
		default:
			err = putRow(im, key, value)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if !slices.Contains([]formats.Chip{formats.NTAG, formats.ISO15693, formats.Classic, formats.UHF, formats.OtherChip}, im.Chip) {
		return nil, errors.New("the `chip:` line is missing, or names no known chip")
	}
	return im, nil
}

func putRow(im *formats.Image, address, text string) error {
	addr, err := strconv.ParseUint(address, 16, 16)
	if err != nil {
		return errors.New("expected an address in hex, a colon and bytes")
	}
	c, err := parseCells(text)
	if err != nil {
		return err
	}
	return c.put(im, int(addr))
}
