package standin

import (
	"context"
	"encoding/json"
	"maps"
)

type item struct {
	Namespace string          `json:"namespace"`
	Key       string          `json:"key"`
	Value     json.RawMessage `json:"value"`
}

// Items returns one namespace of the database, by key.
func (s *Server) Items(namespace string) map[string]json.RawMessage {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.items[namespace])
}

// SetItem writes to the database, as another client might.
func (s *Server) SetItem(namespace, key string, value any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.items[namespace] == nil {
		s.items[namespace] = map[string]json.RawMessage{}
	}
	s.items[namespace][key] = encode(value)
}

// addDatabase serves plain keys only, not dotted paths.
func (s *Server) addDatabase() {
	handle(s, "server.database.post_item", func(_ context.Context, it item) (any, error) {
		s.SetItem(it.Namespace, it.Key, it.Value)
		return it, nil
	})
	handle(s, "server.database.get_item", func(_ context.Context, it item) (any, error) {
		all := s.Items(it.Namespace)
		if it.Value = all[it.Key]; it.Key == "" && len(all) > 0 {
			it.Value = encode(all)
		}
		return found(it)
	})
	handle(s, "server.database.delete_item", func(_ context.Context, it item) (any, error) {
		s.mu.Lock()
		defer s.mu.Unlock()
		it.Value = s.items[it.Namespace][it.Key]
		delete(s.items[it.Namespace], it.Key)
		return found(it)
	})
}

func found(it item) (any, error) {
	if it.Value == nil {
		return nil, notFound("Key '" + it.Key + "' in namespace '" + it.Namespace + "' not found")
	}
	return it, nil
}
