// Package moonraker speaks Moonraker's JSON-RPC over a websocket or its unix
// socket. A [Client] is an agent that stays connected; [Dial] gives a plain
// connection for one-off commands. The package knows nothing of spools.
//
// The protocol is described in docs/external_api of Moonraker's source.
package moonraker

import "github.com/rs/zerolog"

// Options says how to reach Moonraker and who is calling.
type Options struct {
	// URL is like ws://host:7125/websocket, wss://… or unix:///path.
	URL string
	// APIKey is needed where Moonraker does not trust the caller's address.
	APIKey string
	// Name is the agent's name, by which server.extensions.request finds it.
	Name    string
	Version string
	Log     zerolog.Logger
}
