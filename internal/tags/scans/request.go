// Package scans brings in what is read away from the slots' own readers: the
// request spool_scan, and the config's scanners.
package scans

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"spoolagent/formats"
	"spoolagent/formats/dump"
	"spoolagent/formats/label"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/util/safetext"
	"spoolagent/reader"
	"spoolagent/slots"
)

// A UID has 4 bytes or more, and an EPC at most 62.
const minUID, maxUID = 4, 62

// Requests obeys spool_scan.
type Requests struct {
	Slots   *slots.Store
	Decoder formats.Decoder
	// Spool fetches a spool from Spoolman.
	Spool func(ctx context.Context, id int) (formats.Filament, error)
}

// Scan takes one scan, and says where its spool went. A refusal changes nothing.
func (r Requests) Scan(ctx context.Context, p commands.Params) (string, error) {
	if err := p.Only("SLOT", "UID", "DUMP", "CODE"); err != nil {
		return "", err
	}
	var scan slots.Scan
	snapshot, _ := r.Slots.Snapshot()
	slot, err := p.Slot(len(snapshot.Slots))
	if p.Has("SLOT") || len(snapshot.Slots) == 0 {
		if scan.Slots = []int{slot}; err != nil {
			return "", err
		}
	}
	switch tag := p.Has("UID") || p.Has("DUMP"); {
	case tag && p.Has("CODE"):
		err = errors.New("give a label's code, or a tag's uid and dump, but not both")
	case tag:
		err = r.readTag(p, &scan)
	case p.Has("CODE"):
		if scan.SpoolID, err = label.Parse(p["CODE"]); err == nil {
			scan.Filament, err = r.Spool(ctx, scan.SpoolID)
		}
	default:
		err = errors.New("give a tag's uid or dump, or the code on a Spoolman label")
	}
	if err == nil {
		err = r.Slots.Scan(scan)
	}
	if err != nil {
		return "", err
	}
	snapshot, _ = r.Slots.Snapshot()
	return safetext.Line(outcome(snapshot, scan.Slots)), nil
}

func (r Requests) readTag(p commands.Params, scan *slots.Scan) (err error) {
	var uid []byte
	if p.Has("UID") {
		if uid, err = parseUID(p["UID"]); err != nil {
			return err
		}
	}
	if scan.Tag.UID = fmt.Sprintf("%X", uid); !p.Has("DUMP") {
		return nil
	}
	image, err := dump.Parse([]byte(p["DUMP"]))
	if err != nil {
		return fmt.Errorf("the dump cannot be read: %w", err)
	}
	whole := len(image.UID) > 0
	if !whole {
		image.UID = uid
	} else if uid != nil && !bytes.Equal(uid, image.UID) {
		return fmt.Errorf("the uid is %X, but the dump is of tag %X", uid, image.UID)
	}
	switch reading := r.Decoder.Decode(image); {
	case reading.Outcome == formats.Decoded && len(image.UID) == 0:
		scan.Filament = reading.Filament
	case len(image.UID) == 0:
		return fmt.Errorf("the dump has no UID and describes no spool: %s", reading.Message)
	// Any few bytes pass for a foreign tag's memory, and would count as a rewrite of a known one.
	case reading.Outcome == formats.Damaged, reading.Outcome == formats.Truncated, reading.Outcome == formats.Unknown && !whole:
		return fmt.Errorf("the dump is of no use: %s. Read the tag again, or send its uid alone", strings.TrimSuffix(reading.Message, "."))
	default:
		scan.Tag = reader.Tag{UID: image.UIDHex(), Reading: &reading}
	}
	return nil
}

// parseUID reads hex in either case, with anything but letters and digits between its bytes.
func parseUID(text string) (uid []byte, err error) {
	for word := range strings.FieldsFuncSeq(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		if uid, err = hex.AppendDecode(uid, []byte(strings.TrimPrefix(word, "0x"))); err != nil {
			return nil, fmt.Errorf("the uid %.40q is not pairs of hex digits, such as 04:A1:B2:C3:D4:E5:F6", text)
		}
	}
	switch {
	case len(uid) < minUID || len(uid) > maxUID:
		return nil, fmt.Errorf("a uid has %d to %d bytes, and this has %d", minUID, maxUID, len(uid))
	case slices.Max(uid) == 0 || slices.Min(uid) == 0xFF:
		return nil, fmt.Errorf("the uid %X is what a failed read gives; read the tag again", uid)
	case len(uid) == 8 && uid[0] != 0xE0 && uid[7] == 0xE0:
		// Android gives an ISO 15693 UID in the order in which it is sent.
		slices.Reverse(uid)
	}
	return uid, nil
}

func outcome(now slots.Snapshot, named []int) string {
	minutes, slot := int(slots.TapLife.Minutes()), now.Slots[0]
	if len(named) > 0 {
		slot = now.Slots[named[0]]
	}
	switch waits := now.Tap != nil && !now.Tap.Expired; {
	case waits && len(named) == 0:
		return fmt.Sprintf("Scanned %s. The next slot loaded within %d minutes takes it.", now.Tap.Describe(), minutes)
	case waits && slot.State == slots.Empty:
		return fmt.Sprintf("Scanned %s. Slot %d takes it if it is loaded within %d minutes.", now.Tap.Describe(), slot.Slot, minutes)
	case slot.Material == "" && slot.SpoolID == 0:
		return fmt.Sprintf("Slot %d holds %s. Unless Spoolman knows it, open SPOOLS to say what it is.", slot.Slot, slot.Describe())
	}
	return strings.TrimSpace(fmt.Sprintf("Slot %d holds %s. %s", slot.Slot, slot.Describe(), slot.Notice))
}
