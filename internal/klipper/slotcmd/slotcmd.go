// Package slotcmd obeys the commands by which a user says what is in a slot.
package slotcmd

import (
	"context"
	"errors"
	"fmt"
	"math"
	"unicode/utf8"

	"spoolagent/formats"
	"spoolagent/internal/klipper/commands"
	"spoolagent/profiles"
	"spoolagent/reader"
	"spoolagent/slots"
)

const maxName = 64

// Commands holds the handlers. They do not echo a change, since the slot's own
// console line does.
type Commands struct {
	Slots     *slots.Store
	Materials *profiles.Table
	// Access reaches each slot's reader.
	Access []reader.Access
	// Spool fetches a spool from Spoolman.
	Spool func(ctx context.Context, id int) (formats.Filament, error)
}

// Set obeys SPOOL_SET.
func (c Commands) Set(ctx context.Context, p commands.Params) (string, error) {
	if err := p.Only("SLOT", "MATERIAL", "COLOR", "SPOOL_ID"); err != nil {
		return "", err
	}
	slot, err := p.Slot(len(c.Access))
	if err != nil {
		return "", err
	}
	f, note, err := c.filament(ctx, p)
	if err != nil {
		return "", err
	}
	return note, c.Slots.Set(slot, f)
}

func (c Commands) filament(ctx context.Context, p commands.Params) (f formats.Filament, note string, err error) {
	if p.Has("COLOR") {
		if f.Colors, err = commands.Colors(p["COLOR"]); err != nil {
			return f, "", err
		}
	}
	if p.Has("SPOOL_ID") {
		if f.SpoolID, err = p.Int("SPOOL_ID", 1, math.MaxInt32); err != nil {
			return f, "", err
		}
	}
	m := c.Materials.Parse(p["MATERIAL"])
	switch {
	case utf8.RuneCountInString(p["MATERIAL"]) > maxName:
		return f, "", fmt.Errorf("MATERIAL has more than %d characters", maxName)
	case m.Known():
		c.Materials.SetMaterial(&f, p["MATERIAL"])
	case m.Words != "":
		f.Material, f.Type = m.Words, m.Words
		note = m.Words + " is not a known material, so a job for another will only warn. Add it under materials in the config."
	case f.SpoolID == 0:
		return f, "", errors.New("give MATERIAL=, such as MATERIAL=PETG, or the SPOOL_ID= of a spool in Spoolman")
	default:
		// With nothing else to go by, the spool must exist.
		_, err = c.Spool(ctx, f.SpoolID)
	}
	return f, note, err
}

// Confirm obeys SPOOL_CONFIRM. SPOOL picks a remembered spool, or with 0
// says that it is none of the candidates.
func (c Commands) Confirm(_ context.Context, p commands.Params) (string, error) {
	if err := p.Only("SLOT", "SPOOL"); err != nil {
		return "", err
	}
	slot, err := p.Slot(len(c.Access))
	if err != nil {
		return "", err
	}
	if !p.Has("SPOOL") {
		return "", c.Slots.Confirm(slot)
	}
	spool, err := p.Int("SPOOL", 0, math.MaxInt32)
	if err != nil {
		return "", err
	}
	return "", c.Slots.Choose(slot, uint64(spool))
}

// Clear obeys SPOOL_CLEAR.
func (c Commands) Clear(_ context.Context, p commands.Params) (string, error) {
	if err := p.Only("SLOT"); err != nil {
		return "", err
	}
	slot, err := p.Slot(len(c.Access))
	if err != nil {
		return "", err
	}
	return "", c.Slots.Clear(slot)
}

// Rescan obeys SPOOL_RESCAN.
func (c Commands) Rescan(_ context.Context, p commands.Params) (string, error) {
	if err := p.Only("SLOT"); err != nil {
		return "", err
	}
	first, last := 0, len(c.Access)-1
	if p.Has("SLOT") {
		slot, err := p.Slot(len(c.Access))
		if err != nil {
			return "", err
		}
		first, last = slot, slot
	}
	for slot := first; slot <= last; slot++ {
		if err := c.Slots.Rescan(slot); err != nil {
			return "", err
		}
		c.Access[slot].Rescan()
	}
	return "Reading the tags in range again.", nil
}
