package menu

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"

	"spoolagent/formats"
	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/commands"
	"spoolagent/internal/spoolman/api"
	"spoolagent/internal/spoolman/match"
	"spoolagent/internal/util/colorname"
	"spoolagent/profiles"
	"spoolagent/slots"
)

// fixture has a slot with a reader and one without. It notes commands, and obeys none.
type fixture struct {
	Menu
	obeyed   []string
	refusal  error
	stock    []match.Choice
	stockErr error
}

func newFixture(t *testing.T, stock int) *fixture {
	f := &fixture{}
	f.Slots = slots.Open(slots.Options{Tools: []int{0, 1}, NoReader: []bool{false, true}})
	t.Cleanup(func() { _ = f.Slots.Close() })
	f.Do = func(_ context.Context, name string, p commands.Params) (string, error) {
		f.obeyed = append(f.obeyed, fmt.Sprint(name, p))
		return "", f.refusal
	}
	f.Stock = func(match.Query) ([]match.Choice, error) { return f.stock, f.stockErr }
	f.CanFind = func(slots.Slot) bool { return false }
	for id := 1; id <= stock; id++ {
		f.stock = append(f.stock, match.Choice{
			SpoolID: id, Label: fmt.Sprint("#", id), Slot: -1, Filament: formats.Filament{Material: materials[id%len(materials)]},
		})
	}
	return f
}

func (f *fixture) set(t *testing.T, slot int, filament formats.Filament) {
	t.Helper()
	if err := f.Slots.Set(slot, filament); err != nil {
		t.Fatal(err)
	}
}

func buttons(p Page) (all []Button) {
	for _, g := range p.Groups {
		all = append(all, g.Buttons...)
	}
	return all
}

func labels(p Page) string {
	var all []string
	for _, b := range buttons(p) {
		all = append(all, b.Label)
	}
	return strings.Join(all, ", ")
}

func TestOnlyTasksThatApplyAreOffered(t *testing.T) {
	f := newFixture(t, 1)
	offers := func(slot int, want string) {
		t.Helper()
		if got := labels(f.Tap(t.Context(), Step{Do: showSlot, Slot: slot}, promptRoom)); got != want {
			t.Errorf("slot %d offers %q, want %q", slot, got, want)
		}
	}
	offers(0, "From Spoolman, Material, It is empty, Write tag, Rescan")
	f.stockErr, f.CanFind = api.ErrNoSpoolman, func(slots.Slot) bool { return true }
	offers(0, "Material, It is empty, Rescan, Turn to find tag")
	offers(1, "Material, It is empty")
}

func TestAButtonForAnEarlierSpoolDoesNothing(t *testing.T) {
	f := newFixture(t, 1)
	f.set(t, 0, formats.Filament{Material: "PLA"})
	before := f.slot(0)
	f.set(t, 0, formats.Filament{Material: "ABS"})
	for verb := range tasks {
		if page := f.Tap(t.Context(), verb.on(before, 1), promptRoom); !strings.Contains(page.Problem, "has changed") || page.Done {
			t.Errorf("%s gave %+v", verb, page)
		}
	}
	if len(f.obeyed) > 0 {
		t.Errorf("obeyed %v", f.obeyed)
	}
}

func TestAFailureIsShownOnTheSlotsPage(t *testing.T) {
	f := newFixture(t, 1)
	f.refusal, f.stockErr = errors.New("no tag is in range"), errors.New("there has been no answer from Spoolman yet")
	for verb, want := range map[Verb]string{doWrite: "No tag is in range.", showStock: "There has been no answer from Spoolman yet."} {
		if page := f.Tap(t.Context(), Step{Do: verb, Pick: 1}, promptRoom); page.Done || !strings.HasPrefix(page.prompt().Text[0], want) {
			t.Errorf("%s gave %+v", verb, page)
		}
	}
}

func TestAFailedWriteIsOneTapFromAnotherTry(t *testing.T) {
	f := newFixture(t, 3)
	f.refusal = errors.New("no tag is in range")
	got := buttons(f.Tap(t.Context(), Step{Do: doOverwrite, Pick: 3}, promptRoom))
	if len(got) != 1 || got[0].Step != (Step{Do: doWrite, Pick: 3}) {
		t.Errorf("the page offers %+v", got)
	}
}

func TestASpoolFromSpoolmanIsShownByName(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, 3)
		f.Do = func(context.Context, string, commands.Params) (string, error) {
			time.AfterFunc(lookUpLimit/2, func() { f.set(t, 0, formats.Filament{Material: "TPU"}) })
			return "", f.Slots.Set(0, formats.Filament{SpoolID: 3})
		}
		if page := f.Tap(t.Context(), Step{Do: doTake, Pick: 3}, promptRoom); page.Text != "Slot 0 has TPU." {
			t.Errorf("the page says %q", page.Text)
		}
	})
}

func TestASpoolThatHasNoNameYetIsAskedFor(t *testing.T) {
	f := newFixture(t, 0)
	if page := f.Tap(t.Context(), Step{Do: doChoose, Slot: 1, Pick: 7}, promptRoom); page.Done || page.Text != "Say what it is." {
		t.Errorf("the page is %+v", page)
	}
}

func TestARescanThatReadsNothingSaysSo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if page := newFixture(t, 0).Tap(t.Context(), Step{Do: doRescan}, promptRoom); !strings.HasPrefix(page.Text, "No tag has been read") {
			t.Errorf("the page says %q", page.Text)
		}
	})
}

func TestASlotsPageNamesNoCommand(t *testing.T) {
	s := slots.Slot{State: slots.Loaded, Source: slots.FromManual, Filament: formats.Filament{Material: "PLA"}, Evidence: []string{"You said what it is."}}
	for notice, want := range map[string]string{
		"": "PLA, as you said.",
		"This may be spool 4. Link it in SPOOLS, or run SPOOL_LINK SLOT=2.": "PLA, as you said. This may be spool 4.",
		"Open SPOOLS. It weighs 1.5 kg.":                                    "PLA, as you said. It weighs 1.5 kg.",
	} {
		if s.Notice = notice; facts(s) != want {
			t.Errorf("the page says %q, want %q", facts(s), want)
		}
	}
}

func TestALongStockIsListedWholeAndOnce(t *testing.T) {
	f := newFixture(t, 2*promptRoom+1)
	f.stock[0].Slot = 1
	var ids []int
	for step, more := (Step{Do: showStock}), true; more; {
		more = false
		for _, b := range buttons(f.Tap(t.Context(), step, promptRoom)) {
			if b.Step.Do == doTake {
				ids = append(ids, b.Step.Pick)
			} else {
				step, more = b.Step, true
			}
		}
	}
	if !slices.Equal(ids[:likeliest], []int{2, 3, 4, 5}) || ids[len(ids)-1] != 1 {
		t.Errorf("want the likeliest first and the spool in another slot last: %v", ids)
	}
	if count := len(ids); count != len(f.stock) || len(slices.Compact(slices.Sorted(slices.Values(ids)))) != count {
		t.Errorf("listed %v", ids)
	}
}

func TestALongListTakesALineOfTheConsoleForEachSpool(t *testing.T) {
	f := newFixture(t, promptRoom)
	if rows := f.Tap(t.Context(), Step{Do: showStock}, promptRoom).prompt().Rows; len(rows) != 1 || len(rows[0]) != promptRoom {
		t.Errorf("%d spools take %d rows", promptRoom, len(rows))
	}
}

func TestEveryButtonIsOneOfOurOwnCommands(t *testing.T) {
	const hostile = "\"'|M112\nM112 {{x}} <b>#;* action:cancel ÄÖ and then far too much more"
	f := newFixture(t, 3)
	for _, material := range []string{hostile, hostile + "2"} {
		f.set(t, 0, formats.Filament{Brand: hostile, Name: hostile, Material: material, ColorName: hostile})
	}
	ours := regexp.MustCompile(`^SPOOLS( [A-Z]+=[a-z0-9]+)*$`)
	seen, queue := map[Step]bool{}, []Step{{Do: showList}}
	for ; len(queue) > 0; queue = queue[1:] {
		page := f.Tap(t.Context(), queue[0], promptRoom)
		if script := klipper.Show(page.prompt()); strings.Contains(script, "\n") || page.prompt().Text[0] == "" {
			t.Errorf("%+v is shown by %q", queue[0], script)
		}
		for _, b := range buttons(page) {
			params := commands.Params{}
			for _, field := range strings.Fields(b.Step.gcode())[1:] {
				name, value, _ := strings.Cut(field, "=")
				params[name] = value
			}
			if got, err := ParseStep(params); err != nil || got != b.Step || !ours.MatchString(b.Step.gcode()) {
				t.Errorf("%q reads back as %+v, %v", b.Step.gcode(), got, err)
			}
			if utf8.RuneCountInString(b.Label) > maxLabel {
				t.Errorf("the label %q is too long", b.Label)
			}
			if !seen[b.Step] {
				seen[b.Step], queue = true, append(queue, b.Step)
			}
		}
	}
	if len(f.obeyed) < len(materials)*len(colors) || strings.Contains(fmt.Sprint(f.obeyed), "M112") {
		t.Errorf("obeyed %q", f.obeyed)
	}
}

func TestATypedMistakeIsNamed(t *testing.T) {
	f := newFixture(t, 0)
	for want, params := range map[string]commands.Params{
		"whole number":      {"SLOT": "-1"},
		"no parameter GATE": {"GATE": "1"},
		`has no "burn"`:     {"SLOT": "0", "DO": "burn"},
		"needs SLOT":        {"DO": "clear"},
		"no slot 2":         {"SLOT": "2"},
		"no such choice":    {"SLOT": "0", "DO": "color", "PICK": "999"},
	} {
		reply, err := Panel{Menu: &f.Menu}.Answer(t.Context(), params)
		if got := fmt.Sprint(err, reply.Page); !strings.Contains(got, want) {
			t.Errorf("%v gave %s, want %q", params, got, want)
		}
	}
	if len(f.obeyed) > 0 {
		t.Errorf("obeyed %v", f.obeyed)
	}
}

func TestAfterATaskAWaitingJobsPromptComesBack(t *testing.T) {
	var sent string
	prompts := Prompts{
		Menu: &newFixture(t, 0).Menu, Waiting: func() bool { return true },
		Send: func(_ context.Context, script string) error { sent = script; return nil },
	}
	for do, dismissed := range map[string]bool{"materials": false, "clear": true} {
		if _, err := prompts.Obey(t.Context(), commands.Params{"SLOT": "0", "DO": do}); err != nil || (sent == klipper.Dismiss) != dismissed {
			t.Errorf("%s sent %q, %v", do, sent, err)
		}
	}
}

func TestTheChoicesMeanWhatTheySay(t *testing.T) {
	for _, c := range colors {
		if got := colorname.Of(c.hex); got != strings.ToLower(c.name) {
			t.Errorf("%s would be shown as %s", c.name, got)
		}
	}
	for _, name := range materials {
		if m := profiles.Default().Parse(name); !m.Known() || m.String() != name {
			t.Errorf("%s would be shown as %s", name, m)
		}
	}
}
