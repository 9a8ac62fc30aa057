package dump

import (
	"strconv"
	"strings"

	"spoolagent/formats"
)

func parseFlipper(text string) (*formats.Image, error) {
	im := &formats.Image{Chip: formats.OtherChip}
	pagesRead := maxMemory
	err := eachLine(text, func(line string) (err error) {
		key, value, _ := strings.Cut(line, ":")
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		kind, number, _ := strings.Cut(key, " ")
		n, notNumbered := strconv.Atoi(number)
		switch {
		case key == "device type":
			im.Chip = flipperChip(value)
		case key == "uid":
			im.UID, err = parseUID(value)
		case key == "pages read":
			if pagesRead, err = strconv.Atoi(value); err != nil {
				return errBadNumber
			}
		case key == "data content" && im.Chip == formats.ISO15693:
			err = putRow(im, "0", value)
		case notNumbered != nil:
		case kind == "page" && im.Chip == formats.NTAG && n < pagesRead, kind == "block" && im.Chip == formats.Classic:
			// A Flipper lists the pages that it could not read, as zeros.
			err = putBlock(im, number, 10, value)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return finish(im)
}

func flipperChip(deviceType string) formats.Chip {
	has := func(word string) bool { return strings.Contains(deviceType, word) }
	switch {
	case has("ntag"), has("ultralight"):
		return formats.NTAG
	case has("classic"):
		return formats.Classic
	case has("slix"), has("15693"):
		return formats.ISO15693
	}
	return formats.OtherChip
}
