package printer

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
)

// refresh asks Run for a fresh state. With no status, Klipper is queried.
type refresh struct {
	status status
	done   chan error
}

// Refresh asks Klipper afresh, since its updates lag behind commands and remote
// calls by up to a quarter of a second. The query takes as long. The slots have
// been told all that the state shows by the time that it is returned.
func (p *Printer) Refresh(ctx context.Context) (State, error) { return p.Apply(ctx, nil) }

// Apply is like Refresh, but at once, for whole objects that a macro has just
// sent. They should be those of [State.Watched]. With nil, it is Refresh.
func (p *Printer) Apply(ctx context.Context, objects map[string]json.RawMessage) (State, error) {
	r := refresh{done: make(chan error, 1)}
	if objects != nil {
		r.status = status{}
	}
	for object, raw := range objects {
		var fields map[string]json.RawMessage
		if json.Unmarshal(raw, &fields) == nil {
			r.status[object] = fields
		}
	}
	var err error
	select {
	case p.refreshes <- r:
		err = <-r.done
	case <-ctx.Done():
		err = ctx.Err()
	}
	state, _ := p.State()
	return state, err
}

// Watched names the objects that decide the tool map, the bays and the active
// tool, and that tell whether the last job has ended.
func (s State) Watched() []string {
	if !s.ChangesTools() {
		return nil
	}
	objects := s.subscription(nil, nil)
	for _, other := range []string{"idle_timeout", "virtual_sdcard", "gcode_move", "save_variables", macroPrefix + "SPOOLAGENT"} {
		delete(objects, s.objects.find(other))
	}
	return slices.Sorted(maps.Keys(objects))
}

// serve queries Klipper even after a macro's status. Older updates may still be
// on their way, and a change that is undone within one tick is never sent. That
// reply comes by the channel, so that the next macro's status need not wait for it.
func (p *Printer) serve(ctx context.Context, r refresh, pending <-chan statusReply) <-chan statusReply {
	if !p.view.Ready {
		r.done <- errors.New("the printer is not ready")
		return nil
	}
	objects := p.subscription(p.view)
	if r.status == nil {
		reply, err := query(ctx, p.client, objects)
		if err != nil {
			r.done <- fmt.Errorf("read Klipper's status: %w", err)
			return pending
		}
		p.apply(reply.Status, reply.EventTime)
		r.done <- nil
		return nil
	}
	p.apply(r.status, p.asOf)
	if r.done <- nil; len(r.status) == 0 {
		return pending
	}
	replied := make(chan statusReply, 1)
	go func() {
		defer close(replied)
		if reply, err := query(ctx, p.client, objects); err == nil {
			replied <- reply
		}
	}()
	return replied
}

func query(ctx context.Context, client Caller, objects subscription) (reply statusReply, err error) {
	err = client.Call(ctx, "printer.objects.query", map[string]subscription{"objects": objects}, &reply)
	return reply, err
}
