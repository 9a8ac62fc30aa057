package commands

import (
	"context"
	"errors"
)

// Do obeys a command for another part of the agent, as if the user had sent it.
func (r *Registry) Do(ctx context.Context, name string, p Params) (answer string, err error) {
	handle := r.handlers[name]
	if handle == nil {
		return "", errors.New("spoolagent is not set up for this command; see its config")
	}
	return handle(ctx, p)
}
