package moonraker

import (
	"encoding/json"
	"errors"
	"io/fs"
	"net"
	"strings"
	"syscall"

	"github.com/gorilla/websocket"
)

// ErrDisconnected says that there was no connection, or that it ended before
// the answer came. In the second case the call may have taken effect.
var ErrDisconnected = errors.New("not connected to Moonraker")

// ErrTooOld says that Moonraker does not let macros call an agent.
var ErrTooOld = errors.New("this Moonraker is too old: it has no remote methods for agents")

// Error is a refusal by Moonraker or Klipper. Its message is untrusted text.
type Error struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

func (e *Error) Error() string { return e.Message }

// UnmarshalJSON takes the message from an agent's own error, where Moonraker
// passes one on. Moonraker's message then says only that there was an error.
func (e *Error) UnmarshalJSON(text []byte) error {
	type own Error
	var outer struct {
		own
		Data json.RawMessage `json:"data"`
	}
	if err := json.Unmarshal(text, &outer); err != nil {
		return err
	}
	var inner own
	if *e = Error(outer.own); json.Unmarshal(outer.Data, &inner) == nil && inner.Message != "" {
		e.Message = inner.Message
	}
	return nil
}

// Moonraker sends HTTP's 404 and 401 under these two JSON-RPC codes.
const (
	codeNotFound     = -32601
	codeUnauthorized = -32602
)

// IsNotFound reports whether err says that a method or an item does not exist.
func IsNotFound(err error) bool {
	var refusal *Error
	return errors.As(err, &refusal) && (refusal.Code == codeNotFound || refusal.Code == 404)
}

// Advice says in one line what a user can do about a failure to connect. It is
// the same for every failure of one kind.
func Advice(err error) string {
	var (
		refusal *Error
		lookup  *net.DNSError
	)
	switch {
	case errors.Is(err, ErrTooOld):
		return "update Moonraker to v0.8.0-194 (November 2023) or later"
	case errors.As(err, &refusal) && strings.Contains(refusal.Message, "already registered"):
		return "another agent of this name is connected; stop the other copy"
	case errors.As(err, &refusal) && (refusal.Code == codeUnauthorized || refusal.Code == 401):
		return "set moonraker.api_key to Moonraker's key, or add this address to trusted_clients in moonraker.conf"
	case errors.As(err, &refusal):
		return "Moonraker refused the agent; update it if it is older than November 2023, and see moonraker.log"
	case errors.Is(err, fs.ErrPermission):
		return "run the agent as a user who may open Moonraker's socket"
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ECONNREFUSED):
		return "check that Moonraker is running and that moonraker.url names it"
	case errors.As(err, &lookup):
		return "check the host name in moonraker.url"
	case errors.Is(err, websocket.ErrBadHandshake):
		return "something other than Moonraker's websocket answered; check the port and path in moonraker.url"
	case errors.Is(err, errTooLarge), errors.Is(err, errNotJSONRPC):
		return "check that moonraker.url names Moonraker itself, not Klipper's socket or another service"
	case errors.Is(err, errSilent):
		return "check that Moonraker is not stuck and that the network is up"
	case errors.Is(err, ErrDisconnected):
		return "nothing, if Moonraker is restarting; otherwise see moonraker.log"
	}
	return "check moonraker.url and the network"
}
