package demo

import (
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"

	"spoolagent/internal/panel"
	"spoolagent/slots"
)

// patience is far more than the story takes, even on a busy Pi.
const patience = time.Minute

// story plays the user, and reports what the agent and the printer then do.
type story struct {
	out     io.Writer
	rack    *rack
	printer *printer
	// address is the agent's own port.
	address string
}

func (s story) say(format string, args ...any) { fmt.Fprintf(s.out, format+"\n", args...) }

func (s story) tell(ctx context.Context, stay bool) error {
	s.say("This is the real agent, with simulated readers and tags and a stand-in printer.")
	telling, stop := context.WithTimeout(ctx, patience)
	defer stop()
	for _, chapter := range []func(context.Context) error{s.fillSlots, s.wrongJob, s.putRight, s.rightJob, s.doubt} {
		if err := chapter(telling); err != nil {
			return fmt.Errorf("the demo went wrong: %w", err)
		}
	}
	if !stay {
		s.say("\nThe demo ends here. Run it with --stay to try the slot panel in a browser.")
		return nil
	}
	s.say("\nTap a spool, swap spools and start jobs yourself at %s", pageURL(s.address))
	s.say("The demo keeps running until you press Ctrl-C.")
	<-ctx.Done()
	return nil
}

func pageURL(address string) string {
	if host, port, _ := net.SplitHostPort(address); net.ParseIP(host).IsUnspecified() {
		address = net.JoinHostPort("127.0.0.1", port)
	}
	return "http://" + address + "/"
}

func (s story) fillSlots(ctx context.Context) error {
	s.say("\n1. Four spools go in, each with another kind of tag.")
	for n := range slotCount {
		if err := s.rack.load(n, n); err != nil {
			return err
		}
	}
	for n := range slotCount {
		slot, err := s.await(ctx, n, func(slot slots.Slot) bool { return slot.State == slots.Loaded })
		if err != nil {
			return fmt.Errorf("slot %d did not fill: %w", n, err)
		}
		s.say("   slot %d: %-22s %s tag", n, slot.Describe(), slot.Format)
	}
	return nil
}

// await asks the agent as `spoolagent status` does.
func (s story) await(ctx context.Context, n int, done func(slots.Slot) bool) (slots.Slot, error) {
	for {
		snapshot, err := panel.FetchSlots(ctx, s.address)
		if err != nil {
			return slots.Slot{}, err
		}
		if done(snapshot.Slots[n]) {
			return snapshot.Slots[n], nil
		}
		time.Sleep(20 * time.Millisecond)
	}
}

func (s story) wrongJob(ctx context.Context) error {
	s.say("\n2. Someone starts %s, which was sliced for ABS.", samples[wrongJob].name)
	s.printer.print(samples[wrongJob].name)
	if err := s.outcome(ctx, wrongJob, "held"); err != nil {
		return err
	}
	shown, _ := s.printer.screen.Get()
	s.say("   It is held before anything heats or moves, and the printer asks:\n")
	s.quote(shown.Prompt)
	return nil
}

func (s story) quote(p *prompt) {
	for _, line := range append([]string{p.Title}, p.Text...) {
		s.say("     | %s", line)
	}
	s.say("     | [%s]", strings.Join(p.Buttons, "]  ["))
}

func (s story) putRight(ctx context.Context) error {
	s.say("\n3. They swap the spool, and its tag is read. The job waits, since hands may be in the printer:\n")
	if err := s.swap(ctx, blackABS); err != nil {
		return err
	}
	shown, err := s.watch(ctx, func(now screen) bool {
		return now.Prompt != nil && strings.Contains(strings.Join(now.Prompt.Text, " "), "suits")
	})
	if err != nil {
		return fmt.Errorf("the prompt did not follow the swap: %w", err)
	}
	s.quote(shown.Prompt)
	s.printer.press(slices.Index(shown.Prompt.Buttons, "Check again"))
	if err := s.outcome(ctx, wrongJob, "started"); err != nil {
		return err
	}
	s.say("\n   They choose Check again, and it prints.")
	return nil
}

// swap puts another spool in the first slot, and waits until its tag is read.
func (s story) swap(ctx context.Context, choice int) error {
	if err := s.rack.load(0, noTag); err != nil {
		return err
	}
	// No hand is quicker than the reader.
	if _, err := s.await(ctx, 0, func(slot slots.Slot) bool { return !slot.TagInRange }); err != nil {
		return err
	}
	if err := s.rack.load(0, choice); err != nil {
		return err
	}
	_, err := s.await(ctx, 0, func(slot slots.Slot) bool { return slot.Material == spools[choice].Material && !slot.Unconfirmed })
	return err
}

func (s story) rightJob(ctx context.Context) error {
	s.say("\n4. They put the PLA back and start %s, which was sliced for PLA.", samples[rightJob].name)
	if err := s.swap(ctx, redPLA); err != nil {
		return err
	}
	s.printer.print(samples[rightJob].name)
	if err := s.outcome(ctx, rightJob, "started"); err != nil {
		return err
	}
	s.say("   The filament suits it, so it is started with no prompt.")
	return nil
}

func (s story) doubt(ctx context.Context) error {
	const n = slotCount - 1
	s.say("\n5. Slot %d's tag goes out of range, and a blank sticker comes by.", n)
	if err := s.rack.load(n, blankSticker); err != nil {
		return err
	}
	slot, err := s.await(ctx, n, func(slot slots.Slot) bool { _, seen := slot.Unnamed(); return seen })
	if err != nil {
		return fmt.Errorf("slot %d was not doubted: %w", n, err)
	}
	s.say("   That may be the same spool's other side, or another spool. The agent does not guess:\n")
	s.say("     | Slot %d: %s?", n, slot.Describe())
	s.say("     | %s", slot.Notice)
	return nil
}

// outcome fails unless the check of a job ends as the story expects.
func (s story) outcome(ctx context.Context, job int, expected string) error {
	shown, err := s.watch(ctx, func(now screen) bool { return now.jobState != "checking" })
	if err != nil {
		return fmt.Errorf("the agent did not answer for %s: %w", samples[job].name, err)
	}
	if shown.jobState != expected {
		return fmt.Errorf("%s was %s, not %s", samples[job].name, shown.jobState, expected)
	}
	return nil
}

// watch waits for something on the printer's screen.
func (s story) watch(ctx context.Context, done func(screen) bool) (screen, error) {
	for {
		shown, changed := s.printer.screen.Get()
		if done(shown) {
			return shown, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return shown, ctx.Err()
		}
	}
}
