package doctor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"spoolagent/internal/config"
	"spoolagent/internal/hardware"
	"spoolagent/internal/util/safetext"
)

const (
	// A tag counts as held to a reader once it has answered in holdBeats beats
	// in a row, so that one on its way past does not.
	beat      = 500 * time.Millisecond
	holdBeats = 3
	// waitBeats is how long the user has for each step.
	waitBeats = 40
)

// TryTags asks the user to hold a tag to each reader in turn, and so finds
// boards that hear nothing, swapped wires and cross-talk. The tag is not taken
// for a spool. It writes the steps to w, and returns the findings.
func TryTags(ctx context.Context, cfg *config.Config, version string, w io.Writer) (*Report, error) {
	readers, err := reachReaders(ctx, cfg, version)
	if err != nil {
		return nil, err
	}
	defer readers.stop()
	g := guide{Report: &Report{Version: version}, out: w, listen: func() ([]hardware.Heard, error) {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(beat):
			return readers.listen()
		}
	}}
	if err := g.run(); err != nil {
		return nil, fmt.Errorf("the test has stopped: %s", safetext.Line(err.Error()))
	}
	return g.Report, nil
}

// hearing is one tag at one reader.
type hearing struct {
	reader int
	uid    string
}

type guide struct {
	*Report
	out io.Writer
	// listen waits for a beat, and returns what was heard during it.
	listen func() ([]hardware.Heard, error)

	readers []hardware.Heard
	// resting are the tags of the spools that are in place, and streaks count the beats in a row of all others.
	resting map[hearing]bool
	streaks map[hearing]int
}

func (g *guide) run() error {
	fmt.Fprintln(g.out, "Take a spare tag, and keep it away from the readers for now. Leave the spools as they are.")
	g.resting = map[hearing]bool{}
	for range 2 * holdBeats {
		if err := g.step(); err != nil {
			return err
		}
		for h := range g.streaks {
			g.resting[h] = true
		}
	}
	for n, r := range slices.Clone(g.readers) {
		if r.Name == "" {
			continue
		}
		if err := g.try(n, r.Name); err != nil {
			return err
		}
	}
	if len(g.Findings) == 0 {
		return errors.New("the config has no PN532 or PN5180 to try")
	}
	fmt.Fprintln(g.out)
	return nil
}

func (g *guide) step() (err error) {
	if g.readers, err = g.listen(); err != nil {
		return err
	}
	streaks := map[hearing]int{}
	for n, r := range g.readers {
		for uid := range r.Tags {
			if h := (hearing{n, uid}); !g.resting[h] {
				streaks[h] = g.streaks[h] + 1
			}
		}
	}
	// On a large bus a reader may have had no look during a beat.
	for h, beats := range g.streaks {
		if h.reader < len(g.readers) && g.readers[h.reader].Looks == 0 && !g.resting[h] {
			streaks[h] = beats
		}
	}
	g.streaks = streaks
	return nil
}

// await makes steps until something is so, or the user's time is up.
func (g *guide) await(done func() bool) (err error) {
	for beats := 0; beats < waitBeats && err == nil && !done(); beats++ {
		err = g.step()
	}
	return err
}

// held returns the tag that has been in range for long enough, if any.
func (g *guide) held() string {
	for h, beats := range g.streaks {
		if beats >= holdBeats {
			return h.uid
		}
	}
	return ""
}

func (g *guide) try(n int, name string) error {
	fmt.Fprintf(g.out, "\nHold the tag to %s now, where a spool's tag would be.\n", name)
	broken := func() bool { return n < len(g.readers) && g.readers[n].Fault != "" && g.readers[n].Looks == 0 }
	if err := g.await(func() bool { return g.held() != "" || broken() }); err != nil {
		return err
	}
	uid := g.held()
	if uid == "" {
		if broken() {
			g.fault(name, g.readers[n].Fault)
		} else {
			g.add(name, Fault, "its reader answers, but heard no tag",
				"try a tag that another reader hears, with no metal near; if that fails too, replace the board")
		}
		fmt.Fprintln(g.out, "Nothing was heard.")
		return nil
	}
	g.judge(n, name, uid)
	fmt.Fprintln(g.out, "Heard. Take it away.")
	gone := func() bool { return len(g.hearers(uid, 1)) == 0 }
	if err := g.await(gone); err != nil || gone() {
		return err
	}
	return errors.New("the tag was not taken away")
}

// hearers are the readers that have heard a tag for so many beats, in order.
func (g *guide) hearers(uid string, beats int) (readers []int) {
	for n := range g.readers {
		if g.streaks[hearing{n, uid}] >= beats {
			readers = append(readers, n)
		}
	}
	return readers
}

func (g *guide) judge(n int, name, uid string) {
	hearers := g.hearers(uid, holdBeats-1)
	var names []string
	for _, other := range hearers {
		if other != n {
			names = append(names, g.readers[other].Name)
		}
	}
	switch others := strings.Join(names, " and "); {
	case others == "":
		g.ok(name, "its reader hears the tag, and no other does")
	case slices.Contains(hearers, n):
		g.add(name, Note, "a tag here is heard by "+others+" too", "move the antennas apart, or put ferrite sheet behind them; `spoolagent doctor --live` shows the effect")
	default:
		g.add(name, Fault, "a tag here is heard only by "+others,
			"the wires are probably swapped: exchange the two readers' `reader` lines in the config, and run this again")
	}
}
