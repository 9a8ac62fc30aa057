package panel

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"time"
)

const (
	// changeGap is the least time between two states on a stream.
	changeGap = 100 * time.Millisecond
	// turnGap takes its place while all that changes is which tags are in range.
	turnGap = 5 * time.Second
	// pingGap is the longest that a stream is silent. The page counts on it.
	pingGap = 10 * time.Second
)

func (s *Server) serveEvents(w http.ResponseWriter, r *http.Request) {
	leave, ok := admitStream(r)
	if !ok {
		w.Header().Set("Retry-After", "10")
		http.Error(w, fmt.Sprintf("%d panels are open already; close one", maxStreams), http.StatusServiceUnavailable)
		return
	}
	defer leave()
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-store")
	// Mainsail and Fluidd sit behind nginx, which would hold the events back.
	w.Header().Set("X-Accel-Buffering", "no")
	if r.Method == http.MethodHead {
		return
	}
	control := http.NewResponseController(w)
	// An error means that the client has gone or stalled, which is no news.
	_ = s.stream(r.Context(), func(event string, data []byte) error {
		if err := control.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
			return err
		}
		if _, err := fmt.Fprintf(w, "event: %s\ndata: %s\n\n", event, data); err != nil {
			return err
		}
		return control.Flush()
	})
}

// stream sends the newest state whenever it differs from the last one sent.
// Nothing is queued, so a slow client skips states and costs no memory.
func (s *Server) stream(ctx context.Context, send func(event string, data []byte) error) error {
	var shown *state
	var sentAt time.Time
	for {
		newest, changed := s.state()
		now := time.Now()
		differs := !reflect.DeepEqual(newest, shown)
		var err error
		switch {
		case differs && (shown == nil || now.Sub(sentAt) >= turnGap || !reflect.DeepEqual(newest.steady(), shown.steady())):
			shown, sentAt, differs = newest, now, false
			err = sendState(*newest, send)
		case now.Sub(sentAt) >= pingGap:
			sentAt = now
			err = send("ping", []byte("{}"))
		}
		if err != nil {
			return err
		}
		gap := pingGap
		if differs {
			gap = turnGap
		}
		if err := changed.wait(ctx, sentAt.Add(gap)); err != nil {
			return err
		}
	}
}

func sendState(st state, send func(event string, data []byte) error) error {
	st.Now = time.Now()
	data, err := json.Marshal(st)
	if err != nil {
		return err
	}
	return send("state", data)
}

// changes close when a part of the state has changed.
type changes struct{ slots, job, guard, refusal, demo <-chan struct{} }

// wait returns at a change or at the deadline, but never within changeGap.
func (c changes) wait(ctx context.Context, deadline time.Time) error {
	select {
	case <-ctx.Done():
	case <-time.After(changeGap):
	}
	select {
	case <-ctx.Done():
	case <-time.After(time.Until(deadline)):
	case <-c.slots:
	case <-c.job:
	case <-c.guard:
	case <-c.refusal:
	case <-c.demo:
	}
	return ctx.Err()
}
