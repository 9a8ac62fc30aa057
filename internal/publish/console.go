package publish

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"spoolagent/slots"
)

const (
	// A tag that names no material waits this long for Spoolman to do so.
	linkPatience = 2 * time.Second
	// Most doubts end while the hand that caused them is still there.
	doubtPatience = 10 * time.Second
	// A reader must work for this long before its fault is news again.
	healedAfter = time.Minute
)

// content identifies what a slot holds. Details that arrive later, such as
// Spoolman's, are no part of it, unless they are the first to name a material.
type content struct {
	State slots.State `json:"state"`
	Load  uint64      `json:"load,omitempty"`
	Named bool        `json:"named,omitempty"`
}

func contentOf(s slots.Slot) content { return content{s.State, s.Load, s.Material != ""} }

// told is what the console has been told of one slot.
type told struct {
	content
	// Notices and Faults are the latest few, newest first, so that ones which
	// come and go or take turns are said once.
	Notices recent `json:"notices"`
	Faults  recent `json:"faults"`
	// Doubt is the notice that the spool may have been swapped. It is news
	// again once the spool's tag has come by.
	Doubt string `json:"doubt,omitempty"`
}

type recent [4]string

// add reports whether text is news.
func (r *recent) add(text string) bool {
	if text == "" || slices.Contains(r[:], text) {
		return false
	}
	copy(r[1:], r[:])
	r[0] = text
	return true
}

func (r *recent) remove(text string) {
	if i := slices.Index(r[:], text); i >= 0 {
		r[i] = ""
	}
}

type console struct {
	klipper Klipper
	told    *Memory[told]
	watches []watch
	// tap is the scan that was last spoken of.
	tap tapNews
}

type tapNews struct {
	at      time.Time
	expired bool
}

// watch times one slot.
type watch struct {
	load     uint64
	loadedAt time.Time
	// healthyAt is zero unless the reader works.
	healthyAt time.Time
	// doubtedAt is zero unless the slot is in doubt.
	doubtedAt time.Time
}

// Console says one line for each change to a slot. restored is the slots as
// they were before any reader ran, which is no news.
func Console(k Klipper, stateFile string, restored slots.Snapshot) Target {
	c := &console{klipper: k, told: OpenMemory[told](stateFile, k.Log), watches: make([]watch, len(restored.Slots))}
	for n, s := range restored.Slots {
		if _, found := c.told.Get(n); !found {
			record := told{content: contentOf(s)}
			record.Notices.add(s.Notice)
			c.told.Set(n, record)
		}
	}
	return c
}

func (c *console) Sync(ctx context.Context, v View) (again time.Time, err error) {
	// A spool that a sensor is about to deny is not worth a line.
	if !v.Printer.Ready || v.Printer.RemovalPending {
		return again, nil
	}
	for n, s := range v.Slots {
		c.watches[n].note(s, v.Now)
		healedAt, err := c.sayFault(ctx, v, s)
		if err != nil {
			return again, err
		}
		linkedBy, err := c.sayChange(ctx, v, s)
		if err != nil {
			return again, err
		}
		again = Earlier(again, Earlier(healedAt, linkedBy))
	}
	return again, c.sayTap(ctx, v)
}

func (c *console) sayTap(ctx context.Context, v View) (err error) {
	if v.Tap == nil || c.tap == (tapNews{v.Tap.At, v.Tap.Expired}) {
		return nil
	}
	if v.Tap.Expired {
		err = c.klipper.Warn(ctx, v.Printer, fmt.Sprintf("The scan of %s has expired, as no slot was loaded. Scan it again, or pick it in SPOOLS.", v.Tap.Describe()))
	} else {
		err = c.klipper.Say(ctx, v.Printer, fmt.Sprintf("Scanned %s. The next slot loaded within %.0f minutes takes it.", v.Tap.Describe(), slots.TapLife.Minutes()), false)
	}
	if err == nil {
		c.tap = tapNews{v.Tap.At, v.Tap.Expired}
	}
	return err
}

func (w *watch) note(s slots.Slot, now time.Time) {
	if s.Load != w.load {
		w.load, w.loadedAt = s.Load, now
	}
	if !s.Unconfirmed {
		w.doubtedAt = time.Time{}
	} else if w.doubtedAt.IsZero() {
		w.doubtedAt = now
	}
	if !s.ReaderOK {
		w.healthyAt = time.Time{}
	} else if w.healthyAt.IsZero() {
		w.healthyAt = now
	}
}

func (c *console) sayFault(ctx context.Context, v View, s slots.Slot) (again time.Time, err error) {
	record, _ := c.told.Get(s.Slot)
	if record.Faults.add(s.ReaderFault) {
		if err := c.klipper.Say(ctx, v.Printer, label(s)+"its reader does not work: "+s.ReaderFault, true); err != nil {
			return again, err
		}
	} else if s.ReaderOK && record.Faults != (recent{}) {
		if healedAt := c.watches[s.Slot].healthyAt.Add(healedAfter); v.Now.Before(healedAt) {
			return healedAt, nil
		}
		record.Faults = recent{}
	}
	c.told.Set(s.Slot, record)
	return again, nil
}

func (c *console) sayChange(ctx context.Context, v View, s slots.Slot) (again time.Time, err error) {
	record, _ := c.told.Get(s.Slot)
	if due := c.watches[s.Slot].doubtedAt.Add(doubtPatience); s.Unconfirmed && v.Now.Before(due) {
		return due, nil
	}
	var line string
	if now := contentOf(s); now != record.content {
		due := c.watches[s.Slot].loadedAt.Add(linkPatience)
		if s.State == slots.Loaded && !now.Named && v.Now.Before(due) {
			return due, nil
		}
		line = describe(s, record.State)
		record.content, record.Notices = now, recent{}
	}
	if !s.Unconfirmed && record.Doubt != "" {
		record.Notices.remove(record.Doubt)
		record.Doubt = ""
	}
	odd := record.Notices.add(s.Notice)
	if odd {
		if s.Unconfirmed {
			record.Doubt = s.Notice
		}
		line = cmp.Or(line, describe(s, s.State))
		if line != "" {
			line += ". "
		}
		line += s.Notice
	}
	if odd {
		err = c.klipper.Warn(ctx, v.Printer, label(s)+line)
	} else if line != "" {
		err = c.klipper.Say(ctx, v.Printer, label(s)+line, false)
	}
	if err == nil {
		c.told.Set(s.Slot, record)
	}
	return again, err
}

func label(s slots.Slot) string {
	if s.Tool < 0 {
		return fmt.Sprintf("slot %d: ", s.Slot)
	}
	return fmt.Sprintf("slot %d (T%d): ", s.Slot, s.Tool)
}

// describe says nothing of a sensor that has found filament, since the tag
// will follow.
func describe(s slots.Slot, before slots.State) string {
	stated := func(key string) bool { return !slices.Contains(s.Assumed, key) }
	switch {
	case s.State == slots.Unknown && before == slots.Loaded:
		return "its spool is no longer here"
	case s.State == slots.Unknown:
		return ""
	case s.Material == "" && s.SpoolID != 0:
		return fmt.Sprintf("spool %d", s.SpoolID)
	case s.Unconfirmed:
		return "perhaps " + s.Describe()
	case s.NozzleMinC > 0 && s.NozzleMaxC > s.NozzleMinC && stated("nozzle_min_c") && stated("nozzle_max_c"):
		return fmt.Sprintf("%s, %d-%d °C", s.Describe(), s.NozzleMinC, s.NozzleMaxC)
	case s.NozzleC > 0 && stated("nozzle_c"):
		return fmt.Sprintf("%s, %d °C", s.Describe(), s.NozzleC)
	}
	return s.Describe()
}
