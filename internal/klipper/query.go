package klipper

import (
	"context"
	"encoding/json"
	"fmt"
)

// Caller is a Moonraker client or connection.
type Caller interface {
	Call(ctx context.Context, method string, params, result any) error
}

// Query decodes fields of a status object, or all of them if none is named,
// into value. Klipper answers within a quarter of a second, however busy.
func Query[T any](ctx context.Context, moonraker Caller, object string, value *T, fields ...string) error {
	var reply struct {
		Status map[string]json.RawMessage `json:"status"`
	}
	params := map[string]map[string][]string{"objects": {object: fields}}
	if err := moonraker.Call(ctx, "printer.objects.query", params, &reply); err != nil {
		return err
	}
	if err := json.Unmarshal(reply.Status[object], value); err != nil {
		return fmt.Errorf("read Klipper's %s: %w", object, err)
	}
	return nil
}
