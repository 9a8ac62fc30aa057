package menu

import (
	"context"
	"errors"
	"fmt"
	"strconv"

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
	snapshot, _ := m.Slots.Snapshot()
	page := listPage(snapshot)
	page.Done, page.Text = true, sentence(answer)
	if s := snapshot.Slots[step.Slot]; answer == "" && s.State == slots.Loaded {
		page.Text = fmt.Sprintf("Slot %d has %s.", s.Slot, s.Describe())
	} else if answer == "" {
		page.Text = fmt.Sprintf("Slot %d is %s.", s.Slot, s.State)
	}
	return page, nil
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
func (m *Menu) write(ctx context.Context, step Step) (Page, error) {
	p := commands.Params{"SPOOL_ID": strconv.Itoa(step.Pick)}
	if step.Do == doOverwrite {
		p["OVERWRITE"] = "1"
	}
	page, err := m.finish(ctx, "SPOOL_WRITE", step, p)
	if !errors.Is(err, catalog.ErrNotBlank) {
		return page, err
	}
	page = choicePage(m.slot(step.Slot), "This tag is not blank. What it holds now would be lost.")
	step.Do = doOverwrite
	page.add(Group{Wide: true, Buttons: []Button{{Label: fmt.Sprintf("Overwrite with spool #%d", step.Pick), Tone: harmful, Step: step}}})
	return page, nil
}
