package publish

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"spoolagent/formats"
	"spoolagent/internal/demo/standin"
	"spoolagent/internal/klipper/printer"
	"spoolagent/slots"
)

func TestATurningSpoolWritesNothing(t *testing.T) {
	r := newRig(t, withMacros())
	variable, s := Variable(r.klipper), loaded(1, red)
	s.TagInRange, s.LastSeen = true, time.Now()
	r.show(variable, s, `"material":"PLA"`)
	if sent := r.server.Scripts()[0]; strings.Contains(sent, "tag_in_range") || strings.Contains(sent, "last_seen") {
		t.Errorf("sent %s", sent)
	}
	r.show(variable, loaded(1, red))
	r.view.Printer.Starts++
	r.show(variable, s, `"material":"PLA"`)
}

func TestACreepingAmountIsPaced(t *testing.T) {
	r := newRig(t, withMacros())
	variable := Variable(r.klipper)
	left := func(grams float64) slots.Slot {
		s := loaded(1, red)
		s.RemainingG, s.Estimate = &grams, &slots.Estimate{G: grams}
		return s
	}
	r.view.Printer.Job = printer.Printing
	r.show(variable, left(500), `"remaining_g":500`)
	for n := range 59 {
		r.wait(5 * time.Second)
		if again := r.show(variable, left(499-float64(n)/10)); again.IsZero() {
			t.Fatal("the amount would never be sent")
		}
	}
	r.wait(5 * time.Second)
	r.show(variable, left(493), `"remaining_g":493`)
	r.show(variable, left(100), `"remaining_g":100`)
	r.show(variable, left(99))
	r.view.Printer.Job = printer.Complete
	r.show(variable, left(99), `"remaining_g":99`)
}

func TestMissingMacrosAreMentionedOnce(t *testing.T) {
	r := newRig(t, nil)
	variable := Variable(r.klipper)
	r.show(variable, unknown, "[include spoolagent.cfg]")
	r.show(variable, loaded(1, red))
	r.view.Printer.Starts++
	r.show(variable, empty)
	if lines := strings.Count(r.log.String(), "\n"); lines != 1 {
		t.Errorf("%d lines were logged", lines)
	}
}

func TestWhatKlipperRefusesIsNotRepeated(t *testing.T) {
	r := newRig(t, withMacros())
	r.server.OnGCode(func(context.Context, string) error { return errors.New("Malformed command") })
	variable := Variable(r.klipper)
	r.show(variable, empty, "SET_GCODE_VARIABLE")
	r.show(variable, empty)
	if !strings.Contains(r.log.String(), "Malformed") {
		t.Errorf("log: %s", &r.log)
	}
}

func TestABusyQueueDelaysNothingElseAndGetsOnlyTheNewest(t *testing.T) {
	r := newRig(t, withMacros())
	heated := make(chan bool)
	r.server.OnGCode(func(ctx context.Context, _ string) error {
		select {
		case <-heated:
		case <-ctx.Done():
		}
		return nil
	})
	var (
		failed atomic.Bool
		post   atomic.Pointer[standin.Method]
	)
	post.Store(new(r.server.Handle("server.database.post_item", func(ctx context.Context, params json.RawMessage) (any, error) {
		if !failed.Swap(true) {
			return nil, errors.New("database is locked")
		}
		return (*post.Load())(ctx, params)
	})))
	await := func(done func() bool) {
		t.Helper()
		if err := r.server.Await(r.ctx, done); err != nil {
			t.Fatal(err)
		}
	}
	go func() { _ = r.sources.Run(r.ctx, Variable(r.klipper), zerolog.Nop()) }()
	go func() { _ = r.sources.Run(r.ctx, Database(r.klipper.Client), zerolog.Nop()) }()
	await(func() bool { return len(r.server.Scripts()) == 1 })
	for n := range 10 {
		name := fmt.Sprint("spool", n)
		_ = r.store.Set(0, formats.Filament{Material: "PLA", Name: name})
		await(func() bool { return strings.Contains(string(r.server.Items("spoolagent")["slots"]), name) })
	}
	close(heated)
	await(func() bool { return len(r.server.Scripts()) > 1 })
	if second := r.server.Scripts()[1]; !strings.Contains(second, "spool9") {
		t.Errorf("then sent %s", second)
	}
}

func TestABareNumberWaitsAMomentForSpoolman(t *testing.T) {
	r := newRig(t, withMacros())
	variable, bare := Patient(Variable(r.klipper)), loaded(1, formats.Filament{SpoolID: 7})
	r.show(variable, bare)
	r.show(variable, loaded(1, numbered(7)), "ELEGOO")
	bare.Load = 2
	r.view.Now = r.show(variable, bare)
	r.show(variable, bare, `"spool_id":7`)
}
