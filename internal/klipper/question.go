package klipper

import (
	"context"
	"strings"

	"spoolagent/moonraker"
)

// Ask shows a question, in place of any earlier one, and reports whether it
// was shown. Klipper itself refuses while a job is printing, paused, being
// checked or held, and closes the question when a job starts. Ask waits for as
// long as Klipper is busy.
func (c *Console) Ask(ctx context.Context, key string, p Prompt) (shown bool, err error) {
	if state, _ := c.printer.State(); !state.Has(Object(StateMacro)) {
		return false, nil
	}
	c.mu.Lock()
	c.asked = map[string]string{key: Text(p.Title)}
	c.mu.Unlock()
	if err := c.client.GCode(ctx, Ask(key, p)); err != nil {
		return false, err
	}
	var variables struct{ Question string }
	err = Query(ctx, c.client, Object(StateMacro), &variables)
	return err == nil && variables.Question == questionID(key), err
}

// Withdraw closes the question named key. It leaves any other dialog alone,
// whether a held job's or a macro's of the user's own.
func (c *Console) Withdraw(ctx context.Context, key string) error {
	if state, _ := c.printer.State(); state.Ready && !state.Has(Object(StateMacro)) {
		return nil
	}
	script := Withdraw(key)
	c.mu.Lock()
	ours, asked := c.asked[key]
	switch {
	case c.title == nil:
	case !asked || *c.title != ours:
		script += " GONE=1"
	default:
		// A restart of Klipper forgets the question, but leaves it on screen.
		script += " SEEN=1"
	}
	c.mu.Unlock()
	return c.client.GCode(ctx, script)
}

// overhear follows which dialog is on screen.
func (c *Console) overhear(_ context.Context, n moonraker.Notification) {
	verb, title, _ := strings.Cut(Action(n), " ")
	if verb == "prompt_begin" || verb == "prompt_end" {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.title = &title
	}
}
