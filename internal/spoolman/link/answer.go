package link

import (
	"context"
	"errors"
	"fmt"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/match"
	"spoolagent/slots"
)

// answerTime is how long a command waits to see its answer carried out.
const answerTime = 10 * time.Second

// answer is the user's word on a tag: it is on spool SpoolID, on a New one, or
// with neither, on none. It is saved before it is acted on.
type answer struct {
	Token   string `json:"token"`
	SpoolID int    `json:"spool_id,omitempty"`
	New     bool   `json:"new,omitempty"`
	// Rewriting says that what the tag holds is about to be replaced.
	Rewriting bool `json:"rewriting,omitempty"`
}

// outcome is what became of an answer.
type outcome struct {
	message string
	err     error
}

// Link says that a slot holds a given spool, and ties the slot's tag to it,
// unless it is in doubt whether that tag is there. Like [Service.AddSpool] and
// [Service.Unlink], it returns a line for the user.
func (s *Service) Link(ctx context.Context, slotNumber, spoolID int) (string, error) {
	return s.link(ctx, slotNumber, spoolID, false)
}

// link is Link, where named says that the user has named the tag too.
func (s *Service) link(ctx context.Context, slotNumber, spoolID int, named bool) (string, error) {
	slot, err := s.slot(slotNumber)
	if err != nil {
		return "", err
	}
	if spoolID <= 0 {
		return "", fmt.Errorf("%d is not the number of a spool", spoolID)
	}
	if sticker, found := slot.Unnamed(); found && !named {
		// Whoever links a slot by which a blank tag has come means that tag.
		if err := s.options.Slots.Choose(slotNumber, sticker.Spool); err != nil {
			return "", err
		}
		return s.link(ctx, slotNumber, spoolID, true)
	}
	// An earlier word would go on outranking the tag's new link.
	renamed := slot.Source != slots.FromTag && slot.Stated.SpoolID != 0 && slot.Stated.SpoolID != spoolID
	if slot.Stated.UID == "" || renamed || !named && slot.Unconfirmed && !slot.TagInRange {
		if _, _, err := s.liveSpool(ctx, spoolID); err != nil {
			return "", err
		}
		s.linked(slotNumber, spoolID)
		if err := s.options.Slots.Tell(slotNumber, slots.Word{Filament: formats.Filament{SpoolID: spoolID}}); err != nil {
			return "", err
		}
		if slot, err = s.slot(slotNumber); err != nil || slot.Stated.UID == "" || slot.SpoolmanURL != "" {
			return fmt.Sprintf("Slot %d holds spool %d.", slotNumber, spoolID), err
		}
	}
	return s.submit(ctx, slot, answer{SpoolID: spoolID})
}

// Claim ties one of a slot's tags to the spool that it is about to be written
// for, whatever it says now.
func (s *Service) Claim(ctx context.Context, slotNumber int, uid string, spoolID int) error {
	slot, err := s.slot(slotNumber)
	if err != nil {
		return err
	}
	if slot.Stated.UID != uid {
		slot.Stated = formats.Filament{UID: uid}
	}
	_, err = s.submit(ctx, slot, answer{SpoolID: spoolID, Rewriting: true})
	return err
}

// OnLinked sets what is called when [Service.Link] names the spool in a slot
// without tying a tag to it. It must be called before Run.
func (s *Service) OnLinked(linked func(slot, spoolID int)) { s.linked = linked }

// AddSpool says that a slot's tag is on a spool that Spoolman does not have.
func (s *Service) AddSpool(ctx context.Context, slotNumber int) (string, error) {
	switch slot, err := s.slot(slotNumber); {
	case err != nil:
		return "", err
	case slot.SpoolmanURL != "":
		return "", fmt.Errorf("slot %d is spool %d already; if that is wrong, run SPOOL_LINK SLOT=%[1]d UNLINK=1 first", slotNumber, slot.SpoolID)
	case slot.Stated.UID == "":
		return "", fmt.Errorf("slot %d has no tag to know a new spool by; add the spool in Spoolman and give its SPOOL_ID", slotNumber)
	case !match.Describes(slot.Stated):
		return "", fmt.Errorf("the tag in slot %d names no material; run SPOOL_SET SLOT=%[1]d MATERIAL=... first", slotNumber)
	default:
		return s.submit(ctx, slot, answer{New: true})
	}
}

// Unlink takes a slot's tag off its spool. The tag then has no record until
// the user gives it one.
func (s *Service) Unlink(ctx context.Context, slotNumber int) (string, error) {
	slot, err := s.slot(slotNumber)
	if err != nil {
		return "", err
	}
	if slot.Stated.UID == "" {
		return "", fmt.Errorf("slot %d has no tag to unlink; SPOOL_CLEAR SLOT=%[1]d empties it", slotNumber)
	}
	if slot.Source != slots.FromTag && slot.Stated.SpoolID != 0 {
		return "", fmt.Errorf("slot %d has its spool from you, not from a link; name another with SPOOL_SET SLOT=%[1]d", slotNumber)
	}
	return s.submit(ctx, slot, answer{})
}

func (s *Service) slot(number int) (slots.Slot, error) {
	select {
	case <-s.known:
	case <-time.After(klipperWait):
	}
	if _, err := s.Server(); err != nil {
		return slots.Slot{}, err
	}
	all := s.observe().Slots
	if number < 0 || number >= len(all) {
		return slots.Slot{}, fmt.Errorf("there is no slot %d; the slots are 0 to %d", number, len(all)-1)
	}
	return all[number], nil
}

// submit saves an answer, and waits for the worker to carry it out.
func (s *Service) submit(ctx context.Context, slot slots.Slot, a answer) (string, error) {
	if slot.Unconfirmed && slot.Spool != 0 && (a.New || a.SpoolID != 0) {
		// To say which record a spool has is to say that it is there.
		if err := s.options.Slots.Choose(slot.Slot, slot.Spool); err != nil {
			return "", err
		}
	}
	seen, done := sightingOf(slot), make(chan outcome, 1)
	a.Token = newToken()
	s.state.change(func(st *saved) bool {
		// A second press of "new spool" is the same answer, not a second spool.
		if at := st.pending(seen.Tag.UID); at >= 0 && a.New && st.Pending[at].Answer.New {
			a = st.Pending[at].Answer
		}
		s.await(a.Token, done)
		seen.Answer = a
		st.enqueue(seen)
		if a.SpoolID == 0 && !a.New {
			st.setUnlinked(seen.Tag.UID, true)
		}
		return true
	})
	defer s.await(a.Token, nil)
	s.state.flush()
	s.poke()
	const later = "Noted. Spoolman is not answering, so this will be done when it does."
	if !s.reachable.Load() {
		return later, nil
	}
	select {
	case o := <-done:
		return o.message, o.err
	case <-time.After(answerTime):
		return later, nil
	case <-ctx.Done():
		return "", errors.Join(errors.New("the answer is noted, but not yet carried out"), ctx.Err())
	}
}

// await sets, or with nil clears, the channel for an answer's outcome.
func (s *Service) await(token string, done chan outcome) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting[token] = done; done == nil {
		delete(s.waiting, token)
	}
}

// report hands over an outcome, and says whether anybody was waiting for it.
func (s *Service) report(token string, o outcome) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case s.waiting[token] <- o:
		return true
	default:
		return false
	}
}
