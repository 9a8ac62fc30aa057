//go:build integration

package panel

import (
	"bytes"
	"context"
	"testing"

	"spoolagent/internal/demo"
	"spoolagent/test/testbed"
)

// told closes once the story has come to its invitation.
type told chan struct{}

func (t told) Write(text []byte) (int, error) {
	if bytes.Contains(text, []byte("Ctrl-C")) {
		close(t)
	}
	return len(text), nil
}

func TestTheDemosControlsDriveTheRealAgent(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	address, story, ended := testbed.FreeAddress(t), make(told), make(chan error, 1)
	go func() { ended <- demo.Run(ctx, demo.Options{Out: story, Listen: address, Stay: true}) }()
	select {
	case <-story:
	case err := <-ended:
		t.Fatal(err)
	}
	p := open(t, "http://"+address, 1100, 700)
	p.reads(card(3), "Not sure")
	p.task(3, "It is TPU")
	p.lacks(card(3), "Not sure")
	p.tap("bracket-abs")
	p.reads("#job", "Job held", "T0 needs ABS")
	p.tap("Print anyway")
	p.reads("#job", "Job started anyway")

	p.tap("bracket-abs")
	p.reads("#job", "Job held")
	p.tap("I have loaded it")
	p.reads("#job", "is still at slot 0's reader")
	eval[bool](p, `(e => { e.value = "No tag in range"; return e.dispatchEvent(new Event("change")) })(document.querySelector("select"))`)
	p.tap("I have loaded it")
	p.reads("#job", "Job started", "Slot 0 had ABS")
	p.lacks("#job", "still at")
	if stop(); <-ended != nil {
		t.Error("the demo did not end cleanly")
	}
}
