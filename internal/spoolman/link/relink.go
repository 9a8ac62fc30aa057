package link

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
)

// carryOut acts on the user's answer about a tag. Every step can be repeated.
func (w *worker) carryOut(ctx context.Context, s sighting) {
	var o outcome
	job := "carry out SPOOL_LINK for tag " + s.Tag.UID
	done := w.try(job, func() (err error) {
		switch {
		case s.Answer.SpoolID != 0:
			o, err = w.linkTo(ctx, s)
		case s.Answer.New:
			o, err = w.linkToNew(ctx, s)
		default:
			_, err = w.detach(ctx, s.Tag, 0)
			for _, uid := range s.Others {
				if err == nil {
					_, err = w.detach(ctx, formats.Filament{UID: uid}, 0)
				}
			}
			o.message = fmt.Sprintf("The tag in slot %d is no longer linked to a spool.", s.Slot)
		}
		if api.Refused(err) {
			o.err, err = fmt.Errorf("the change was refused by Spoolman: %w", err), nil
		}
		return err
	})
	if !done {
		return
	}
	token, linked := s.Answer.Token, o.err == nil && (s.Answer.New || s.Answer.SpoolID != 0)
	w.state.change(func(st *saved) bool {
		if !st.settle(s) {
			return false
		}
		if linked {
			st.setUnlinked(s.Tag.UID, false)
		} else if o.err != nil {
			// The question is still open.
			s.Answer = answer{}
			st.enqueue(s)
		}
		return true
	})
	w.state.flush()
	delete(w.rejected, s.Load)
	w.publish()
	if !w.report(token, o) && o.err != nil {
		w.rejected[s.Load] = fmt.Sprintf("SPOOL_LINK failed: %v. ", o.err)
		w.log.Warn().Err(o.err).Msgf("SPOOL_LINK for slot %d failed", s.Slot)
	}
}

func (w *worker) linkTo(ctx context.Context, s sighting) (outcome, error) {
	id, tag := s.Answer.SpoolID, s.Tag
	if s.Answer.Rewriting {
		tag = formats.Filament{UID: tag.UID}
	}
	if _, err := w.fetch(ctx, id); err != nil {
		return outcome{}, err
	}
	if fault := w.Conflict(tag, w.Spools[id]); fault != "" {
		return outcome{err: fmt.Errorf("spool %d %s; check the number, or correct the spool in Spoolman", id, fault)}, nil
	}
	if w.feed == nil && !w.ensureFresh(ctx) || w.Spools[id] == nil {
		return outcome{}, errOutdated
	}
	bare, err := w.detach(ctx, s.Tag, id)
	if err != nil {
		return outcome{}, err
	}
	e := w.Spools[id]
	inherited := w.IsClone(e)
	e, err = w.edit(ctx, e, func(o *ownPart) {
		if inherited {
			o.uids, o.notes = "", match.Notes{GuessedG: o.notes.GuessedG, Stay: o.notes.Stay}
		}
		if !e.Keys.Has(match.NativeTag, tag.UID) {
			o.addUID(tag.UID)
		}
		o.notes.Content = cmp.Or(match.ContentOf(tag), o.notes.Content)
		o.notes.Identity = cmp.Or(tag.Identity, o.notes.Identity)
		o.notes.Overrules = cmp.Or(tag.SpoolID, o.notes.Overrules)
	})
	if err != nil {
		return outcome{}, err
	}
	undone, err := w.takeBack(ctx, s, e)
	if err != nil {
		return outcome{}, err
	}
	if e = w.Spools[id]; undone == "" && bare != 0 {
		undone = fmt.Sprintf(" Spool %d has no tag now; delete it in Spoolman if it was a double.", bare)
	}
	message := fmt.Sprintf("Slot %d is spool %d: %s.%s", s.Slot, id, w.Describe(e), undone)
	return outcome{message: message}, w.complete(ctx, e, tag)
}

func (w *worker) linkToNew(ctx context.Context, s sighting) (o outcome, err error) {
	if !w.ensureFresh(ctx) {
		return o, errOutdated
	}
	var e *match.Spool
	holders := w.Holders(s.Tag.UID, match.NativeTag, match.OwnField)
	if at := slices.IndexFunc(holders, func(e *match.Spool) bool { return e.Mentions(s.Answer.Token) }); at >= 0 {
		e = holders[at]
	} else if _, err = w.detach(ctx, s.Tag, 0); err == nil {
		e, err = w.create(ctx, s.Tag, s.Answer.Token)
	}
	if err != nil {
		return o, err
	}
	return outcome{message: fmt.Sprintf("Slot %d is the new spool %d: %s.", s.Slot, e.ID, w.Describe(e))}, w.complete(ctx, e, s.Tag)
}

// detach takes a tag off every spool but one. Other tools' fields are theirs,
// and ours outrank them. It returns a spool that is left with no tag, if any.
func (w *worker) detach(ctx context.Context, tag formats.Filament, except int) (bare int, err error) {
	holders := w.Holders(tag.UID, match.NativeTag, match.OwnField)
	if tag.Identity != "" {
		for _, e := range w.Holders(match.IdentityKey(tag.Identity), match.IdentityNote) {
			if !slices.Contains(holders, e) {
				holders = append(holders, e)
			}
		}
	}
	for _, e := range holders {
		if e.ID == except {
			continue
		}
		if e, err = w.detachFrom(ctx, e, tag); err != nil {
			return 0, err
		}
		if len(e.Keys.AllUIDs()) == 0 && !e.Archived {
			bare = e.ID
		}
	}
	delete(w.notNative, tag.UID)
	return bare, nil
}

func (w *worker) detachFrom(ctx context.Context, e *match.Spool, tag formats.Filament) (*match.Spool, error) {
	lastTag := slices.Equal(e.Keys.UIDs(match.NativeTag, match.OwnField), []string{tag.UID})
	e, err := w.edit(ctx, e, func(o *ownPart) {
		if o.removeUID(tag.UID); lastTag {
			o.notes.Content, o.notes.Overrules = "", 0
		}
		if lastTag || o.notes.Identity == tag.Identity {
			o.notes.Identity = ""
		}
	})
	if err != nil || !e.Keys.Has(match.NativeTag, tag.UID) {
		return e, err
	}
	if err := w.wrote(w.client.UnlinkTag(ctx, e.ID, tag.UID)); err != nil && !api.Missing(err) {
		return nil, err
	}
	if spool, err := w.fetch(ctx, e.ID); spool == nil {
		return nil, cmp.Or(err, errOutdated)
	}
	return w.Spools[e.ID], nil
}
