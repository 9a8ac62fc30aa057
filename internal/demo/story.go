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
	for _, chapter := range []func(context.Context) error{s.fillSlots, s.wrongJob, s.rightJob, s.doubt} {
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
	shown, err := s.try(ctx, wrongJob, "held")
	if err != nil {
		return err
	}
	s.say("   It is held before anything heats or moves, and the printer asks:\n")
	for _, line := range append([]string{shown.Prompt.Title}, shown.Prompt.Text...) {
		s.say("     | %s", line)
	}
	s.say("     | [%s]\n", strings.Join(shown.Prompt.Buttons, "]  ["))
	s.printer.press(slices.Index(shown.Prompt.Buttons, "Cancel"))
	s.say("   They choose Cancel.")
	return nil
}

func (s story) rightJob(ctx context.Context) error {
	s.say("\n3. They start %s, which was sliced for PLA.", samples[rightJob].name)
	if _, err := s.try(ctx, rightJob, "started"); err != nil {
		return err
	}
	s.say("   The filament suits it, so it is started with no prompt.")
	return nil
}

func (s story) doubt(ctx context.Context) error {
	const n = slotCount - 1
	s.say("\n4. Slot %d's tag goes out of range, and a blank sticker comes by.", n)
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

// try starts a job, and fails unless the check ends as the story expects.
func (s story) try(ctx context.Context, job int, expected string) (screen, error) {
	name := samples[job].name
	s.printer.print(name)
	for {
		shown, changed := s.printer.screen.Get()
		if shown.jobState == expected {
			return shown, nil
		}
		if shown.jobState != "checking" {
			return shown, fmt.Errorf("%s was %s, not %s", name, shown.jobState, expected)
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return shown, fmt.Errorf("the agent did not answer for %s: %w", name, ctx.Err())
		}
	}
}
