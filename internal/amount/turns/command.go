package turns

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"spoolagent/internal/klipper/commands"
	"spoolagent/slots"
)

// mostGrams is more than any spool holds.
const mostGrams = 100000

// Command obeys SPOOL_REMAINING.
type Command struct {
	Slots *slots.Store
	// SetSpoolman stores an amount in Spoolman.
	SetSpoolman func(ctx context.Context, spoolID int, grams float64) error
	// Corrected is told of each amount that the user has vouched for.
	Corrected func(slot slots.Slot, grams float64)
}

// Handle shows a slot's amounts, or corrects the one that it goes by.
func (c Command) Handle(ctx context.Context, p commands.Params) (string, error) {
	if err := p.Only("SLOT", "GRAMS", "ESTIMATE"); err != nil {
		return "", err
	}
	snapshot, _ := c.Slots.Snapshot()
	n, err := p.Slot(len(snapshot.Slots))
	if err != nil {
		return "", err
	}
	slot := snapshot.Slots[n]
	_, hasGrams := p["GRAMS"]
	_, hasEstimate := p["ESTIMATE"]
	switch {
	case slot.State != slots.Loaded:
		return "", fmt.Errorf("slot %d holds no known spool", n)
	case hasGrams && hasEstimate:
		return "", errors.New("give GRAMS=n or ESTIMATE=1, not both")
	case !hasGrams && !hasEstimate:
		return describe(slot), nil
	case slot.Unconfirmed:
		return "", fmt.Errorf("the spool in slot %d may have been swapped; turn its tag to the reader first", n)
	case hasEstimate && p["ESTIMATE"] != "1":
		return "", errors.New("write ESTIMATE=1")
	case hasEstimate && slot.Estimate == nil:
		return "", fmt.Errorf("slot %d has no estimate yet; that takes a few turns of the spool during a job", n)
	case hasEstimate:
		return c.correct(ctx, slot, slot.Estimate.G)
	}
	grams, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(strings.ToLower(p["GRAMS"]), "g")), 64)
	if err != nil || !(grams >= 0 && grams <= mostGrams) {
		return "", fmt.Errorf("GRAMS must be a number from 0 to %d, not %.40q", mostGrams, p["GRAMS"])
	}
	if full := max(slot.WeightG, slot.ActualWeightG); full > 0 && grams > math.Ceil(full*overfill) {
		return "", fmt.Errorf("%.0f g is more than this spool's %.0f g when new; leave out the weight of the empty spool", grams, full)
	}
	return c.correct(ctx, slot, grams)
}

func (c Command) correct(ctx context.Context, slot slots.Slot, grams float64) (string, error) {
	answer := fmt.Sprintf("Slot %d has %.0f g left.", slot.Slot, grams)
	if slot.SpoolmanURL == "" {
		c.Slots.SetAmount(slot.Slot, slot.Load, grams)
	} else if err := c.SetSpoolman(ctx, slot.SpoolID, grams); err != nil {
		return "", err
	} else {
		answer = fmt.Sprintf("Spoolman now gives spool %d in slot %d %.0f g.", slot.SpoolID, slot.Slot, grams)
	}
	c.Corrected(slot, grams)
	return answer, nil
}

var sourceWords = map[slots.Source]string{slots.FromSpoolman: "Spoolman", slots.FromTag: "its tag, less what was fed since", slots.FromManual: "your word, less what was fed since"}

func describe(slot slots.Slot) string {
	var parts []string
	if words, stated := sourceWords[slot.RemainingSource]; stated {
		parts = append(parts, fmt.Sprintf("%.0f g by %s", *slot.RemainingG, words))
	}
	if e := slot.Estimate; e != nil {
		parts = append(parts, fmt.Sprintf("about %.0f g (%.0f to %.0f g) by its turning", e.G, e.MinG, e.MaxG))
	}
	weigh := fmt.Sprintf("weigh the filament and run SPOOL_REMAINING SLOT=%d GRAMS=n", slot.Slot)
	if parts == nil {
		return fmt.Sprintf("The amount left in slot %d is not known. To set it, %s.", slot.Slot, weigh)
	}
	line := fmt.Sprintf("Slot %d has %s.", slot.Slot, strings.Join(parts, "; "))
	if slot.RemainingDisputed {
		line += fmt.Sprintf(" To correct Spoolman, %s, or take the estimate with SPOOL_REMAINING SLOT=%d ESTIMATE=1.", weigh, slot.Slot)
	}
	return line
}
