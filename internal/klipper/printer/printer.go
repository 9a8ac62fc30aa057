package printer

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/internal/util/safetext"
	"spoolagent/internal/util/watch"
	"spoolagent/moonraker"
)

const retryAfter = 2 * time.Second

// Caller is a Moonraker client or connection.
type Caller interface {
	Call(ctx context.Context, method string, params, result any) error
}

// Client is the part of a [moonraker.Client] that a Printer uses.
type Client interface {
	Caller
	State() (moonraker.State, <-chan struct{})
	OnNotification(handle func(context.Context, moonraker.Notification), methods ...string)
}

// Store is told what the printer knows about the slots.
type Store interface {
	SetFeeding(slot int)
	SetMoving(slot int)
	SetTools(slotOfTool map[int]int)
	SetSensor(slot int, Present bool)
	ForgetSensor(slot int)
}

// Slot says how one slot is tied to the printer.
type Slot struct {
	// Tool is the tool that the slot feeds when there is no changer.
	Tool int
	// Gate is its Happy Hare gate.
	Gate int
	// Lane is its AFC lane. Empty means the lane in the slot's position.
	Lane string
	// Sensor, if set, names a filament sensor that overrides the changer's.
	Sensor string
}

// Printer keeps the newest state of the printer.
type Printer struct {
	client   Client
	slots    []Slot
	dialects []Dialect
	log      zerolog.Logger
	news     chan moonraker.Notification
	state    watch.Value[State]
	fed      watch.Value[Fed]

	position  watch.Value[Position]
	refreshes chan refresh

	sole    watch.Value[soleTool]
	turning watch.Value[int]

	mu    sync.Mutex
	extra subscription

	// The rest belongs to Run.
	listeners []func(State)
	view      State
	// settled is when view becomes Settled. It is zero while Klipper is away.
	settled  time.Time
	asOf     float64
	odometer odometer
	feed     feed
	warned   map[string]bool
}

// New returns a printer that is not ready until Run has found Klipper. It
// reads the first of the dialects that detects itself.
func New(client Client, slots []Slot, store Store, log zerolog.Logger, dialects ...Dialect) *Printer {
	p := &Printer{
		client: client, slots: slots, dialects: dialects, log: log,
		news: make(chan moonraker.Notification), refreshes: make(chan refresh), extra: subscription{},
		feed: newFeed(store, len(slots)), warned: map[string]bool{},
	}
	p.turning.Set(None)
	p.forget()
	client.OnNotification(func(ctx context.Context, n moonraker.Notification) {
		select {
		case p.news <- n:
		case <-ctx.Done():
		}
	}, "notify_status_update", "notify_klippy_ready", "notify_klippy_shutdown", "notify_klippy_disconnected")
	return p
}

// State returns the newest state, and a channel that is closed once there is a
// newer one. Extrusion alone does not make a newer one.
func (p *Printer) State() (State, <-chan struct{}) { return p.state.Get() }

// Fed returns the newest count of filament, and a channel that is closed once
// there is a newer one.
func (p *Printer) Fed() (Fed, <-chan struct{}) { return p.fed.Get() }

// Position returns the newest place in the job's file, and a channel that is
// closed once there is a newer one.
func (p *Printer) Position() (Position, <-chan struct{}) { return p.position.Get() }

// Turning names the slot whose spool the agent has the changer turn, or None.
func (p *Printer) Turning(slot int) { p.turning.Set(slot) }

// Watch adds fields of an object, or all of them if none is named, to what
// State.Field can read. It must be called before Run.
func (p *Printer) Watch(object string, fields ...string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.extra.add(object, fields)
}

// OnState adds a listener that is told every state before anyone else sees it.
// It must be called before Run, and the listener must not block.
func (p *Printer) OnState(hear func(State)) { p.listeners = append(p.listeners, hear) }

// soleTool says that a file prints with one tool only.
type soleTool struct {
	file string
	tool int
}

// Expect names the one tool that a file is about to print with, or [None]. It
// counts where nothing in Klipper tells which tool is active.
func (p *Printer) Expect(file string, tool int) { p.sole.Set(soleTool{file, tool}) }

// Run follows Klipper through every restart until ctx ends.
func (p *Printer) Run(ctx context.Context) error {
	var (
		session uint64
		retry   <-chan time.Time
		// Updates wait for this reply, which shows which of them are out of date.
		pending <-chan statusReply
	)
	_, turned := p.turning.Get()
	for {
		link, linkChanged := p.client.State()
		if !link.Connected && p.view.Ready {
			p.forget()
		}
		if link.Connected && link.Session != session {
			session, pending = link.Session, nil
			retry = p.attach(ctx)
		}
		news := p.news
		if pending != nil {
			news = nil
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-linkChanged:
		case <-retry:
			retry = p.attach(ctx)
		case <-p.nextDeadline():
			p.publish()
		case <-turned:
			_, turned = p.turning.Get()
			p.publish()
		case r := <-p.refreshes:
			pending = p.serve(ctx, r, pending)
		case reply, answered := <-pending:
			if pending = nil; answered {
				p.apply(reply.Status, reply.EventTime)
			}
		case n := <-news:
			switch n.Method {
			case "notify_status_update":
				p.update(n.Params)
			case "notify_klippy_ready":
				retry = p.attach(ctx)
			default:
				p.forget()
			}
		}
	}
}

// attach starts afresh. If that fails in a way that no notification will
// follow, the channel says when to try again.
func (p *Printer) attach(ctx context.Context) <-chan time.Time {
	p.forget()
	err := p.subscribe(ctx)
	if err == nil || ctx.Err() != nil || errors.Is(err, moonraker.ErrDisconnected) {
		return nil
	}
	p.warn("Cannot read Klipper's status, and will keep trying: " + err.Error())
	return time.After(retryAfter)
}

type statusReply struct {
	EventTime float64 `json:"eventtime"`
	Status    status  `json:"status"`
}

func (p *Printer) subscribe(ctx context.Context) error {
	var info struct {
		State string `json:"klippy_state"`
	}
	if err := p.client.Call(ctx, "server.info", nil, &info); err != nil || info.State != "ready" {
		return err
	}
	view, err := survey(ctx, p.client, p.dialects)
	if err != nil {
		return err
	}
	var reply statusReply
	if err := p.client.Call(ctx, "printer.objects.subscribe", map[string]subscription{"objects": p.subscription(view)}, &reply); err != nil {
		return err
	}
	view.Ready, view.Starts, view.status = true, p.view.Starts+1, reply.Status
	p.view, p.asOf, p.settled = view, reply.EventTime, time.Now().Add(settleTime)
	p.odometer.resume(view)
	p.log.Debug().Str("changer", string(view.Changer)).Msg("Klipper is ready")
	p.publish()
	return nil
}

func (p *Printer) subscription(s State) subscription {
	p.mu.Lock()
	defer p.mu.Unlock()
	return s.subscription(p.extra, p.slots)
}

// forget drops everything that only a ready Klipper can vouch for.
func (p *Printer) forget() {
	p.view = State{Starts: p.view.Starts, Changer: p.view.Changer, ActiveSpoolSetter: p.view.ActiveSpoolSetter}
	p.settled = time.Time{}
	p.publish()
}

func (p *Printer) update(params json.RawMessage) {
	var (
		change status
		at     float64
	)
	if json.Unmarshal(params, &[]any{&change, &at}) == nil {
		p.apply(change, at)
	}
}

func (p *Printer) apply(change status, at float64) {
	// An update from before the answer to a query is out of date.
	if !p.view.Ready || at < p.asOf {
		return
	}
	p.asOf = at
	p.view.status = p.view.status.with(change)
	wasExtruding := p.odometer.extruding()
	p.odometer.advance(p.view)
	if change.onlyRuns() && wasExtruding == p.odometer.extruding() {
		state, _ := p.state.Get()
		p.publishFed(state)
		return
	}
	p.publish()
}

// publish tells the store first, so that whoever sees the new state finds the
// slots' tool map already matching it.
func (p *Printer) publish() {
	state := interpret(p.view, p.slots)
	if sole, _ := p.sole.Get(); state.InJob() && state.Changer == NoChanger && state.Tool == None && sole.file != "" && sole.file == state.File {
		state.Tool, state.Slot, state.Expected = sole.tool, SlotOf(sole.tool, p.slots), true
	}
	now := time.Now()
	state.Settled = state.Ready && !now.Before(p.settled)
	if state.Job == Printing && !state.Changing && p.odometer.extruding() {
		state.Feeding = state.Slot
	}
	if slot, _ := p.turning.Get(); slot != None {
		state.Moving, state.Changing = slot, true
	}
	p.feed.setTools(state)
	p.feed.setFeeding(state.Feeding)
	p.feed.setMoving(state.Moving)
	for n, slot := range p.slots {
		reading := slotPresence(state, n, slot)
		p.feed.sense(n, reading, now, p.settled)
		if state.Bays != nil {
			state.Bays[n].Presence = reading
		}
	}
	state.RemovalPending = p.feed.removalPending()
	if state.Settled {
		for _, problem := range inspect(state, p.slots).Faults {
			p.warn(problem.What + "; " + problem.Fix)
		}
	}
	for _, hear := range p.listeners {
		hear(state)
	}
	p.publishFed(state)
	p.state.Set(state)
}

func (p *Printer) publishFed(state State) {
	position := Position{state.File, Get[int64](p.view, "virtual_sdcard", "file_position")}
	if last, _ := p.position.Get(); position != last {
		p.position.Set(position)
	}
	last, _ := p.fed.Get()
	fed := Fed{MM: p.odometer.total, At: last.At, Slot: state.Feeding, Changing: state.Changing}
	if fed != last {
		fed.At = time.Now()
		p.fed.Set(fed)
	}
}

// nextDeadline fires when the state changes by time alone.
func (p *Printer) nextDeadline() <-chan time.Time {
	times := p.feed.deadlines()
	if state, _ := p.state.Get(); state.Ready && !state.Settled {
		times = append(times, p.settled)
	}
	if len(times) == 0 {
		return nil
	}
	return time.After(time.Until(slices.MinFunc(times, time.Time.Compare)))
}

func (p *Printer) warn(problem string) {
	const mostKinds = 256
	if !p.warned[problem] && len(p.warned) < mostKinds {
		p.warned[problem] = true
		p.log.Warn().Msg(safetext.Line(problem))
	}
}
