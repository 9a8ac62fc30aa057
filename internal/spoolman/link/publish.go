package link

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"spoolagent/formats"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
	"spoolagent/internal/util/safetext"
	"spoolagent/slots"
)

// maxChoices is as many buttons as KlipperScreen has room for.
const maxChoices = 3

// Question asks the user which spool a slot holds. Its text is untrusted.
type Question struct {
	Slot int
	Load uint64
	UID  string
	Text string
	// Choices are the likeliest spools. It may always be a new one.
	Choices []match.Choice
	// Possible lists all the spools that it may be.
	Possible []int
}

// Questions returns the open questions, and a channel that is closed once they
// have changed.
func (s *Service) Questions() ([]Question, <-chan struct{}) { return s.questions.Get() }

// publish tells each slot what the index says of its spool.
func (w *worker) publish() {
	snapshot := w.observe()
	st := w.state.view()
	var questions []Question
	for _, slot := range snapshot.Slots {
		if w.identify(slot, st); slot.State != slots.Loaded || givesWay(slot, snapshot) {
			continue
		}
		s := sightingOf(slot)
		v := w.lookUp(s, snapshot, st)
		if link, known := w.linkFor(slot, v, st); known {
			w.options.Slots.SetLink(slot.Slot, slot.Load, link)
		}
		at := st.pending(s.Tag.UID)
		if len(v.candidates) > 0 && !v.unlinked && !s.Manual && at >= 0 && st.Pending[at].Answer == (answer{}) {
			questions = append(questions, w.question(slot, v, snapshot))
		}
	}
	if w.current {
		w.stock.Store(w.Copy(w.stock.Load()))
		w.ask(questions)
	}
}

// givesWay reports whether a slot in doubt shows the same spool as a sure slot or
// a later loading. A spool has one link, which two slots would rewrite without end.
func givesWay(slot slots.Slot, snapshot slots.Snapshot) bool {
	return slot.Unconfirmed && slices.ContainsFunc(snapshot.Slots, func(o slots.Slot) bool {
		return o.Spool == slot.Spool && (!o.Unconfirmed || o.Load > slot.Load)
	})
}

// identify looks up the tags that a slot lists only because they say nothing.
func (w *worker) identify(slot slots.Slot, st saved) {
	for _, c := range slot.Candidates {
		if c.UID == "" || c.SpoolID != 0 || match.Describes(c.Filament) || slices.Contains(st.Unlinked, c.UID) {
			continue
		}
		if e := w.Resolve(c.Filament).Spool; e != nil {
			w.options.Slots.Identify(c.UID, w.linkOf(e, c.Filament))
		}
	}
}

func (w *worker) ask(questions []Question) {
	if old, _ := w.questions.Get(); !reflect.DeepEqual(old, questions) {
		w.questions.Set(questions)
	}
}

// unlinkSlots withdraws what came from a Spoolman that is no longer in use,
// unless nothing else says what the spool is.
func (w *worker) unlinkSlots() {
	for _, slot := range w.observe().Slots {
		if match.Describes(slot.Stated) || !match.Describes(slot.Filament) {
			w.options.Slots.SetLink(slot.Slot, slot.Load, slots.Link{})
		}
	}
	w.ask(nil)
}

// linkFor returns a slot's link, unless the one that it has should stand.
func (w *worker) linkFor(slot slots.Slot, v lookup, st saved) (link slots.Link, known bool) {
	tag := slot.Stated
	at := st.pending(tag.UID)
	switch {
	case at >= 0 && st.Pending[at].Answer != (answer{}) && !v.unlinked:
		return link, false
	case v.Spool != nil:
		return w.linkOf(v.Spool, tag), true
	case tag.UID == "" && tag.SpoolID == 0:
		return link, true
	case tag.SpoolID == 0 && !match.Describes(tag) && v.Problem == "" && w.rejected[slot.Load] == "":
		// The slot itself says that its tag is blank or locked, and what to do.
		return link, w.current || v.unlinked
	case !w.current && !v.unlinked:
		// Not being able to ask says nothing about the spool.
		link.Problem = "Spoolman cannot be reached. The spool will be looked up when it is back."
		return link, w.outage.delay > 2*firstRetry && slot.SpoolID == 0 && slot.Notice == ""
	}
	if link.Problem = w.problem(sightingOf(slot), v, at >= 0); link.Problem != "" {
		link.Problem = safetext.Line(w.rejected[slot.Load] + link.Problem)
	}
	return link, true
}

func (w *worker) linkOf(e *match.Spool, stated formats.Filament) slots.Link {
	link := w.Inventory.Link(e, stated)
	link.URL = w.client.SpoolPage(e.ID)
	return link
}

// problem says why a slot has no record and what to do, or returns "" while
// the record is on its way.
func (w *worker) problem(s sighting, v lookup, pending bool) string {
	advice := fmt.Sprintf("Link it in SPOOLS, or run SPOOL_LINK SLOT=%d SPOOL_ID=n", s.Slot)
	if match.Describes(s.Tag) && s.Tag.UID != "" {
		advice += " (NEW=1 adds it)"
	}
	advice += "."
	switch failure := w.backoffs[addJob(s.Tag.UID)]; {
	case v.Problem != "":
		return v.Problem + " " + advice
	case v.unlinked:
		return "The tag has been unlinked. " + advice
	case len(v.candidates) > 0:
		return fmt.Sprintf("This may be Spoolman's spool %s. %s", numbers(v.candidates), advice)
	case !w.mayCreate(s, v):
		return "The tag is not in Spoolman. " + advice
	case !pending:
		return "The spool's record or its tag has been removed from Spoolman. " + advice
	case api.Refused(failure.err) && failure.delay > firstRetry:
		return fmt.Sprintf("Spoolman refuses to add the spool: %v. See its log.", failure.err)
	}
	return ""
}

func numbers(spools []*match.Spool) string {
	var ids []string
	for _, e := range spools[:min(len(spools), maxChoices)] {
		ids = append(ids, strconv.Itoa(e.ID))
	}
	return strings.Join(ids, " or ")
}

func (w *worker) question(slot slots.Slot, v lookup, snapshot slots.Snapshot) Question {
	q := Question{Slot: slot.Slot, Load: slot.Load, UID: slot.Stated.UID, Choices: w.Choices(v.candidates[:min(len(v.candidates), maxChoices)], snapshot)}
	q.Text = fmt.Sprintf("Slot %d has %s. %s Is it one of these?", slot.Slot, slot.Describe(), cmp.Or(v.Problem, "Spoolman does not know its tag."))
	if more := len(v.candidates) - maxChoices; more > 0 {
		q.Text += fmt.Sprintf(" SPOOLS has %d more.", more)
	}
	for _, e := range v.candidates {
		q.Possible = append(q.Possible, e.ID)
	}
	return q
}
