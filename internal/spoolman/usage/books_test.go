package usage

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/slots"
)

// home is books, and a Moonraker and a Spoolman that do as they are told.
type home struct {
	Facts
	t     *testing.T
	books *Books
	// booked has the length on each spool, whoever booked it.
	booked map[int]float64
	words  []Word
	said   []string
}

func newHome(t *testing.T, toolhead int, contents ...slots.Slot) *home {
	h := &home{Facts: Facts{Now: now, Slot: toolhead, Slots: make([]slots.Slot, len(contents))}, t: t, books: Open(Memory{}), booked: map[int]float64{}}
	for n, s := range contents {
		h.Slots[n], h.Slots[n].Slot = s, n
	}
	h.step()
	return h
}

// tagged is a spool with a tag, and with a record unless id is zero.
func tagged(spool uint64, id int) slots.Slot {
	s := slots.Slot{State: slots.Loaded, Source: slots.FromTag, Spool: spool, Filament: formats.Filament{SpoolID: id}, Stated: formats.Filament{Format: "qidi"}}
	if id != 0 {
		s.SpoolmanURL = "page"
	}
	return s
}

func told(spool uint64, id int) slots.Slot {
	f := formats.Filament{SpoolID: id}
	return slots.Slot{State: slots.Loaded, Source: slots.FromManual, Spool: spool, Filament: f, Stated: f}
}

func doubted(s slots.Slot) slots.Slot {
	s.Unconfirmed, s.Candidates = true, []slots.Candidate{{Spool: s.Spool}, {SomethingElse: true}}
	return s
}

var now = time.Unix(1e9, 0)

var unknown, empty = slots.Slot{State: slots.Unknown}, slots.Slot{State: slots.Empty}

func (h *home) step() {
	plan := h.books.Step(h.Facts)
	if h.said = append(h.said, plan.Say...); plan.Word != nil {
		if h.words = append(h.words, *plan.Word); !plan.Word.Answers {
			h.put(plan.Word.Slot, told(uint64(100+plan.Word.SpoolID), plan.Word.SpoolID))
		}
	} else if plan.Active != h.books.Active() {
		h.books.Activated(plan.Active)
		h.step()
	}
	for _, c := range h.books.Due() {
		h.booked[c.SpoolID] += h.books.Take(c.SpoolID).MM
	}
}

func (h *home) put(slot int, s slots.Slot) {
	h.Slots = slices.Clone(h.Slots)
	h.Slots[slot], h.Slots[slot].Slot = s, slot
	h.step()
}

func (h *home) job(j Job)       { h.Job = j; h.step() }
func (h *home) tool(slot int)   { h.Slot = slot; h.step() }
func (h *home) set(spoolID int) { h.books.Changed(spoolID); h.step() }

func (h *home) feed(mm float64) {
	if active := h.books.Active(); active != 0 {
		h.booked[active] += mm
	}
	h.books.Fed(mm)
	h.step()
}

func (h *home) print(mm float64) { h.job(Printing); h.feed(mm); h.job(Idle) }

func (h *home) restart() {
	var m Memory
	if text, err := json.Marshal(h.books.Memory()); err != nil || json.Unmarshal(text, &m) != nil {
		h.t.Fatal("the memory cannot be saved", err)
	}
	h.books = Open(m)
	h.step()
}

func (h *home) wantActive(id int) {
	h.t.Helper()
	if got := h.books.Active(); got != id {
		h.t.Errorf("the active spool is %d, want %d", got, id)
	}
}

// want takes the books, and a part of each line that should have been said.
func (h *home) want(booked map[int]float64, lines ...string) {
	h.t.Helper()
	if !maps.Equal(h.booked, booked) {
		h.t.Errorf("booked %v, want %v", h.booked, booked)
	}
	if !slices.EqualFunc(h.said, lines, strings.Contains) {
		h.t.Errorf("said %q, want %q", h.said, lines)
	}
}

type lengths = map[int]float64

func TestTheActiveSpoolIsTheOneInTheToolhead(t *testing.T) {
	h := newHome(t, 0, tagged(1, 11), tagged(2, 12))
	h.wantActive(11)
	h.put(1, tagged(3, 13))
	h.wantActive(11)
	h.job(Printing)
	h.feed(500)
	h.tool(1)
	h.feed(300)
	h.job(Idle)
	h.put(1, empty)
	h.wantActive(0)
	h.want(lengths{11: 500, 13: 300})
}

func TestANumberOnATagCountsOnlyOnceLookedUp(t *testing.T) {
	s := tagged(1, 0)
	s.SpoolID = 7
	newHome(t, 0, s).wantActive(0)
}

func TestACountWaitsForItsAnswerOnTheShelf(t *testing.T) {
	h := newHome(t, 0, tagged(1, 0), empty)
	h.job(Printing)
	h.feed(700)
	h.restart()
	h.feed(800)
	h.job(Idle)
	h.put(0, tagged(2, 12))
	h.restart()
	h.put(1, tagged(1, 11))
	h.want(lengths{11: 1500}, "1.50 m from slot 0 is not booked")
}

func TestAnAnswerDuringTheJobNeedsNoWord(t *testing.T) {
	h := newHome(t, 0, unknown)
	h.job(Printing)
	h.feed(400)
	h.put(0, tagged(1, 11))
	h.feed(100)
	h.want(lengths{11: 500})
}

func TestAPickMadeBeforeTheTagCameStandsIfItFits(t *testing.T) {
	for possible, booked := range map[int]lengths{5: {5: 300}, 6: {}} {
		h := newHome(t, 0, unknown)
		h.set(5)
		h.put(0, tagged(1, 0))
		h.Possible = map[int][]int{0: {possible}}
		h.print(300)
		if !maps.Equal(h.booked, booked) {
			t.Errorf("where it may be spool %d, booked %v", possible, h.booked)
		}
	}
}

func TestARefillIsNotBookedToTheEmptyRollThatItResembles(t *testing.T) {
	h := newHome(t, 0, unknown)
	h.set(5)
	h.job(Printing)
	h.feed(300)
	h.put(0, empty)
	h.feed(50)
	h.job(Paused)
	h.Possible = map[int][]int{0: {5, 6}}
	h.put(0, tagged(1, 0))
	h.job(Printing)
	h.feed(900)
	h.job(Idle)
	h.put(0, tagged(1, 6))
	h.want(lengths{5: 350, 6: 900}, "900 mm from slot 0")
}

func TestAPickIsTheUsersWordOnlyWhereTheSlotIsPlain(t *testing.T) {
	for name, c := range map[string]struct {
		home  *home
		facts func(*Facts)
		word  bool
	}{
		"one slot":                   {newHome(t, 0, tagged(1, 11)), func(*Facts) {}, true},
		"an untagged toolhead":       {newHome(t, 0, told(1, 11), unknown), func(*Facts) {}, true},
		"in a pause":                 {newHome(t, 0, tagged(1, 11), unknown), func(f *Facts) { f.Job = Paused }, true},
		"while printing, no tag":     {newHome(t, 0, told(1, 11)), func(f *Facts) { f.Job = Printing }, true},
		"while printing, with a tag": {newHome(t, 0, tagged(1, 11)), func(f *Facts) { f.Job = Printing }, false},
		"perhaps for another tool":   {newHome(t, 0, tagged(1, 11), unknown), func(*Facts) {}, false},
		"another slot's spool":       {newHome(t, 0, unknown, tagged(1, 5)), func(*Facts) {}, false},
		"no tool is known":           {newHome(t, Untold, unknown, unknown), func(*Facts) {}, false},
		"by the job":                 {newHome(t, 0, told(1, 11)), func(f *Facts) { f.Job, f.Named = Printing, []int{5} }, false},
		"by the changer":             {newHome(t, 0, told(1, 11)), func(f *Facts) { f.Setter, f.Assigned = true, map[int]int{5: 0} }, false},
	} {
		c.facts(&c.home.Facts)
		c.home.step()
		if c.home.set(5); slices.Equal(c.home.words, []Word{{0, 5, false}}) != c.word {
			t.Errorf("%s: the words are %v", name, c.home.words)
		}
	}
}

func TestAFixedIDInTheJobGivesWayWithAWord(t *testing.T) {
	h := newHome(t, 0, told(1, 11))
	h.Reading = true
	h.job(Printing)
	h.set(5)
	h.Reading, h.Named = false, []int{5}
	h.step()
	h.set(5)
	h.feed(300)
	h.want(lengths{11: 300}, "The job sets spool 5")
}

func TestAFixedIDThatIsHeardOnlyInAPauseIsNoPick(t *testing.T) {
	h := newHome(t, 0, tagged(1, 11))
	h.Reading = true
	h.job(Paused)
	h.set(5)
	h.Reading, h.Named = false, []int{5}
	h.step()
	h.wantActive(11)
	h.want(lengths{}, "The job sets spool 5")
}

func TestAFixedIDStandsWhereNothingIsKnown(t *testing.T) {
	h := newHome(t, 0, unknown)
	h.Named = []int{5}
	h.job(Printing)
	h.set(5)
	h.feed(300)
	h.job(Idle)
	h.want(lengths{5: 300})
}

func TestOneActiveSpoolDoesNotStandForTwoSlots(t *testing.T) {
	h := newHome(t, Untold, unknown, unknown)
	h.set(5)
	h.Slot = 0
	h.job(Printing)
	h.feed(300)
	h.tool(1)
	h.feed(200)
	h.job(Idle)
	h.books.Linked(1, 6)
	h.step()
	h.want(lengths{5: 300, 6: 200}, "200 mm from slot 1")
}

func TestToolMacrosTellTheSlotByTheSpoolThatTheySet(t *testing.T) {
	h := newHome(t, Untold, tagged(1, 11), tagged(2, 12))
	h.Setter = true
	h.set(12)
	h.put(1, tagged(3, 13))
	h.print(300)
	h.want(lengths{13: 300})
}

func TestAJobThatNamesNoToolIsNotBookedInSilence(t *testing.T) {
	h := newHome(t, Untold, tagged(1, 11), tagged(2, 12))
	h.print(100)
	h.Slot = 1
	h.print(200)
	h.Slot = Untold
	h.print(300)
	h.want(lengths{12: 500}, "100 mm of filament is booked to no spool", "spool 12 in slot 1, which fed last")
}

func TestAPurgeBeforeTheFirstToolIsNotWorthAWord(t *testing.T) {
	h := newHome(t, 1, tagged(1, 11), tagged(2, 12))
	h.Slot, h.Selects = Untold, true
	h.job(Printing)
	h.feed(60)
	h.tool(0)
	h.feed(500)
	h.Slot = Untold
	h.job(Idle)
	h.want(lengths{11: 500, 12: 60})
	h.print(300)
	h.want(lengths{11: 800, 12: 60}, "No tool change was seen, so the job was booked to spool 11")
}

func TestAChangersStaleSpoolIsCleared(t *testing.T) {
	h := newHome(t, 0, tagged(1, 11), unknown)
	h.Setter, h.Assigned = true, map[int]int{11: 0}
	h.job(Printing)
	h.feed(300)
	h.job(Paused)
	h.put(0, tagged(2, 0))
	h.Changing = true
	h.set(11)
	h.wantActive(11)
	h.Changing = false
	h.job(Printing)
	h.feed(400)
	h.put(0, tagged(2, 12))
	h.want(lengths{11: 300, 12: 400})
}

func TestAClearedSpoolStaysSoUntilTheNextJob(t *testing.T) {
	h := newHome(t, 0, tagged(1, 11))
	h.set(0)
	h.feed(50)
	h.wantActive(0)
	h.print(300)
	h.want(lengths{11: 300})
}

func TestFilamentFromOutsideIsNotASlots(t *testing.T) {
	h := newHome(t, 0, tagged(1, 11))
	h.tool(Outside)
	h.job(Printing)
	h.feed(100)
	h.set(5)
	h.feed(200)
	h.job(Idle)
	h.want(lengths{5: 300})
}

func TestNothingIsBookedOnADoubt(t *testing.T) {
	heard := tagged(1, 11)
	heard.LastSeen = now
	for name, c := range map[string]struct {
		then   slots.Slot
		booked lengths
		last   []string
	}{
		"confirmed":              {tagged(1, 11), lengths{11: 5000}, nil},
		"swapped":                {tagged(2, 12), lengths{}, []string{"booked to no spool"}},
		"taken out and put back": {heard, lengths{}, []string{"booked to no spool"}},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHome(t, 0, doubted(tagged(1, 11)))
			h.print(5000)
			h.put(0, c.then)
			h.want(c.booked, append([]string{"SPOOL_CONFIRM SLOT=0"}, c.last...)...)
		})
	}
}

func TestWhatMoonrakerBookedWronglyIsReportedAndNotBookedAgain(t *testing.T) {
	h := newHome(t, 0, tagged(1, 11))
	h.job(Printing)
	h.feed(400)
	h.put(0, tagged(2, 12))
	h.feed(600)
	h.job(Idle)
	h.want(lengths{11: 400, 12: 600}, "400 mm from spool 12 was booked to spool 11")
}

func TestTheOldestCountIsGivenUpWithAWord(t *testing.T) {
	h := newHome(t, 0, empty)
	for spool := range uint64(maxCounts + 1) {
		h.put(0, tagged(spool+1, 0))
		h.print(100)
	}
	given := slices.DeleteFunc(h.said, func(line string) bool { return !strings.Contains(line, "no spool") })
	if kept := len(h.books.Memory().Counts); kept != maxCounts || len(given) != 1 {
		t.Errorf("%d counts are kept, and given up: %q", kept, given)
	}
}
