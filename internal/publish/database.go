package publish

import (
	"context"
	"encoding/json"
	"fmt"

	"spoolagent/internal/klipper/printer"
	"spoolagent/moonraker"
)

const ownNamespace = "spoolagent"

type item[T any] struct {
	Namespace string `json:"namespace"`
	Key       string `json:"key,omitempty"`
	Value     T      `json:"value,omitempty"`
}

// readItems returns a namespace by key. One that does not exist is empty.
func readItems(ctx context.Context, client printer.Caller, namespace string) (map[string]json.RawMessage, error) {
	reply := item[map[string]json.RawMessage]{Namespace: namespace}
	err := client.Call(ctx, "server.database.get_item", reply, &reply)
	if moonraker.IsNotFound(err) {
		return nil, nil
	}
	return reply.Value, err
}

func deleteItem(ctx context.Context, client printer.Caller, namespace, key string) error {
	err := client.Call(ctx, "server.database.delete_item", item[json.RawMessage]{Namespace: namespace, Key: key}, nil)
	if moonraker.IsNotFound(err) {
		return nil
	}
	return err
}

// Withdraw removes all that the agent keeps in Moonraker's database, and
// nothing of anyone else's. It needs no Klipper. The agent must have stopped,
// or it will put its records back.
func Withdraw(ctx context.Context, client printer.Caller) error {
	if err := withdrawLanes(ctx, client); err != nil {
		return fmt.Errorf("remove the slots from %s: %w", laneNamespace, err)
	}
	items, err := readItems(ctx, client, ownNamespace)
	for key := range items {
		if err == nil {
			err = deleteItem(ctx, client, ownNamespace, key)
		}
	}
	if err != nil {
		return fmt.Errorf("empty the namespace %s: %w", ownNamespace, err)
	}
	return nil
}
