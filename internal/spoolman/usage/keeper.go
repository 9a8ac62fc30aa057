package usage

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/spoolman/link"
	"spoolagent/moonraker"
	"spoolagent/slots"
)

const (
	// retryAfter is the wait after a call has failed.
	retryAfter = 2 * time.Second
	// echoTime is how long Moonraker is given to announce what we have set.
	echoTime = 2 * time.Second
)

// File is what a job's file says about spools.
type File struct {
	// ToolAt returns the tool in use at a position in the file, or -1.
	ToolAt func(position int64) int
	// SpoolIDs are those that it sets as active.
	SpoolIDs []int
}

// Options configures a [Keeper].
type Options struct {
	Moonraker *moonraker.Client
	Printer   *printer.Printer
	Slots     *slots.Store
	Spoolman  *link.Service
	// Read reads a job's file.
	Read func(ctx context.Context, name string) (File, error)
	// Say and Warn tell the user one line.
	Say, Warn func(string)
	// StateFile keeps the counts across restarts.
	StateFile string
	Log       zerolog.Logger
}

// Keeper runs the [Books] of a printer.
type Keeper struct {
	Options
	// news holds what Run is to do next, in the order in which it happened.
	news    chan func(context.Context)
	due     chan struct{}
	running sync.WaitGroup

	// mu guards what Run shares with the goroutine that books.
	mu    sync.Mutex
	books *Books
	disk  disk

	// The rest belongs to Run.
	meter meter
	// Moonraker remembers the extruder's position from before a restart of
	// Klipper for as long as the head is unmoved. If the active spool changes
	// meanwhile, it is blind up to that position, until the next change.
	unmoved, blind bool
	// session is the connection on which the active spool was last asked for,
	// and enabled says that Moonraker has one.
	session uint64
	enabled bool
	starts  uint64
	// echoes are the values that we have set and Moonraker has yet to announce.
	echoes []int
	// quietUntil is when Moonraker may next be called.
	quietUntil time.Time
	// file is nil while the job's file, the reads-th, is being read.
	file  *File
	reads int
}

// New must be called before the Moonraker client and the link service run.
func New(o Options) *Keeper {
	k := &Keeper{Options: o, news: make(chan func(context.Context), 16), due: make(chan struct{}, 1), file: &File{}}
	k.open()
	o.Moonraker.OnNotification(func(ctx context.Context, n moonraker.Notification) {
		k.post(ctx, func(ctx context.Context) { k.hear(ctx, n) })
	}, statusUpdate, activeSpoolSet, gcodeResponse, klippyGone)
	o.Spoolman.OnLinked(func(slot, spoolID int) {
		k.mu.Lock()
		defer k.mu.Unlock()
		k.books.Linked(slot, spoolID)
	})
	return k
}

func (k *Keeper) post(ctx context.Context, work func(context.Context)) {
	select {
	case k.news <- work:
	case <-ctx.Done():
	}
}

// Run serves until ctx ends.
func (k *Keeper) Run(ctx context.Context) error {
	defer k.save(true)
	defer k.running.Wait()
	k.running.Go(func() { k.book(ctx) })
	for {
		_, linkChanged := k.Moonraker.State()
		_, printerChanged := k.Printer.State()
		_, slotsChanged := k.Slots.Snapshot()
		_, questionsChanged := k.Spoolman.Questions()
		k.step(ctx)
		k.save(false)
		var alarm <-chan time.Time
		if now := time.Now(); now.Before(k.quietUntil) || now.Before(k.meter.startingUntil) || len(k.echoes) > 0 {
			alarm = time.After(echoTime / 4)
		}
		select {
		case work := <-k.news:
			work(ctx)
		case <-linkChanged:
		case <-printerChanged:
		case <-slotsChanged:
		case <-questionsChanged:
		case <-alarm:
		case <-ctx.Done():
			return nil
		}
	}
}

// activeSpool is the parameter and the reply of Moonraker's calls. Moonraker
// refuses a null, so none is left out.
type activeSpool struct {
	SpoolID int `json:"spool_id,omitempty"`
}

// connect learns the active spool once for each connection.
func (k *Keeper) connect(ctx context.Context, state printer.State) bool {
	conn, _ := k.Moonraker.State()
	if !conn.Connected || conn.Session == k.session || time.Now().Before(k.quietUntil) {
		return conn.Connected && conn.Session == k.session && k.enabled
	}
	var active activeSpool
	err := k.Moonraker.Call(ctx, "server.spoolman.get_spool_id", nil, &active)
	// A Moonraker without a [spoolman] section has no such call, and books nothing.
	if k.enabled = err == nil; err != nil && !moonraker.IsNotFound(err) {
		k.quietUntil = time.Now().Add(retryAfter)
		return false
	}
	k.session, k.echoes = conn.Session, nil
	if k.enabled {
		k.found(max(active.SpoolID, 0))
		if active.SpoolID <= 0 && state.InJob() && state.Extruded {
			k.Warn("Part of this job ran with no active spool while spoolagent was away, and is not booked in Spoolman.")
		}
	}
	return k.enabled
}

// step brings the books up to date, and carries out their plan.
func (k *Keeper) step(ctx context.Context) {
	state, _ := k.Printer.State()
	if !state.Ready || !k.connect(ctx, state) {
		return
	}
	if state.Starts != k.starts {
		k.starts = state.Starts
		if k.meter.resume(state); state.InJob() {
			k.read(ctx, state.File)
		}
	}
	k.mu.Lock()
	plan, active := k.books.Step(k.facts(state)), k.books.Active()
	k.mu.Unlock()
	for _, line := range plan.Say {
		k.Warn(line)
	}
	select {
	case k.due <- struct{}{}:
	default:
	}
	switch {
	case plan.Word != nil:
		k.tell(ctx, *plan.Word)
		k.step(ctx)
	case time.Now().Before(k.quietUntil):
	case len(k.echoes) > 0:
		// Moonraker announces nothing if somebody had just set the same.
		k.announced(k.echoes[0])
	case plan.Active != active:
		k.activate(ctx, plan.Active)
	}
}

func (k *Keeper) activate(ctx context.Context, spoolID int) {
	err := k.Moonraker.Call(ctx, "server.spoolman.post_spool_id", activeSpool{spoolID}, nil)
	if k.quietUntil = time.Now().Add(echoTime); err == nil {
		k.echoes = append(k.echoes, spoolID)
	} else if !errors.Is(err, context.Canceled) {
		k.Log.Debug().Err(err).Msg("cannot set Moonraker's active spool")
	}
}

// announced takes in a change of the active spool, ours or another's. It counts
// from here on, which is where Moonraker's own books change over.
func (k *Keeper) announced(spoolID int) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.meter.highest, k.blind = k.meter.position, k.unmoved
	if at := slices.Index(k.echoes, spoolID); at >= 0 {
		k.echoes, k.quietUntil = k.echoes[at+1:], time.Time{}
		k.books.Activated(spoolID)
	} else {
		k.books.Changed(spoolID)
	}
}

func (k *Keeper) tell(ctx context.Context, w Word) {
	if !w.Answers {
		// The only error is for a slot that does not exist.
		_ = k.Slots.Tell(w.Slot, slots.Word{Filament: formats.Filament{SpoolID: w.SpoolID}, By: "the choice of active spool"})
		return
	}
	k.running.Go(func() {
		if line, err := k.Spoolman.Link(ctx, w.Slot, w.SpoolID); err == nil {
			k.Say(line)
		} else if ctx.Err() == nil {
			k.Warn("Cannot link the slot to the active spool: " + err.Error() + ".")
		}
	})
}

// read starts to read a job's file.
func (k *Keeper) read(ctx context.Context, name string) {
	k.file = nil
	k.reads++
	mine := k.reads
	k.running.Go(func() {
		file, err := k.Read(ctx, name)
		if err != nil && ctx.Err() == nil {
			k.Log.Debug().Err(err).Msg("cannot read a job's tool changes")
		}
		k.post(ctx, func(context.Context) {
			if k.reads == mine {
				k.file = &file
			}
		})
	})
}
