package changer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/util/statefile"
)

const owedVersion = 1

// owed is what must be put back after a remap.
type owed struct {
	Tools map[int]owedTool `json:"tools,omitempty"`
	// Automap says that we turned the changer's automap off.
	Automap bool `json:"automap,omitempty"`
}

type owedTool struct {
	// Owners is the bay that the owner had given the tool.
	Owners string `json:"owners"`
	// Ours holds the bays that we gave it, and their backups. Any other is the
	// owner's newer choice, which stands.
	Ours []string `json:"ours"`
}

func (c *Control) load() {
	if c.File == "" {
		return
	}
	var err error
	if c.owed, err = statefile.Load[owed](c.File, owedVersion, nil); err != nil {
		c.Log.Warn().Err(err).Msg("Starting without the record of a remap; check the changer's tool map")
	}
	c.remapped.Store(len(c.owed.Tools) > 0 || c.owed.Automap)
}

func (c *Control) owe(o owed) error {
	if c.File != "" {
		if err := statefile.Save(c.File, owedVersion, o); err != nil {
			return fmt.Errorf("the owner's tool map cannot be recorded: %w", err)
		}
	}
	c.owed = o
	c.remapped.Store(len(o.Tools) > 0 || o.Automap)
	return nil
}

// Remapped returns the routing that a job would have after [Control.Remap], or
// why that would be refused. Some changers swap the slots of two tools.
func Remapped(s printer.State, job Job, tool, slot int) (Routing, error) {
	kind, err := atRest(s, slot)
	if err != nil {
		return Routing{}, err
	}
	r := Route(s, job)
	switch _, exists := r.Map[tool]; {
	case s.Job == printer.Printing:
		return r, errors.New("a job is printing")
	case !exists:
		return r, fmt.Errorf("%s has no tool T%d", s.Changer, tool)
	case r.ResetBy != "":
		return r, fmt.Errorf("the job's start code would undo it with %s", r.ResetBy)
	}
	r.Map = kind.Assign(maps.Clone(r.Map), tool, s.Bays[slot].ID)
	r.Tools, r.Unmatched = s.SlotsFor(r.Map), nil
	if s.InJob() && s.Tool != printer.None && r.Map[s.Tool] != s.Map[s.Tool] && slices.ContainsFunc(s.Bays, func(b printer.Bay) bool { return b.InUse }) {
		return r, fmt.Errorf("tool T%d is loaded, so the job would print on with that filament; unload it first", s.Tool)
	}
	return r, nil
}

// Remap feeds a tool from another slot until [Control.Restore]. It returns once
// the printer's state shows that.
func (c *Control) Remap(ctx context.Context, job Job, tool, slot int) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	s, err := c.Printer.Refresh(ctx)
	if err != nil {
		return err
	}
	r, err := Remapped(s, job, tool, slot)
	if err != nil {
		return err
	}
	next := owed{Tools: map[int]owedTool{}, Automap: c.owed.Automap || r.Automap}
	maps.Copy(next.Tools, c.owed.Tools)
	for tool, bay := range r.Map {
		if bay == s.Map[tool] {
			continue
		}
		t, known := next.Tools[tool]
		if !known {
			t.Owners = s.Map[tool]
		}
		t.Ours = append(slices.Clone(t.Ours), bay)
		if n := s.SlotOfBay(bay); n != printer.None {
			t.Ours = append(t.Ours, s.Bays[n].Backups...)
		}
		next.Tools[tool] = t
	}
	if err := c.owe(next); err != nil {
		return err
	}
	return c.setMap(ctx, s, r.Map, r.Automap, false)
}

// Remapping reports whether a remap of ours waits to be undone.
func (c *Control) Remapping() bool { return c.remapped.Load() }

// Restore puts the owner's tool map back, and costs nothing if it stands. It is
// for when no job is held, printing or paused, and refuses during one.
func (c *Control) Restore(ctx context.Context) error {
	if !c.Remapping() {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	s, err := c.afterQueue(ctx)
	switch {
	case err != nil:
		return err
	case s.InJob():
		return errors.New("a job is under way")
	case s.Changer == printer.NoChanger:
		return c.owe(owed{})
	case !s.Settled || len(s.Map) == 0:
		return fmt.Errorf("%s is not ready", s.Changer)
	}
	kind, _ := s.Dialect.(Kind)
	target := maps.Clone(s.Map)
	for _, tool := range slices.Sorted(maps.Keys(c.owed.Tools)) {
		if t := c.owed.Tools[tool]; slices.Contains(t.Ours, s.Map[tool]) {
			target = kind.Assign(target, tool, t.Owners)
		}
	}
	err = c.setMap(ctx, s, target, c.owed.Automap, true)
	if err == nil || errors.Is(err, errRefused) {
		// A refusal would be repeated for ever.
		return errors.Join(err, c.owe(owed{}))
	}
	return err
}

var errRefused = errors.New("the changer did not take the tool map; look for its reason on the console")

// setMap reads the map back. It also turns the automap on or off, if automap is set.
func (c *Control) setMap(ctx context.Context, s printer.State, target map[int]string, automap, on bool) error {
	kind, _ := s.Dialect.(Kind)
	var commands []string
	if automap {
		commands = kind.Automap(on)
	}
	for _, tool := range slices.Sorted(maps.Keys(target)) {
		if target[tool] != s.Map[tool] {
			commands = append(commands, kind.Remap(tool, target[tool])...)
		}
	}
	if err := c.run(ctx, commands); err != nil {
		return err
	}
	after, err := c.Printer.Refresh(ctx)
	if err == nil && !maps.Equal(after.Map, target) {
		return errRefused
	}
	return err
}
