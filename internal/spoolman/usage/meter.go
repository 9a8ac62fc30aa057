package usage

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"time"

	"spoolagent/internal/klipper/printer"
	"spoolagent/moonraker"
)

// The notifications. They are taken through one queue, since what Moonraker
// books depends on their order.
const (
	statusUpdate   = "notify_status_update"
	activeSpoolSet = "notify_active_spool_set"
	gcodeResponse  = "notify_gcode_response"
	klippyGone     = "notify_klippy_disconnected"
)

// startTime is the longest between Klipper opening a file and its status
// saying so. The file's first lines run meanwhile.
const startTime = 2 * time.Second

// meter follows the job, and counts filament as Moonraker does: whatever takes
// the extruder beyond its furthest position.
type meter struct {
	// known is false until there is a position.
	known             bool
	position, highest float64
	extruder          string

	job           printer.JobState
	offset        int64
	startingUntil time.Time
}

type update struct {
	Toolhead struct {
		Position []float64 `json:"position"`
		Extruder string    `json:"extruder"`
	} `json:"toolhead"`
	Stats struct {
		State printer.JobState `json:"state"`
	} `json:"print_stats"`
	Card struct {
		Offset *int64 `json:"file_position"`
	} `json:"virtual_sdcard"`
}

func (m *meter) resume(state printer.State) {
	var u update
	state.Field("toolhead", "position", &u.Toolhead.Position)
	state.Field("toolhead", "extruder", &u.Toolhead.Extruder)
	state.Field("virtual_sdcard", "file_position", &u.Card.Offset)
	u.Stats.State = state.Job
	*m = meter{}
	m.advance(u)
}

// advance returns the filament that an update adds.
func (m *meter) advance(u update) (mm float64) {
	if u.Stats.State != "" {
		if m.job = u.Stats.State; m.job != printer.Standby {
			m.startingUntil = time.Time{}
		}
	}
	if u.Card.Offset != nil {
		m.offset = *u.Card.Offset
	}
	fresh := !m.known || u.Toolhead.Extruder != "" && u.Toolhead.Extruder != m.extruder
	if len(u.Toolhead.Position) > 3 {
		m.known, m.position = true, u.Toolhead.Position[3]
	}
	if m.extruder = cmp.Or(u.Toolhead.Extruder, m.extruder); fresh {
		m.highest = m.position
	}
	mm = max(m.position-m.highest, 0)
	m.highest += mm
	return mm
}

func (m *meter) phase() Job {
	switch {
	case m.job == printer.Printing, time.Now().Before(m.startingUntil):
		return Printing
	case m.job == printer.Paused:
		return Paused
	}
	return Idle
}

func first[T any](n moonraker.Notification) (value T) {
	var params []json.RawMessage
	if json.Unmarshal(n.Params, &params) == nil && len(params) > 0 {
		_ = json.Unmarshal(params[0], &value) // A part of another type is left out.
	}
	return value
}

func (k *Keeper) hear(ctx context.Context, n moonraker.Notification) {
	switch n.Method {
	case klippyGone:
		k.meter, k.unmoved, k.blind = meter{}, k.unmoved || k.meter.position > 0, false
	case activeSpoolSet:
		k.announced(max(first[activeSpool](n).SpoolID, 0))
	case gcodeResponse:
		rest, opened := strings.CutPrefix(first[string](n), "File opened:")
		if end := strings.LastIndex(rest, " Size:"); opened && end >= 0 && k.enabled {
			k.meter.startingUntil, k.meter.offset = time.Now().Add(startTime), 0
			k.read(ctx, strings.TrimSpace(rest[:end]))
		}
	case statusUpdate:
		before := k.meter.phase()
		u := first[update](n)
		mm := k.meter.advance(u)
		k.unmoved = k.unmoved && u.Toolhead.Position == nil
		// Filament that comes with a change of state is the printing's.
		if mm > 0 && before != Printing {
			k.step(ctx)
		}
		if mm > 0 && k.enabled {
			k.mu.Lock()
			defer k.mu.Unlock()
			k.books.Fed(mm)
		}
	}
}

func (k *Keeper) facts(state printer.State) Facts {
	snapshot, _ := k.Slots.Snapshot()
	f := Facts{
		Now: time.Now(), Slots: snapshot.Slots, Job: k.meter.phase(), Changing: state.Changing,
		Setter: state.ActiveSpoolSetter != "", Assigned: map[int]int{}, Possible: map[int][]int{},
	}
	f.Suspend = k.blind && (k.unmoved && f.Job != Idle || !k.unmoved && k.books.Active() != 0)
	if f.Reading = f.Job != Idle && k.file == nil; f.Job != Idle && k.file != nil {
		f.Named, f.Selects = k.file.SpoolIDs, k.file.ToolAt != nil && k.file.ToolAt(math.MaxInt64) >= 0
		untold := state.Changer == printer.NoChanger && (state.Tool == printer.None || state.Expected)
		if untold && f.Selects && k.file.ToolAt(k.meter.offset) >= 0 {
			state.Tool, state.Slot = k.file.ToolAt(k.meter.offset), printer.None
		}
	}
	switch slot, mapped := snapshot.ForTool(state.Tool); {
	case state.Slot != printer.None:
		f.Slot = state.Slot
	case state.Bypass:
		f.Slot = Outside
	case state.Changing && state.Next != printer.None:
		f.Slot = state.Next
	case state.Changer != printer.NoChanger && (state.Changing || f.Job != Printing || state.Tool == printer.None):
		f.Slot = Unloaded
	case state.Tool == printer.None:
		f.Slot = Untold
	case mapped:
		f.Slot = slot.Slot
	default:
		f.Slot = Outside
	}
	for slot, bay := range state.Bays {
		f.Assigned[bay.SpoolID] = slot
	}
	for tool, slot := range snapshot.Tools {
		macro, _ := state.Macro("T" + strconv.Itoa(tool))
		id, _ := strconv.Atoi(strings.Trim(string(macro.Variables["spool_id"]), `"`))
		f.Assigned[id] = slot
	}
	delete(f.Assigned, 0)
	questions, _ := k.Spoolman.Questions()
	for _, q := range questions {
		f.Possible[q.Slot] = q.Possible
	}
	return f
}
