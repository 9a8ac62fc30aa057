package household

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/link"
	"spoolagent/internal/spoolman/usage"
	"spoolagent/internal/util/testfiles"
	"spoolagent/profiles"
	"spoolagent/slots"
	"spoolagent/test/fakespoolman"
)

// Why filament was booked to another spool.
const (
	unseenSwap   = "a swap that nothing showed"
	unsaidRefill = "a refill under its old tag, of which nobody spoke"
	wrongWord    = "the owner's wrong word"
	shownSwap    = "a swap that something could have shown"
)

// ledger adds up lengths over all homes, in mm.
type ledger struct {
	fed, right float64
	// wrong is by cause. corrections is what the owner was told to move.
	wrong       map[string]float64
	corrections float64
	// Of what is booked to no spool, said is what the owner was told of.
	unbooked, said float64
}

func (l *ledger) share(mm float64) float64 { return 100 * mm / l.fed }

func (l *ledger) silent() float64 { return max(l.unbooked-l.said, 0) }

func (l *ledger) astray() float64 {
	mm := l.silent()
	for _, wrong := range l.wrong {
		mm += wrong
	}
	return mm
}

func (l *ledger) String() string {
	text := fmt.Sprintf("%.0f m fed: %.2f%% booked right, %.2f%% to none with a word, %.3f%% to none in silence\n",
		l.fed/1000, l.share(l.right), l.share(l.said), l.share(l.silent()))
	for _, cause := range slices.Sorted(maps.Keys(l.wrong)) {
		text += fmt.Sprintf("%.2f%% to another spool, by %s\n", l.share(l.wrong[cause]), cause)
	}
	return text + fmt.Sprintf("%.2f%% astray in all; the owner was told to move %.2f%%", l.share(l.astray()), l.share(l.corrections))
}

// bookkeeper gives a home a Spoolman, in which the owner has entered every
// spool, and a Moonraker that books to its active spool. The linking and the
// books are the real ones.
type bookkeeper struct {
	*ledger
	t      *testing.T
	random *rand.Rand
	dial   api.Dialer
	client *api.Client
	// records has the number in Spoolman of each real spool.
	records map[int]int
	// owed is what has been fed and not booked, oldest first.
	owed []debt

	store   *slots.Store
	service *link.Service
	books   *usage.Books
	job     usage.Job
	tool    int
	// changed closes when the slots change. looks is how they were when last
	// linked, and seen is the loading of each that the owner last looked at.
	changed <-chan struct{}
	looks   string
	seen    map[int]uint64
	// reminded holds the slots whose filament is said not to be booked yet.
	reminded []int
}

// debt is filament that is not booked. cause is what is to blame if it ends on another record.
type debt struct {
	slot, record int
	cause        string
	mm           float64
}

const spoolmanAddress = "http://127.0.0.1:7912"

func keepBooks(t *testing.T, h *home, l *ledger, seed uint64) *bookkeeper {
	b := &bookkeeper{
		ledger: l, t: t, random: rand.New(rand.NewPCG(seed, 17)), dial: fakespoolman.ServePipes(t, fakespoolman.New("0.26.1")),
		records: map[int]int{}, seen: map[int]uint64{}, books: usage.Open(usage.Memory{}),
	}
	var err error
	b.client, err = api.New(spoolmanAddress, b.dial)
	b.must(err)
	t.Cleanup(b.client.Close)
	for _, sp := range h.shelf {
		b.record(sp)
	}
	return b
}

func (b *bookkeeper) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

// record returns a spool's number. A new roll is entered before it is loaded.
func (b *bookkeeper) record(sp *spool) int {
	if b.records[sp.id] == 0 {
		f, err := b.client.AddFilament(b.t.Context(), api.Filament{Material: sp.polymer, Color: sp.color[1:], Density: 1.24, Diameter: 1.75})
		b.must(err)
		s, err := b.client.AddSpool(b.t.Context(), api.Spool{FilamentID: f.ID})
		b.must(err)
		b.records[sp.id] = s.ID
	}
	return b.records[sp.id]
}

// restart follows a power cut.
func (b *bookkeeper) restart(h *home) {
	b.store, b.looks, b.books = h.store, "", usage.Open(b.books.Memory())
	b.service = link.New(link.Options{Slots: h.store, Materials: profiles.Default(), File: filepath.Join(h.dir, "spoolman.json"), Create: true, Dial: b.dial})
	b.service.OnLinked(b.books.Linked)
	b.must(b.service.Configure(link.Setup{Address: spoolmanAddress}))
}

// online runs the linking until it has nothing left to do. The home stands still
// meanwhile, so that a run can be repeated.
func (b *bookkeeper) online(then func(context.Context)) {
	const rest = 10 * time.Second
	ctx, cancel := context.WithCancel(b.t.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = b.service.Run(ctx) })
	time.Sleep(rest)
	then(ctx)
	time.Sleep(rest)
	cancel()
	running.Wait()
}

// name has the owner say which record the spool in a slot has. It may be refused.
func (b *bookkeeper) name(h *home, n int) {
	b.online(func(ctx context.Context) { _, _ = b.service.Link(ctx, n, b.record(h.places[n].spool)) })
	b.step(h)
}

func (b *bookkeeper) looked(h *home) {
	if !h.on {
		return
	}
	if b.store != h.store {
		b.restart(h)
	}
	for _, p := range h.places {
		if p.spool != nil {
			b.record(p.spool)
		}
	}
	if _, changed := h.store.Snapshot(); changed != b.changed {
		b.step(h)
	}
	if b.job == usage.Idle && h.feeding < 0 {
		b.attend(h)
	}
}

// attend has the owner look once at each loading that shows the right filament
// but no record. Nine times in ten they name it: everyone where a prompt asks,
// and otherwise those who tell. Nobody checks a number that is shown.
func (b *bookkeeper) attend(h *home) {
	for n, p := range h.places {
		s := h.slot(n)
		if p.spool == nil || b.seen[n] == s.Load || h.now.Sub(p.still) < 5*time.Second || !h.showsRight(n) {
			continue
		}
		b.seen[n] = s.Load
		questions, _ := b.service.Questions()
		asked := slices.ContainsFunc(questions, func(q link.Question) bool { return q.Slot == n })
		if s.SpoolID == 0 && (asked || h.habit != tellsNobody) && b.random.Float64() < 0.9 {
			b.name(h, n)
		}
	}
}

func (b *bookkeeper) fed(h *home, n int, mm float64) {
	if b.job != usage.Printing || b.tool != n {
		b.job, b.tool = usage.Printing, n
		b.step(h)
	}
	p := h.places[n]
	b.ledger.fed += mm
	switch truth := b.record(p.spool); b.books.Active() {
	case truth:
		b.right += mm
	case 0:
		b.owed = append(b.owed, debt{n, truth, blame(p), mm})
		b.unbooked += mm
	default:
		b.wrong[blame(p)] += mm
	}
	b.books.Fed(mm)
}

func blame(p *place) string {
	switch {
	case p.misled:
		return wrongWord
	case p.spool.refilled && !p.spool.named && !p.clues.word && len(p.spool.tags) > 0:
		return unsaidRefill
	case p.clues.any():
		return shownSwap
	}
	return unseenSwap
}

// ended has those who tell heed half the reminders to name a spool.
func (b *bookkeeper) ended(h *home) {
	b.job, b.reminded = usage.Idle, nil
	b.step(h)
	for _, n := range slices.Clone(b.reminded) {
		if h.habit != tellsNobody && b.random.Float64() < 0.5 {
			b.name(h, n)
		}
	}
}

// step links what is new in the slots, and carries out the books' plan.
func (b *bookkeeper) step(h *home) {
	snapshot, _ := h.store.Snapshot()
	var looks strings.Builder
	for _, s := range snapshot.Slots {
		fmt.Fprint(&looks, s.Load, s.UIDs, s.Stated.UID, s.Stated.Material, s.Unconfirmed, len(s.Candidates), ";")
	}
	if looks.String() != b.looks {
		b.looks = looks.String()
		b.online(func(context.Context) {})
	}
	snapshot, b.changed = h.store.Snapshot()
	f := usage.Facts{Now: h.now, Slots: snapshot.Slots, Slot: b.tool, Job: b.job}
	if b.job == usage.Idle && len(h.places) > 1 {
		f.Slot = usage.Unloaded
	}
	plan := b.books.Step(f)
	if plan.Active != b.books.Active() {
		b.books.Activated(plan.Active)
		plan.Say = append(plan.Say, b.books.Step(f).Say...)
	}
	for _, line := range plan.Say {
		b.read(line)
	}
	for _, c := range b.books.Due() {
		b.book(c.Slot, c.SpoolID, b.books.Take(c.SpoolID).MM)
	}
}

// book takes a count that is booked late. It is right as far as the record is
// owed that much, and is otherwise what last went through its slot.
func (b *bookkeeper) book(slot, record int, mm float64) {
	b.unbooked -= mm
	for _, right := range []bool{true, false} {
		for at, d := range slices.Backward(b.owed) {
			if right && d.record != record || !right && d.slot != slot {
				continue
			}
			part := min(mm, d.mm)
			if mm, b.owed[at].mm = mm-part, d.mm-part; right {
				b.right += part
			} else {
				b.wrong[d.cause] += part
			}
		}
	}
	b.wrong[shownSwap] += mm
}

var report = regexp.MustCompile(`^([\d.]+) (m+) (?:from \w+ (\d+))?`)

// read takes in a line on the console.
func (b *bookkeeper) read(line string) {
	parts := report.FindStringSubmatch(line)
	if parts == nil {
		b.t.Fatalf("the books said %q", line)
	}
	mm, _ := strconv.ParseFloat(parts[1], 64)
	if parts[2] == "m" {
		mm *= 1000
	}
	switch n, _ := strconv.Atoi(parts[3]); {
	case strings.Contains(line, "booked to no spool"):
		b.said += mm
	case strings.Contains(line, "not booked in Spoolman yet"):
		b.reminded = append(b.reminded, n)
	default:
		b.corrections += mm
	}
}

// close counts what still waits for an answer.
func (b *bookkeeper) close() {
	for _, c := range b.books.Memory().Counts {
		if c.BookedTo == 0 {
			b.said += c.MM - c.Unsaid
		}
	}
}

// TestBooks reports all that goes astray, whose target is 0.5% of the length. It
// fails only for the part that something could have shown.
func TestBooks(t *testing.T) {
	l := &ledger{wrong: map[string]float64{}}
	first, count := homes()
	if !testfiles.Full() {
		count /= 4
	}
	for seed := first; seed < first+count; seed++ {
		synctest.Test(t, func(t *testing.T) {
			var b *bookkeeper
			simulate(t, seed, 1, func(h *home) {
				b = keepBooks(t, h, l, seed)
				h.watchers = append(h.watchers, b)
			})
			b.close()
		})
	}
	t.Log(l)
	if l.share(l.wrong[shownSwap]+l.silent()) > 0.5 {
		t.Error("too much was booked against the evidence, or to no spool in silence")
	}
	if l.share(l.right) < 50 {
		t.Error("most of the filament is not on its own spool")
	}
}
