package reader

import (
	"context"
	"slices"
	"time"
)

const (
	// restingLook is each station's part of a resting bus's round. It holds an
	// idle bus to about 90 looks a second, however many stations it has.
	restingLook = 11 * time.Millisecond
	// usualLook is how long before a watched station is due its neighbours stop starting looks.
	usualLook = 25 * time.Millisecond
	// weakSpan is how long a bus keeps to one field after several have browned a chip out.
	weakSpan = time.Hour
)

// visit is a station's look while it is under way.
type visit struct {
	station *Station
	*runner
	wake time.Time
}

// turn is a station's place in the queue.
type turn struct {
	station *Station
	// due is when it may start, and rank orders those that wait.
	due, rank time.Time
	// insists is when it starts to keep its neighbours from going first.
	insists time.Time
}

// Step starts the looks that are due, waits for the next thing to happen, and
// carries on the looks that were waiting for it. A simulation can call it
// instead of Run. Once ctx has ended it starts no more looks.
func (b *Bus) Step(ctx context.Context) {
	if !b.started {
		b.start(ctx)
	}
	if b.job == nil {
		b.job = b.takeJob()
	}
	if b.job != nil && len(b.visits) == 0 {
		b.job()
		b.job = nil
	}
	now := b.clock.Now()
	next := now.Add(b.interval)
	if b.job == nil && ctx.Err() == nil {
		next = b.startLooks(now, next)
	}
	for _, v := range b.visits {
		next = earlier(next, v.wake)
	}
	if next.After(now) && (ctx.Err() == nil || len(b.visits) > 0) {
		b.clock.Sleep(next.Sub(now))
	}
	for i := 0; i < len(b.visits); {
		if b.carryOn(&b.visits[i]) {
			i++
		} else {
			b.visits = slices.Delete(b.visits, i, i+1)
		}
	}
}

// startLooks goes down the queue, and starts each station that is due and has
// room. It returns when the next falls due, or else latest.
func (b *Bus) startLooks(now, latest time.Time) time.Time {
	b.queue, b.taken = b.queue[:0], b.taken[:0]
	for _, s := range b.stations {
		if slices.ContainsFunc(b.visits, func(v visit) bool { return v.station == s }) {
			b.taken = append(b.taken, s)
			continue
		}
		t := b.turnOf(s, now)
		if t.due.After(now) {
			latest = earlier(latest, t.due)
		}
		if !t.due.After(now) || now.After(t.insists) {
			b.queue = append(b.queue, t)
		}
	}
	slices.SortStableFunc(b.queue, func(a, b turn) int { return a.rank.Compare(b.rank) })
	for _, t := range b.queue {
		switch s := t.station; {
		case !t.due.After(now) && b.hasRoom(s, now):
			b.startLook(s, now)
			b.taken = append(b.taken, s)
		case now.After(t.insists):
			b.taken = append(b.taken, s)
		}
	}
	return latest
}

func (b *Bus) startLook(s *Station, now time.Time) {
	if len(b.spare) == 0 {
		b.spare = append(b.spare, b.shared.newRunner())
	}
	r := b.spare[0]
	b.spare, r.task, s.began = slices.Delete(b.spare, 0, 1), s.visit, now
	b.visits = append(b.visits, visit{s, r, now})
}

// turnOf puts a watched station before the resting ones, until those have
// waited for as long as it would take to alternate with each of them.
func (b *Bus) turnOf(s *Station, now time.Time) turn {
	if s.watched(now) {
		due := s.began.Add(b.interval)
		// The moment at which its look ends belongs to its neighbours.
		free := s.ended.Add(time.Millisecond)
		if due.Before(free) {
			return turn{s, free, free, free}
		}
		return turn{s, due, due, later(due.Add(-usualLook), free)}
	}
	count := time.Duration(len(b.stations))
	round := max(b.interval, count*restingLook)
	due := s.began.Add(round)
	return turn{s, due, due.Add(count * DefaultInterval), due.Add(round / 2)}
}

func (b *Bus) hasRoom(s *Station, now time.Time) bool {
	fields := b.fields
	if now.Before(b.weakUntil) {
		fields = 1
	}
	return len(b.taken) < fields && !slices.ContainsFunc(b.taken, func(other *Station) bool {
		return s.Unplaced || other.Unplaced || max(s.Slot-other.Slot, other.Slot-s.Slot) < b.apart
	})
}

// carryOn resumes a look whose wait is over, and reports whether it goes on.
func (b *Bus) carryOn(v *visit) bool {
	if b.clock.Now().Before(v.wake) {
		return true
	}
	if wait, _ := v.resume(); wait != ended {
		v.wake = b.clock.Now().Add(wait)
		return true
	}
	v.station.ended, b.spare = b.clock.Now(), append(b.spare, v.runner)
	b.beats.Add(1)
	return false
}

// brownedOut is told of a chip that restarted when its field came on.
func (b *Bus) brownedOut(now time.Time) {
	if len(b.visits) < 2 {
		return
	}
	if b.weakUntil.IsZero() {
		b.log.Warn().Msg("a reader restarted while several fields were on, so they now take turns; " +
			"if it works from here on, strengthen the supply or set readers.one_field")
	}
	b.weakUntil = now.Add(weakSpan)
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
