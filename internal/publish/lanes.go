package publish

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"time"

	"spoolagent/formats"
	"spoolagent/internal/klipper/printer"
)

const (
	laneNamespace = "lane_data"
	laneSource    = "spoolagent"
)

// lane is one record as OrcaSlicer's MoonrakerPrinterAgent.cpp reads it.
type lane struct {
	// Lane is the tool's number. OrcaSlicer drops a record where it is not text.
	Lane     string `json:"lane"`
	Material string `json:"material"`
	Color    string `json:"color,omitempty"`
	NozzleC  int    `json:"nozzle_temp,omitempty"`
	BedC     int    `json:"bed_temp,omitempty"`
	Vendor   string `json:"vendor_name,omitempty"`
	Name     string `json:"spool_name,omitempty"`
	SpoolID  int    `json:"spool_id,omitempty"`
	// Source marks our records, so that a later run knows which to remove.
	Source string `json:"source"`
}

type lanes struct {
	client   printer.Caller
	orcaType func(formats.Filament) string
	written  map[string]lane
	starts   uint64
}

// Lanes keeps the lane_data namespace, from which OrcaSlicer syncs its
// filaments. Where a changer owns that, it only removes its own old records.
func Lanes(client Client, orcaType func(formats.Filament) string) Target {
	return &lanes{client: client, orcaType: orcaType}
}

// NoLanes removes the records that Lanes left before it was turned off, from
// which OrcaSlicer would otherwise sync for ever.
func NoLanes(client Client) Target {
	return Lanes(client, func(formats.Filament) string { return "" })
}

func (l *lanes) Sync(ctx context.Context, v View) (time.Time, error) {
	// Until Klipper has been seen, nobody knows whether there is a changer.
	if v.Printer.Starts == 0 {
		return time.Time{}, nil
	}
	wanted := l.records(v)
	if v.Printer.Starts == l.starts && maps.Equal(wanted, l.written) {
		return time.Time{}, nil
	}
	restarted := v.Printer.Starts != l.starts
	l.starts = 0
	if err := l.write(ctx, wanted, restarted, v.Printer.Changer == printer.NoChanger); err != nil {
		return time.Time{}, err
	}
	l.written, l.starts = wanted, v.Printer.Starts
	return time.Time{}, nil
}

func (l *lanes) records(v View) map[string]lane {
	records := map[string]lane{}
	for tool := range v.Tools {
		s, _ := v.ForTool(tool)
		record := lane{
			Lane: strconv.Itoa(tool), Material: l.orcaType(s.Filament),
			NozzleC: NozzleC(s.Filament), BedC: BedC(s.Filament),
			Vendor: s.Brand, Name: s.Name, SpoolID: s.SpoolID, Source: laneSource,
		}
		if len(s.Colors) > 0 {
			record.Color = s.Colors[0]
		}
		if record.Material != "" && v.Printer.Changer == printer.NoChanger {
			records["T"+record.Lane] = record
		}
	}
	return records
}

// write leaves alone what others stored, such as Mainsail for a spool that the
// user picked, unless that tool's own spool has come or gone.
func (l *lanes) write(ctx context.Context, wanted map[string]lane, restarted, owner bool) error {
	stored, err := readLanes(ctx, l.client)
	if err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(wanted)) {
		old, found := stored[key]
		if old == wanted[key] || found && !restarted && l.written[key] == wanted[key] {
			continue
		}
		if err := l.client.Call(ctx, "server.database.post_item", item[lane]{laneNamespace, key, wanted[key]}, nil); err != nil {
			return err
		}
	}
	for key, old := range stored {
		_, keep := wanted[key]
		_, wasLoaded := l.written[key]
		if keep || old.Source != laneSource && (!wasLoaded || !owner) {
			continue
		}
		if err := deleteItem(ctx, l.client, laneNamespace, key); err != nil {
			return err
		}
	}
	return nil
}

func readLanes(ctx context.Context, client printer.Caller) (map[string]lane, error) {
	items, err := readItems(ctx, client, laneNamespace)
	if err != nil {
		return nil, err
	}
	stored := map[string]lane{}
	for key, raw := range items {
		var record lane
		// A record of another shape is someone else's, which is all that matters.
		_ = json.Unmarshal(raw, &record)
		stored[key] = record
	}
	return stored, nil
}
