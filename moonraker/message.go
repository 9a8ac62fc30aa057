package moonraker

import (
	"encoding/json"
	"errors"
	"regexp"
	"sync"
)

var errNotJSONRPC = errors.New("the peer does not speak JSON-RPC")

// message is a request, a notification or a reply.
type message struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id,omitempty"`
	Method  string          `json:"method,omitempty"`
	Params  json.RawMessage `json:"params,omitempty"`
	Result  json.RawMessage `json:"result,omitempty"`
	Error   *Error          `json:"error,omitempty"`
}

// stringOrNonFinite matches strings too, so that their contents are passed over.
var stringOrNonFinite = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?Infinity|NaN`)
})

// parseMessage also accepts NaN and Infinity, as null. Python writes them
// though JSON forbids them, and one such macro variable would otherwise make
// Klipper's whole status unreadable.
func parseMessage(data []byte) (message, error) {
	var m message
	err := json.Unmarshal(data, &m)
	if err != nil {
		err = json.Unmarshal(stringOrNonFinite().ReplaceAllFunc(data, func(token []byte) []byte {
			if token[0] == '"' {
				return token
			}
			return []byte("null")
		}), &m)
	}
	if err != nil || m.Version != "2.0" {
		return message{}, errNotJSONRPC
	}
	return m, nil
}
