package rci

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"spoolagent/formats"
	"spoolagent/reader"
)

// job is work for the goroutine of Run.
type job struct {
	run  func(*session) error
	done chan error
}

type access struct {
	*Reader
	place *place
}

// Access reaches the tag at one of the Places, by its index.
func (r *Reader) Access(place int) reader.Access { return access{r, r.places[place]} }

func (a access) Rescan() { a.place.rescan.Store(true) }

func (a access) Dump(ctx context.Context) (*formats.Image, error) {
	return a.withTag(ctx, func(s *session, t *tag) (*formats.Image, error) { return s.dump(a.place, t) })
}

func (a access) Update(ctx context.Context, plan func(*formats.Image) ([]formats.Write, error)) (*formats.Image, error) {
	return a.withTag(ctx, func(s *session, t *tag) (*formats.Image, error) { return s.update(ctx, a.place, t, plan) })
}

func (a access) withTag(ctx context.Context, work func(*session, *tag) (*formats.Image, error)) (*formats.Image, error) {
	var im *formats.Image
	j := job{done: make(chan error, 1), run: func(s *session) error {
		t, err := s.soleTag(a.place)
		if err == nil {
			im, err = work(s, t)
		}
		if refused(err) || err != nil && s.ended != nil {
			return fmt.Errorf("the UHF reader %w", err)
		}
		return err
	}}
	select {
	case a.jobs <- j:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	select {
	case err := <-j.done:
		return im, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (s *session) soleTag(p *place) (*tag, error) {
	epcs := slices.Collect(maps.Keys(p.heard))
	switch {
	case s.fault != nil:
		return nil, s.notReady()
	case len(epcs) == 0:
		return nil, errors.New("no tag is in range")
	case len(epcs) > 1:
		return nil, fmt.Errorf("%d tags are in range; take the others away, or lower power_dbm", len(epcs))
	}
	return s.tags[epcs[0]], nil
}

func (s *session) dump(p *place, t *tag) (*formats.Image, error) {
	im := t.newImage()
	if !s.can.thisTag {
		im.Put(0, t.head)
		im.Final = true
	}
	if err := s.readUser(p, im, maxUserMemory); err != nil {
		return nil, err
	}
	return im, nil
}

func (s *session) update(ctx context.Context, p *place, t *tag, plan func(*formats.Image) ([]formats.Write, error)) (*formats.Image, error) {
	if !s.can.thisTag {
		return nil, errors.New("this UHF reader cannot write: that takes ThisTag and two SpotProfiles")
	}
	im, err := s.dump(p, t)
	if err != nil {
		return nil, err
	}
	writes, err := plan(im)
	if err != nil {
		return nil, err
	}
	for _, w := range writes {
		if w.Addr < 0 || w.Addr%2 != 0 || w.Addr+len(w.Data) > im.Len() {
			return nil, fmt.Errorf("cannot write at byte %d of a tag with %d bytes of user memory", w.Addr, im.Len())
		}
	}
	// Once writing has begun it goes on, so as not to leave half a record.
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for n, w := range writes {
		if err := s.write(p, t.epc, w); err != nil {
			s.reread(t)
			return nil, fmt.Errorf("stopped after %d of %d writes: %w", n, len(writes), err)
		}
		im.Put(w.Addr, w.Data[:])
	}
	t.partial = im
	s.decode(t)
	s.reportSlot(p)
	return im, nil
}

// reread has a tag read anew. Its reading stands until then.
func (s *session) reread(t *tag) {
	if t.head = nil; s.can.thisTag {
		t.partial = t.newImage()
		s.decode(t)
	}
}

// rescanAsked carries out the Rescans since the last tick.
func (s *session) rescanAsked() {
	for _, p := range s.places {
		if p.rescan.Swap(false) {
			for epc := range p.heard {
				s.reread(s.tags[epc])
			}
		}
	}
}
