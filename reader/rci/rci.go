// Package rci is a client for UHF readers that speak the RAIN Communication
// Interface, version 2. Section numbers in comments are that guideline's.
//
// The client changes only a reader's working settings. It never saves them,
// and never touches the frequency regulation or the network settings.
package rci

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/reader"
)

const (
	reportEvery = 500 * time.Millisecond
	dialTimeout = 3 * time.Second
	firstRetry  = 500 * time.Millisecond
	lastRetry   = 10 * time.Second
	// A serial port where no reader answers may be another device's, and opening it restarts some boards.
	lastSerialRetry = 10 * time.Minute
)

// Options describes one reader.
type Options struct {
	// Name is what messages call the reader. That of one on a serial port is its path.
	Name string
	Dial Dial
	// Places are the slots and shelves that the reader serves.
	Places  []Place
	Decoder formats.Decoder
	// EPCPrefix, if set, hides every tag whose EPC begins otherwise.
	EPCPrefix []byte
	// Checksum asks for a CRC and a length on every message.
	Checksum bool
	// Base64 asks for binary data in its shorter form.
	Base64 bool
	Log    zerolog.Logger
}

// Place is one antenna or zone, and who hears of its tags. With neither
// Antenna nor Zone it is the whole reader. Its functions must not block.
type Place struct {
	Antenna int
	// Zone is a ReadZone that the reader has already.
	Zone int
	// PowerDBM is nil for 15 dBm, or for a Zone's own setting.
	PowerDBM *float64

	// Sighted, for a slot, is called twice a second and on every change.
	Slot    int
	Sighted func(reader.Sighting)
	// Listed, for a shelf, is given all of its tags whenever they change. It
	// is not called while the reader is faulty.
	Listed func([]formats.Filament)
}

// Reader keeps one reader connected and set up. All of its state belongs to
// the goroutine of Run.
type Reader struct {
	opts   Options
	log    zerolog.Logger
	places []*place
	tags   map[string]*tag
	jobs   chan job
	fault  *reader.Fault
	// watchID and accessID number our two SpotProfiles.
	watchID, accessID int
	// knownCRC says that the reader's CRC has been seen to follow a rule that we know.
	knownCRC bool
	// warned holds the warnings given, which a new set-up does not repeat.
	warned []string
}

// New returns a reader that is not yet connected.
func New(o Options) *Reader {
	return &Reader{
		opts:    o,
		log:     o.Log.With().Str("reader", o.Name).Logger(),
		places:  newPlaces(o.Places),
		tags:    map[string]*tag{},
		jobs:    make(chan job),
		watchID: 1, accessID: 2,
	}
}

// Run serves until ctx ends. After any failure it connects again and redoes
// the whole set-up. It leaves the reader's field off.
func (r *Reader) Run(ctx context.Context) error {
	ticker := time.NewTicker(reportEvery)
	defer ticker.Stop()
	for delay := firstRetry; ; delay *= 2 {
		began := time.Now()
		err := r.connect(ctx, ticker.C)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		r.setFault(r.explain(err))
		switch {
		case time.Since(began) > lastRetry:
			delay = firstRetry
		case r.onSerialPort() && (errors.Is(err, errMute) || errors.Is(err, errGarbled)):
			delay = min(delay, lastSerialRetry)
		default:
			delay = min(delay, lastRetry)
		}
		pause, cancel := context.WithTimeout(ctx, delay)
		r.idle(pause.Done(), ticker.C)
		cancel()
	}
}

func (r *Reader) onSerialPort() bool { return strings.HasPrefix(r.opts.Name, "/") }

// Probe connects once and asks the reader what it is, changing no setting. It
// must not be called while Run is.
func (r *Reader) Probe(ctx context.Context) (model string, fault *reader.Fault) {
	l, err := openLink(ctx, r.opts.Dial)
	if err != nil {
		return "", r.explain(err)
	}
	defer l.close()
	model, err = r.newSession(ctx, l, nil).identify()
	if errors.Is(err, context.DeadlineExceeded) {
		err = errMute
	}
	if err != nil {
		return "", r.explain(err)
	}
	return model, nil
}

func (r *Reader) connect(ctx context.Context, tick <-chan time.Time) error {
	dialing, cancel := context.WithTimeout(ctx, dialTimeout)
	var (
		l   *link
		err error
	)
	dialed := make(chan struct{})
	go func() {
		defer close(dialed)
		defer cancel()
		l, err = openLink(dialing, r.opts.Dial)
	}()
	r.idle(dialed, tick)
	if err != nil {
		return err
	}
	defer l.close()
	s := r.newSession(ctx, l, tick)
	if err = s.setUp(); err == nil {
		err = s.serve()
	}
	if s.starting && (ctx.Err() != nil || refused(err)) {
		s.leave()
	}
	return err
}

func (r *Reader) warnOnce(format string, args ...any) {
	const most = 32
	if text := "the UHF reader " + fmt.Sprintf(format, args...); len(r.warned) < most && !slices.Contains(r.warned, text) {
		r.warned = append(r.warned, text)
		r.log.Warn().Msg(text)
	}
}

// idle keeps reporting the fault, and turning jobs away, until done.
func (r *Reader) idle(done <-chan struct{}, tick <-chan time.Time) {
	for {
		select {
		case <-done:
			return
		case <-tick:
			if r.fault != nil {
				r.reportSlots()
			}
		case j := <-r.jobs:
			j.done <- r.notReady()
		}
	}
}

// setFault reports a fault, or its end, and logs each distinct one once.
func (r *Reader) setFault(f *reader.Fault) {
	switch {
	case f != nil && (r.fault == nil || *f != *r.fault):
		r.log.Warn().Msg(f.Advice)
	case f == nil && r.fault != nil:
		r.log.Info().Msg("the UHF reader works again")
	}
	r.fault = f
	if f == nil {
		for _, p := range r.places {
			p.resume(time.Now())
		}
	}
	r.reportSlots()
}
