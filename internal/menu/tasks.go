package menu

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"spoolagent/formats/catalog"
	"spoolagent/internal/klipper/commands"
	"spoolagent/slots"
)

// tasks are the steps that change something. Each returns the next page.
var tasks = map[Verb]func(*Menu, context.Context, Step) (Page, error){
	doChoose:    (*Menu).choose,
	doMaterial:  (*Menu).setMaterial,
	doColor:     (*Menu).setColor,
	doTake:      withSpool("SPOOL_SET"),
	doLink:      withSpool("SPOOL_LINK"),
	doAdd:       (*Menu).addSpool,
	doWrite:     (*Menu).write,
	doOverwrite: (*Menu).write,
	doClear:     plain("SPOOL_CLEAR"),
	doRescan:    (*Menu).rescan,
	doFind:      plain("SPOOL_FIND"),
}

// How long a page waits for Spoolman to say what a spool is, and for a tag to be read.
const (
	lookUpLimit = 2 * time.Second
	readLimit   = time.Second
)

var errNoSuchChoice = errors.New("the menu has no such choice")

func plain(command string) func(*Menu, context.Context, Step) (Page, error) {
	return func(m *Menu, ctx context.Context, step Step) (Page, error) {
		return m.finish(ctx, command, step, commands.Params{})
	}
}

func withSpool(command string) func(*Menu, context.Context, Step) (Page, error) {
	return func(m *Menu, ctx context.Context, step Step) (Page, error) {
		return m.finish(ctx, command, step, commands.Params{"SPOOL_ID": strconv.Itoa(step.Pick)})
	}
}

// finish runs a command, and returns the list of slots with what it did.
func (m *Menu) finish(ctx context.Context, command string, step Step, p commands.Params) (Page, error) {
	answer, err := m.obey(ctx, command, step, p)
	if err != nil {
		return Page{}, err
	}
	return m.result(ctx, step.Slot, answer), nil
}

// result waits while the slot has only a spool's number, since a prompt is drawn once.
func (m *Menu) result(ctx context.Context, slot int, answer string) Page {
	snapshot := m.await(ctx, slot, lookUpLimit, func(s slots.Slot) bool { return s.SpoolID == 0 || !unnamed(s) })
	page := listPage(snapshot)
	page.Done, page.Text = true, sentence(answer)
	if s := snapshot.Slots[slot]; answer == "" && s.State == slots.Loaded {
		page.Text = fmt.Sprintf("Slot %d has %s.", s.Slot, s.Describe())
	} else if answer == "" {
		page.Text = fmt.Sprintf("Slot %d is %s.", s.Slot, s.State)
	}
	return page
}

func (m *Menu) await(ctx context.Context, slot int, limit time.Duration, done func(slots.Slot) bool) slots.Snapshot {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for {
		snapshot, changed := m.Slots.Snapshot()
		if done(snapshot.Slots[slot]) || ctx.Err() != nil {
			return snapshot
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

// rescan gives the reader time, to tell what came of it.
func (m *Menu) rescan(ctx context.Context, step Step) (Page, error) {
	if _, err := m.obey(ctx, "SPOOL_RESCAN", step, commands.Params{}); err != nil {
		return Page{}, err
	}
	s := m.await(ctx, step.Slot, readLimit, func(s slots.Slot) bool { return s.TagInRange && s.Load != step.Load }).Slots[step.Slot]
	if !s.TagInRange {
		return m.result(ctx, s.Slot, fmt.Sprintf("No tag has been read in slot %d. Turn the spool until one is.", s.Slot)), nil
	}
	return m.result(ctx, s.Slot, ""), nil
}

func (m *Menu) choose(ctx context.Context, step Step) (Page, error) {
	page, err := m.finish(ctx, "SPOOL_CONFIRM", step, commands.Params{"SPOOL": strconv.Itoa(step.Pick)})
	if s := m.slot(step.Slot); err == nil && unnamed(s) {
		page = m.slotPage(s)
		page.Text = "Say what it is."
		if s.UID == "" && !s.NoReader {
			page.Text = "Say what it is, or turn the spool until its tag is read."
		}
	}
	return page, err
}

func (m *Menu) setMaterial(ctx context.Context, step Step) (Page, error) {
	if step.Pick >= len(materials) {
		return Page{}, errNoSuchChoice
	}
	if _, err := m.obey(ctx, "SPOOL_SET", step, commands.Params{"MATERIAL": materials[step.Pick]}); err != nil {
		return Page{}, err
	}
	return colorPage(m.slot(step.Slot), step.Pick), nil
}

func (m *Menu) setColor(ctx context.Context, step Step) (Page, error) {
	material, color := step.Pick/len(colors), step.Pick%len(colors)
	if material >= len(materials) {
		return Page{}, errNoSuchChoice
	}
	return m.finish(ctx, "SPOOL_SET", step, commands.Params{"MATERIAL": materials[material], "COLOR": colors[color].hex})
}

func (m *Menu) addSpool(ctx context.Context, step Step) (Page, error) {
	return m.finish(ctx, "SPOOL_LINK", step, commands.Params{"NEW": "1"})
}

// write asks before it replaces what a tag holds, since that cannot be undone.
// A tag is mostly out of range, so a failure keeps the spool that was picked.
func (m *Menu) write(ctx context.Context, step Step) (Page, error) {
	p := commands.Params{"SPOOL_ID": strconv.Itoa(step.Pick)}
	if step.Do == doOverwrite {
		p["OVERWRITE"] = "1"
	}
	page, err := m.finish(ctx, "SPOOL_WRITE", step, p)
	if err == nil {
		return page, nil
	}
	slot := m.slot(step.Slot)
	// Trying again never overwrites: the tag may be another by then.
	next := Button{Label: fmt.Sprintf("Try again with spool #%d", step.Pick), Tone: suggested, Step: doWrite.on(slot, step.Pick)}
	if errors.Is(err, catalog.ErrNotBlank) {
		page = choicePage(slot, "This tag is not blank. What it holds now would be lost.")
		step.Do = doOverwrite
		next = Button{Label: fmt.Sprintf("Overwrite with spool #%d", step.Pick), Tone: harmful, Step: step}
	} else {
		page = choicePage(slot, "The spool is not on the tag yet.")
		page.Problem = sentence(err.Error())
	}
	page.add(Group{Wide: true, Buttons: []Button{next}})
	return page, nil
}
