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
	press := func(label string) {
		p.waitFor("the button "+label, func() bool {
			return eval[bool](p, `[...document.querySelectorAll("button")].some(b => b.innerText.includes(%q) && !b.click())`, label)
		})
	}
	press("bracket-abs")
	p.reads("#job", "Job held", "T0 needs ABS")
	press("Print anyway")
	p.reads("#job", "Job started anyway")
	if stop(); <-ended != nil {
		t.Error("the demo did not end cleanly")
	}
}
