//go:build integration

// Package panel tests the slot panel in headless Chromium.
package panel

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

const patience = time.Minute

var browser context.Context

func TestMain(m *testing.M) {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU, chromedp.StartTimeout(patience),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	if path := os.Getenv("CHROMIUM"); path != "" {
		options = append(options, chromedp.ExecPath(path))
	}
	allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
	defer release()
	var stop context.CancelFunc
	browser, stop = chromedp.NewContext(allocator)
	defer stop()
	if err := chromedp.Do(browser); err != nil {
		fmt.Fprintln(os.Stderr, "these tests need Chromium, on PATH or named by $CHROMIUM:", err)
		os.Exit(1)
	}
	m.Run()
}

// page is one browser tab.
type page struct {
	t   *testing.T
	ctx context.Context
}

// open fails the test if the page throws, or breaks its content policy.
func open(t *testing.T, url string, width, height int64) *page {
	t.Helper()
	ctx, cancel := chromedp.NewContext(browser)
	p := &page{t, ctx}
	p.do(chromedp.EmulateViewport(width, height))
	messages := chromedp.Console(ctx)
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for message, err := range messages {
			// Some tests take the server away, or make it refuse.
			if err == nil && !strings.Contains(message.Text, "Failed to load resource") {
				t.Errorf("the page logged: %s", message.Text)
			}
		}
	})
	t.Cleanup(func() {
		cancel()
		watcher.Wait()
	})
	p.do(chromedp.Navigate(url))
	return p
}

func (p *page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	if err := chromedp.Do(p.ctx, steps...); err != nil {
		p.t.Fatal(err)
	}
}

func eval[T any](p *page, format string, args ...any) T {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](fmt.Sprintf(format, args...)))
	if err != nil {
		p.t.Fatal(err)
	}
	return value
}

// text gives what can be read in an element, on one line.
func (p *page) text(selector string) string {
	p.t.Helper()
	text := eval[string](p, `(e => e?.checkVisibility() ? e.innerText : "")(document.querySelector(%q))`, selector)
	return strings.Join(strings.Fields(text), " ")
}

func (p *page) waitFor(what string, done func() bool) {
	p.t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.t.Fatalf("waited in vain for %s; the page reads: %s", what, p.text("body"))
		}
	}
}

// reads waits until an element shows each of the phrases.
func (p *page) reads(selector string, phrases ...string) {
	p.t.Helper()
	for _, phrase := range phrases {
		p.waitFor(fmt.Sprintf("%q in %s", phrase, selector), func() bool { return strings.Contains(p.text(selector), phrase) })
	}
}

func (p *page) lacks(selector, phrase string) {
	p.t.Helper()
	p.waitFor(fmt.Sprintf("%q to leave %s", phrase, selector), func() bool { return !strings.Contains(p.text(selector), phrase) })
}

func (p *page) prefer(scheme string) {
	p.t.Helper()
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	if _, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features}); err != nil {
		p.t.Fatal(err)
	}
	p.waitFor(scheme, func() bool { return eval[string](p, `getComputedStyle(document.body).colorScheme`) == scheme })
}

// photograph saves a screenshot if $SPOOLAGENT_SCREENSHOTS names a folder.
func (p *page) photograph(name string) {
	p.t.Helper()
	dir := os.Getenv("SPOOLAGENT_SCREENSHOTS")
	if dir == "" {
		return
	}
	png, err := chromedp.Run(p.ctx, chromedp.FullScreenshot(100))
	if err == nil {
		err = os.WriteFile(filepath.Join(dir, name+".png"), png, 0o644)
	}
	if err != nil {
		p.t.Fatal(err)
	}
}

func card(n int) string { return fmt.Sprintf(".slot:nth-child(%d)", n+1) }

func (p *page) closeTasks() {
	p.t.Helper()
	if p.text("#tasks") != "" {
		p.do(chromedp.Click("#close"))
	}
}

func (p *page) task(slot int, labels ...string) {
	p.t.Helper()
	p.closeTasks()
	p.click(fmt.Sprint("the spool of slot ", slot), fmt.Sprintf("document.querySelector(%q)", card(slot)+" .spool"))
	for _, label := range labels {
		p.tap(label)
	}
}

// click clicks whatever is on top at the middle of the element that a script
// finds, so that one that is covered or off the screen fails. It is one script,
// since the page may be redrawn or shift between two.
func (p *page) click(what, find string) {
	p.t.Helper()
	p.waitFor(what, func() bool {
		return eval[bool](p, `(element => {
			if (!element) return false;
			element.scrollIntoView({block: "center"});
			const box = element.getBoundingClientRect();
			const top = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
			if (!top || !top.closest("button")?.contains(element) && !element.contains(top)) return false;
			top.dispatchEvent(new MouseEvent("click", {bubbles: true, cancelable: true}));
			return true;
		})(%s)`, find)
	})
}

func (p *page) tap(words string) {
	p.t.Helper()
	p.click("a button with "+words, fmt.Sprintf(`(scope => !scope.ariaBusy && [...scope.querySelectorAll("button")].find(b => b.innerText.includes(%q)))
		(document.querySelector("dialog[open]") ?? document.querySelector("main"))`, words))
	p.waitFor("the answer to "+words, func() bool { return eval[bool](p, `!document.querySelector("[aria-busy]")`) })
}
