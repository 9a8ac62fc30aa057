//go:build integration

package panel

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"spoolagent/formats"
	"spoolagent/internal/check/job"
	"spoolagent/internal/klipper"
	"spoolagent/internal/panel"
	"spoolagent/slots"
)

func TestEveryFactIsInWords(t *testing.T) {
	p := open(t, serve(t, append(fourSpools(), oddSlots()...)...).url, 1100, 800)
	for n, phrases := range [][]string{
		{"T0 Slot 0", "PLA red", "ELEGOO", "742 g left of 1000 g from Spoolman", "Nozzle 190–230 °C Bed typical ", "Tag in range", "Spoolman #12"},
		{"PETG blue", "915 g left of 1000 g from the tag", "Bed 70–90 °C", "Dry 55 °C for 6 h"},
		{"yellow and green", "≈ 310 g left", "270–350 g, estimated", "Remembered, seen 12 min ago"},
		{"ASA white"},
		{"Not sure", "may instead be PETG, blue", "PA-CF Midnight (black)", "may have been swapped", "Amount left unknown 500 g when new", "abrasive", "seen 3 h ago"},
		{"TPU", "Set by hand", "Nozzle typical"},
		{"Unknown material", "Tag 04A1B2C3D4E5F6", "The tag is blank.", "Tap to name it"},
		{"Empty", "Reader working"},
		{"Unknown", "Reader fault", "check its wiring"},
		{"Reader starting"},
		{"Tap to say what is loaded", "No reader"},
	} {
		p.reads(card(n), phrases...)
	}
	if got := eval[string](p, `document.querySelector(".slot a").href`); got != "http://127.0.0.1:7912/spool/show/12" {
		t.Errorf("the Spoolman link leads to %s", got)
	}
	if got := eval[int](p, `document.querySelectorAll('%s .spool :is([fill="#F6C026"], [fill="#1FAF6B"]):is(path)').length`, card(2)); got != 2 {
		t.Errorf("the spool is drawn in %d of its two colours", got)
	}
	p.lacks(card(10), "Reader starting")
	p.photograph("every-state")
}

func TestJobShowsWantedBesideLoaded(t *testing.T) {
	s := serve(t, fourSpools()...)
	p := open(t, s.url, 1100, 600)
	p.reads(card(0), "PLA")
	s.check("bracket.gcode", "held", twoTools...)
	p.reads("#job", "Job held bracket.gcode", "Nothing is printing")
	p.reads("#job li:nth-child(1)", "T0 Job wants ABS black · 255 °C · 38 g Slot 0 has PLA red · ELEGOO")
	p.lacks("#job li:nth-child(1)", "No problem found")
	p.reads("#job li:nth-child(2)", "Job wants PETG blue", "No problem found")
	p.photograph("held")

	s.check("bracket.gcode", "started", twoTools...)
	p.reads("#job", "Job started anyway", "Slot 0 had PLA")
	s.check("lid.gcode", "started", twoTools[1])
	p.reads("#job", "Job started lid.gcode")
	p.lacks("#job", "ABS")
}

func TestTheGuardShowsDuringAJob(t *testing.T) {
	s := serve(t, fourSpools()...)
	s.check("bracket.gcode", "started", twoTools[1])
	p := open(t, s.url, 1100, 600)
	s.guard.Set(&panel.Guard{File: "bracket.gcode", Mode: "pause", Phase: "watching", Report: s.compare(twoTools[1])})
	p.reads("#job", "Job guarded bracket.gcode", "Slot 1 has PETG")
	s.guard.Set(&panel.Guard{
		File: "bracket.gcode", Mode: "pause", Phase: "paused", Report: s.compare(twoTools...),
		Answers: []klipper.Button{{Label: "Go on anyway", GCode: "RESUME"}},
	})
	p.reads("#job", "Job paused for its filament", "T0 needs ABS")
	p.tap("Go on anyway")
	p.reads("#job", "can only show")
	p.photograph("paused")
	s.guard.Set(nil)
	p.reads("#job", "Job started bracket.gcode")
}

func TestTagTextStaysText(t *testing.T) {
	const markup = `<img src=x onerror="window.ran=1"><b>&amp;`
	slot := loaded(formats.Filament{
		Brand: markup, Name: markup, Material: markup, ColorName: markup, SpoolID: 1,
		Colors: []string{"url(/x)"}, URL: "http://127.0.0.1/from-the-tag",
	})
	slot.Candidates, slot.Evidence = []slots.Candidate{{}, {Filament: slot.Filament}}, []string{markup}
	slot.Notice, slot.ReaderFault, slot.SpoolmanURL = markup, markup, "javascript:window.ran=1"
	s := serve(t, slot)
	s.check(markup, "held", job.Tool{Material: markup, Color: "url(/x)"})
	p := open(t, s.url, 1100, 800)
	for _, selector := range []string{".kind strong", ".colour", ".product", ".slot .notes", ".file", ".side"} {
		p.reads(selector, markup)
	}
	p.reads("footer", "Spoolman #1")
	p.task(0)
	p.reads(".evidence", markup)
	if eval[bool](p, `!!(window.ran || document.querySelector(':is(main, dialog) :is(img, a, [fill*="/x"])'))`) {
		t.Error("text from the tag became part of the page")
	}
	if got := eval[[]string](p, `performance.getEntriesByType("resource").map(r => r.name).filter(n => !n.startsWith(%q))`, s.url); len(got) > 0 {
		t.Errorf("the page loaded %v from outside", got)
	}
}

func TestPanelIsLiveAndSaysWhenItIsNot(t *testing.T) {
	spools := fourSpools()
	s := serve(t, spools...)
	p := open(t, s.url, 1100, 600)
	p.reads("header", "Live")
	s.show(spools[1], spools[0])
	p.reads(card(0), "PETG")
	p.lacks("#slots", "ASA")

	s.stop()
	p.reads("#offline", "Not connected", "may be out of date")
	p.lacks("header", "Live")
	p.photograph("offline")
	s.show(spools[3])
	s.listen(t, strings.TrimPrefix(s.url, "http://"))
	p.reads(card(0), "ASA")
	p.lacks("body", "Not connected")
	p.photograph("one")
}

func TestNothingOverflowsAtAnySize(t *testing.T) {
	long := loaded(formats.Filament{Brand: strings.Repeat("W", 64), Name: strings.Repeat("long ", 12), Material: strings.Repeat("M", 32)})
	many := slices.Repeat(slices.Concat(fourSpools(), oddSlots(), []slots.Slot{long}), 3)[:32]
	s := serve(t)
	p := open(t, s.url, 1280, 800)
	for _, list := range [][]slots.Slot{{long}, fourSpools(), many} {
		s.show(list...)
		s.check(strings.Repeat("bracket_", len(list))+".gcode", "started", twoTools...)
		for _, size := range [][2]int64{{300, 225}, {390, 844}, {768, 1024}, {1280, 800}} {
			p.do(chromedp.EmulateViewport(size[0], size[1]))
			p.waitFor(fmt.Sprintf("%d slots to fit in %v", len(list), size), func() bool {
				return eval[bool](p, `document.querySelectorAll(".slot").length == %d && [document.documentElement,
					...document.querySelectorAll(".slot, section")].every(e => e.scrollWidth <= e.clientWidth)`, len(list))
			})
			p.photograph(fmt.Sprintf("%d-slots-%d-wide", len(list), size[0]))
		}
	}
}

func TestARowOpensToAllItsFactsAndStaysCurrent(t *testing.T) {
	spools := append(fourSpools()[:3], oddSlots()[0])
	s := serve(t, spools...)
	p := open(t, s.url, 300, 225)
	p.reads(card(0), "PLA red", "742 g")
	p.reads(card(3), "Not sure")
	p.lacks(card(0), "Nozzle")
	p.task(0)
	p.reads("#tasks", "Nozzle")
	spools[0].RemainingG = new(700.0)
	s.show(spools...)
	p.reads("#tasks", "700 g left", "Nozzle")
}

func TestAnotherSiteMayFrameIt(t *testing.T) {
	s := serve(t, append(fourSpools()[:3], oddSlots()[0])...)
	dashboard := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><iframe src="%s/?theme=dark" width="300" height="225" style="border:0"></iframe>`, s.url)
	}))
	defer dashboard.Close()
	p := open(t, dashboard.URL, 320, 250)
	frames, err := chromedp.Run(p.ctx, chromedp.Nodes("iframe"))
	if err != nil {
		t.Fatal(err)
	}
	p.waitFor("four slots in the frame", func() bool {
		cards, _ := chromedp.Run(p.ctx, chromedp.Nodes(chromedp.CSSAll(".framed[data-theme=dark] .slot"), chromedp.FromNode(frames[0]), chromedp.AtLeast(0)))
		return len(cards) == 4
	})
	p.photograph("framed")
}

// worstContrast gives the least WCAG contrast of any text on its background.
const worstContrast = `(() => {
	const luminance = (css) => css.match(/[\d.]+/g).slice(0, 3).map(v => v / 255)
		.map(v => v <= .04045 ? v / 12.92 : ((v + .055) / 1.055) ** 2.4).reduce((sum, v, i) => sum + v * [.2126, .7152, .0722][i], .05);
	const behind = (e) => (c => c == "rgba(0, 0, 0, 0)" ? behind(e.parentElement) : c)(getComputedStyle(e).backgroundColor);
	return Math.min(...[...document.querySelectorAll("body *")].filter(e => e.innerText).map(e => {
		const ratio = luminance(getComputedStyle(e).color) / luminance(behind(e));
		return Math.max(ratio, 1 / ratio);
	}));
})()`

func TestLightAndDarkAreReadable(t *testing.T) {
	s := serve(t, append(fourSpools(), oddSlots()[:5]...)...)
	s.check("bracket.gcode", "held", twoTools...)
	p := open(t, s.url, 1100, 800)
	p.reads("#job", "Job held")
	for _, scheme := range []string{"dark", "light"} {
		p.prefer(scheme)
		if got := eval[float64](p, "%s", worstContrast); got < 4.5 {
			t.Errorf("in the %s theme some text has a contrast of %.1f, below 4.5", scheme, got)
		}
		p.photograph(scheme)
	}
}

func TestAtItsOwnPortThePanelSaysHowToAct(t *testing.T) {
	p := open(t, serve(t, oddSlots()...).url, 800, 600)
	p.task(0)
	p.reads("#tasks", "can only show", "spoolagent install --panel", "SPOOLS", "It may instead be PETG, blue; or something else.",
		"Why we think so", "Its tag was read here.", "The tag left while nothing was feeding.")
	p.photograph("read-only")
}
