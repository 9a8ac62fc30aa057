package spoolman

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"spoolagent/internal/spoolman/api"
)

// The keys of our extra fields.
const (
	uidsField        = "spoolagent_uids"
	notesField       = "spoolagent_notes"
	nozzleRangeField = "nozzle_range"
	bedRangeField    = "bed_range"
	dryingField      = "drying_temp"
	dryingHoursField = "drying_hours"
)

var ownFields = [...]api.Field{
	{Key: uidsField, Name: "Tag UIDs", Type: "text"},
	{Key: notesField, Name: "spoolagent notes", Type: "text"},
	{Key: nozzleRangeField, Name: "Nozzle range", Type: "integer_range", Unit: "°C"},
	{Key: bedRangeField, Name: "Bed range", Type: "integer_range", Unit: "°C"},
	{Key: dryingField, Name: "Drying temperature", Type: "integer", Unit: "°C"},
	{Key: dryingHoursField, Name: "Drying time", Type: "float", Unit: "h"},
}

// defineFields makes the fields that extra needs, and leaves those that exist
// as the user has them. A value whose field has another type is taken out of
// extra, unless a record could not be found again without it.
func (w *worker) defineFields(ctx context.Context, kind api.Kind, extra api.Extra) error {
	defined, err := w.client.Fields(ctx, kind)
	if err != nil {
		return err
	}
	for _, field := range ownFields {
		at := slices.IndexFunc(defined, func(f api.Field) bool { return f.Key == field.Key })
		switch {
		case extra[field.Key] == "":
		case at < 0:
			if err := w.client.DefineField(ctx, kind, field); err != nil {
				return err
			}
		case defined[at].Type == field.Type:
		case field.Key == uidsField || field.Key == notesField:
			return refusal(fmt.Sprintf("the %s field %s must be of type text", kind, field.Key))
		default:
			delete(extra, field.Key)
		}
	}
	return nil
}

// refusal is an error that trying again will not mend soon.
func refusal(why string) error { return &api.Error{Status: http.StatusBadRequest, Message: why} }
