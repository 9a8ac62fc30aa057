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
	doRescan:    plain("SPOOL_RESCAN"),
	doFind:      plain("SPOOL_FIND"),
}

// lookUpLimit is how long Spoolman may take to say what a spool is.
const lookUpLimit = 2 * time.Second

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
	snapshot := m.afterLookUp(ctx, step.Slot)
	page := listPage(snapshot)
	page.Done, page.Text = true, sentence(answer)
	if s := snapshot.Slots[step.Slot]; answer == "" && s.State == slots.Loaded {
		page.Text = fmt.Sprintf("Slot %d has %s.", s.Slot, s.Describe())
	} else if answer == "" {
		page.Text = fmt.Sprintf("Slot %d is %s.", s.Slot, s.State)
	}
	return page, nil
}

// afterLookUp waits while a slot has only a spool's number, since a prompt is
// drawn once.
func (m *Menu) afterLookUp(ctx context.Context, slot int) slots.Snapshot {
	ctx, cancel := context.WithTimeout(ctx, lookUpLimit)
	defer cancel()
	for {
		snapshot, changed := m.Slots.Snapshot()
		if s := snapshot.Slots[slot]; s.SpoolID == 0 || !unnamed(s) || ctx.Err() != nil {
			return snapshot
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

func (m *Menu) choose(ctx context.Context, step Step) (Page, error) {
	page, err := m.finish(ctx, "SPOOL_CONFIRM", step, commands.Params{"SPOOL": strconv.Itoa(step.Pick)})
	if err == nil && step.Pick == 0 {
		page = m.slotPage(m.slot(step.Slot))
		page.Text = "Say what it is, or turn the spool until its tag is read."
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
