package link

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/spoolman/match"
	"spoolagent/internal/util/watch"
	"spoolagent/moonraker"
)

// askAgain is the wait after Klipper has declined to show a question, unless
// a dialog closes or a job ends before.
const askAgain = time.Minute

// Prompter shows the open questions, one at a time and each once. It waits
// while there is a job or any other dialog.
type Prompter struct {
	service *Service
	printer *printer.Printer
	console *klipper.Console
	// dialog says whether a dialog is open, whoever's it is.
	dialog watch.Value[bool]

	// showing is the question last shown, until it is settled.
	showing *Question
	// asked holds the loads whose question has been shown.
	asked map[uint64]bool
}

// NewPrompter must be called before the Moonraker client runs.
func NewPrompter(s *Service, h Host, console *klipper.Console) *Prompter {
	p := &Prompter{service: s, printer: h.Printer, console: console, asked: map[uint64]bool{}}
	h.Moonraker.OnNotification(func(_ context.Context, n moonraker.Notification) {
		if action := klipper.Action(n); action == "prompt_show" || action == "prompt_end" {
			p.dialog.Set(action == "prompt_show")
		}
	}, klipper.ResponseNotification)
	return p
}

// Run serves until ctx ends.
func (p *Prompter) Run(ctx context.Context) error {
	var before printer.State
	var declined <-chan time.Time
	for {
		questions, questionsChanged := p.service.Questions()
		state, stateChanged := p.printer.State()
		if state.Starts != before.Starts || state.Job != before.Job {
			p.interrupt()
			declined = nil
		}
		before = state
		open, dialogChanged := p.dialog.Get()
		p.forgetSettled(ctx, questions)
		if state.Ready && !state.InJob() && !open && declined == nil && !p.askNext(ctx, questions) {
			declined = time.After(askAgain)
		}
		select {
		case <-questionsChanged:
		case <-stateChanged:
		case <-dialogChanged:
			declined = nil
		case <-declined:
			declined = nil
		case <-ctx.Done():
			return nil
		}
	}
}

// interrupt is for when a job or a restart has swept any dialog away. A
// question that was still open then is asked again.
func (p *Prompter) interrupt() {
	if open, _ := p.dialog.Get(); open {
		if p.showing != nil {
			delete(p.asked, p.showing.Load)
		}
		p.dialog.Set(false)
	}
}

func (p *Prompter) forgetSettled(ctx context.Context, questions []Question) {
	maps.DeleteFunc(p.asked, func(load uint64, _ bool) bool {
		return !slices.ContainsFunc(questions, func(q Question) bool { return q.Load == load })
	})
	if q := p.showing; q != nil && !slices.ContainsFunc(questions, func(o Question) bool { return o.Load == q.Load }) {
		p.showing = nil
		p.withdraw(ctx, q.UID)
	}
}

func (p *Prompter) withdraw(ctx context.Context, uid string) {
	if err := p.console.Withdraw(ctx, promptKey(uid)); err != nil {
		p.service.options.Log.Debug().Err(err).Msg("cannot close a question")
	}
}

// askNext reports false if there was a question to show and it was not shown.
func (p *Prompter) askNext(ctx context.Context, questions []Question) bool {
	at := slices.IndexFunc(questions, func(q Question) bool { return !p.asked[q.Load] })
	if at < 0 {
		return true
	}
	q := questions[at]
	shown, err := p.console.Ask(ctx, promptKey(q.UID), promptOf(q))
	if err != nil {
		p.service.options.Log.Debug().Err(err).Msg("cannot show a question")
	}
	if shown {
		p.showing, p.asked[q.Load] = &q, true
	}
	return shown
}

func promptKey(uid string) string { return "spool" + match.Digest(uid) }

// promptOf makes buttons that name the tag, so that a dialog left open cannot
// answer for the next spool in the slot.
func promptOf(q Question) klipper.Prompt {
	command := fmt.Sprintf("SPOOL_LINK SLOT=%d UID=%s", q.Slot, match.ParseUID(q.UID))
	prompt := klipper.Prompt{Title: "Which spool is this?", Text: []string{q.Text}}
	for i, c := range q.Choices {
		button := klipper.Button{Label: c.Label, GCode: fmt.Sprint(command, " SPOOL_ID=", c.SpoolID)}
		if i == 0 {
			button.Color = "primary"
		}
		prompt.Rows = append(prompt.Rows, []klipper.Button{button})
	}
	prompt.Buttons = []klipper.Button{{Label: "No, it is a new spool", GCode: command + " NEW=1", Color: "info"}}
	return prompt
}

// Command is the handler of SPOOL_LINK.
func (p *Prompter) Command(ctx context.Context, params commands.Params) (string, error) {
	if err := params.Only("SLOT", "SPOOL_ID", "NEW", "UNLINK", "UID"); err != nil {
		return "", err
	}
	snapshot, _ := p.service.options.Slots.Snapshot()
	slot, err := params.Slot(len(snapshot.Slots))
	if err != nil {
		return "", err
	}
	if uid := strings.ToUpper(params["UID"]); uid != "" {
		// A button does not close its dialog.
		defer p.withdraw(ctx, uid)
		if !slices.Contains(snapshot.Slots[slot].UIDs, uid) {
			return "", fmt.Errorf("slot %d no longer holds the spool that the question was about", slot)
		}
	}
	var given []string
	for _, name := range []string{"SPOOL_ID", "NEW", "UNLINK"} {
		if params.Has(name) {
			given = append(given, name)
		}
	}
	if len(given) != 1 {
		return "", errors.New("give one of SPOOL_ID=n, NEW=1 and UNLINK=1")
	}
	if given[0] == "SPOOL_ID" {
		id, err := params.Int("SPOOL_ID", 1, math.MaxInt32)
		if err != nil {
			return "", err
		}
		return p.service.link(ctx, slot, id, params["UID"] != "")
	}
	if params[given[0]] != "1" {
		return "", fmt.Errorf("write %s=1", given[0])
	}
	if given[0] == "NEW" {
		return p.service.AddSpool(ctx, slot)
	}
	return p.service.Unlink(ctx, slot)
}
