package link

import (
	"context"
	"fmt"
	"slices"

	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
	"spoolagent/slots"
)

// maxAdded bounds the additions that are remembered.
const maxAdded = 64

// addition is a spool that we add unasked. It is noted before the request, so
// that the user is told once even if the reply is lost.
type addition struct {
	UID  string `json:"uid"`
	Load uint64 `json:"load"`
	// SpoolID and Made are the record's, once the user has been told.
	SpoolID int    `json:"spool_id,omitempty"`
	Made    string `json:"made,omitempty"`
}

func (s *saved) addition(uid string) int {
	return slices.IndexFunc(s.Added, func(a addition) bool { return a.UID == uid })
}

func (w *worker) noteAdding(s sighting) {
	w.state.change(func(st *saved) bool {
		st.Added = slices.DeleteFunc(st.Added, func(a addition) bool { return a.UID == s.Tag.UID })
		st.Added = append(st.Added[max(0, len(st.Added)+1-maxAdded):], addition{UID: s.Tag.UID, Load: s.Load})
		return true
	})
	w.state.flush()
}

// announce tells the user of a tag's record, if we added it and have not said so.
func (w *worker) announce(s sighting, e *match.Spool) {
	news := false
	w.state.change(func(st *saved) bool {
		at := st.addition(s.Tag.UID)
		if news = at >= 0 && st.Added[at].SpoolID == 0 && w.isMine(e.Notes().Made); news {
			st.Added[at].SpoolID, st.Added[at].Made = e.ID, e.Notes().Made
		}
		return news
	})
	switch {
	case !news || w.options.Say == nil:
	case s.state == slots.Loaded:
		w.options.Say(fmt.Sprintf("Slot %d is new to Spoolman, and is now spool %d. Had it already? Pick it in SPOOLS, or SPOOL_LINK SLOT=%[1]d SPOOL_ID=n.", s.Slot, e.ID))
	default:
		w.options.Say(fmt.Sprintf("Added spool %d to Spoolman: %s.", e.ID, w.Describe(e)))
	}
}

// takeBack deletes the record that we added for a loading, now that the user
// has said that it is another, and moves its usage there. It returns a
// sentence on what it did. A record that the user has worked on is left.
func (w *worker) takeBack(ctx context.Context, s sighting, right *match.Spool) (string, error) {
	st := w.state.view()
	at := st.addition(s.Tag.UID)
	if at < 0 || s.Answer.Rewriting || st.Added[at].Load != s.Load || st.Added[at].SpoolID == 0 || st.Added[at].SpoolID == right.ID || !w.mayDelete() {
		return "", nil
	}
	double, err := w.fetch(ctx, st.Added[at].SpoolID)
	if double == nil {
		return "", err
	}
	notes := ownPartOf(*double).notes
	if notes.Made != st.Added[at].Made || w.Spools[double.ID].Keys != "" || match.Annotated(*double, notes) {
		return "", nil
	}
	done := fmt.Sprintf(" Spool %d, which was added for it, is deleted.", double.ID)
	if used := double.UsedWeight - notes.UsedG; used > 0 && double.LastUsed != "" && !w.Spools[double.ID].Entered {
		done += fmt.Sprintf(" The %.1f g booked to it have been moved.", used)
		// The note goes in the same write, so that a retry adds nothing.
		_, err = w.edit(ctx, right, func(o *ownPart) {
			if o.notes.Absorbed != notes.Made {
				o.notes.Absorbed, o.used = notes.Made, o.used+used
			}
		})
	} else if used != 0 {
		return "", nil
	}
	if err == nil {
		err = w.discard(ctx, api.Spools, double.ID)
	}
	if err != nil {
		return "", err
	}
	w.Remove(double.ID)
	return done, nil
}
