package panel

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"syscall"
	"time"

	"spoolagent/slots"
)

const (
	fetchTimeout = 5 * time.Second
	maxReplySize = 4 << 20
)

// SlotList is the reply to GET /api/slots.
type SlotList struct {
	Slots []listedSlot `json:"slots"`
	// Tap is a scanned spool that no slot has taken yet.
	Tap *slots.Tap `json:"tap,omitempty"`
}

type listedSlot struct {
	slots.Slot
	// OtherTools are the tools that the slot feeds besides Tool.
	OtherTools []int `json:"other_tools,omitempty"`
}

// ListSlots gives a snapshot the form in which it is sent.
func ListSlots(snapshot slots.Snapshot) SlotList {
	list := SlotList{Slots: make([]listedSlot, len(snapshot.Slots)), Tap: snapshot.Tap}
	tools := slices.Sorted(maps.Keys(snapshot.Tools))
	for n, slot := range snapshot.Slots {
		list.Slots[n].Slot = slot
		for _, tool := range tools {
			if snapshot.Tools[tool] == n && tool != slot.Tool {
				list.Slots[n].OtherTools = append(list.Slots[n].OtherTools, tool)
			}
		}
	}
	return list
}

func (l SlotList) snapshot() slots.Snapshot {
	snapshot := slots.Snapshot{Slots: make([]slots.Slot, len(l.Slots)), Tools: map[int]int{}, Tap: l.Tap}
	for n, slot := range l.Slots {
		snapshot.Slots[n] = slot.Slot
		for _, tool := range append(slot.OtherTools, slot.Tool) {
			if tool >= 0 {
				snapshot.Tools[tool] = n
			}
		}
	}
	return snapshot
}

func (s *Server) serveSlots(w http.ResponseWriter, _ *http.Request) {
	snapshot, _ := s.Slots()
	serveJSON(w, ListSlots(snapshot))
}

func serveJSON[T SlotList | jobReply](w http.ResponseWriter, reply T) {
	body, err := json.Marshal(reply)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	_, _ = w.Write(append(body, '\n'))
}

// FetchSlots asks the agent whose `listen` setting is given for its slots.
// The fields of a slot that JSON leaves out stay zero.
func FetchSlots(ctx context.Context, listen string) (slots.Snapshot, error) {
	address := dialAddress(listen)
	body, err := get(ctx, "http://"+address+"/api/slots")
	switch {
	case errors.Is(err, syscall.ECONNREFUSED):
		return slots.Snapshot{}, fmt.Errorf("no agent is listening on %s; start it with `spoolagent run`, or name its config with --config", address)
	case errors.Is(err, context.DeadlineExceeded):
		return slots.Snapshot{}, fmt.Errorf("the agent on %s did not answer in time", address)
	case err != nil:
		return slots.Snapshot{}, fmt.Errorf("asking the agent on %s: %w", address, err)
	}
	var list SlotList
	if json.Unmarshal(body, &list) != nil || list.Slots == nil {
		return slots.Snapshot{}, fmt.Errorf("asking the agent on %s: %w", address, errStranger)
	}
	return list.snapshot(), nil
}

var errStranger = errors.New("the reply is not a list of slots; another program may be using that port")

// dialAddress turns "every interface" into one that can be dialled.
func dialAddress(listen string) string {
	host, port, err := net.SplitHostPort(listen)
	if err == nil && (host == "" || net.ParseIP(host).IsUnspecified()) {
		return net.JoinHostPort("127.0.0.1", port)
	}
	return listen
}

// get uses a bare transport, so that no proxy or redirect leads elsewhere.
func get(ctx context.Context, address string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{DisableKeepAlives: true, MaxResponseHeaderBytes: 64 << 10}
	reply, err := transport.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer reply.Body.Close()
	if reply.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("status %d: %w", reply.StatusCode, errStranger)
	}
	return io.ReadAll(io.LimitReader(reply.Body, maxReplySize))
}
