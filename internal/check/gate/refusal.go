package gate

import (
	"time"
	"unicode"
	"unicode/utf8"
)

// Refusal says why a prompt's button was not obeyed. KlipperScreen draws an
// error behind the prompt, so the prompt must say it too.
type Refusal struct {
	At time.Time
	// Text is a sentence, which may hold untrusted text.
	Text string
}

// Refusal returns the latest, and a channel that is closed at the next.
func (g *Gate) Refusal() (Refusal, <-chan struct{}) { return g.refusal.Get() }

func (g *Gate) refuse(err error) {
	if err != nil {
		first, size := utf8.DecodeRuneInString(err.Error())
		g.refusal.Set(Refusal{time.Now(), string(unicode.ToUpper(first)) + err.Error()[size:] + "."})
	}
}

// Reply keeps a refusal on a prompt for as long as the prompt is otherwise the same.
type Reply struct {
	Refusal
	reasons string
}

// Skip passes over a refusal from before the prompt was shown.
func (r *Reply) Skip(latest Refusal) { *r = Reply{Refusal: Refusal{At: latest.At}} }

// Lines returns what goes before a prompt's reasons, if anything.
func (r *Reply) Lines(latest Refusal, reasons string) []string {
	if latest.At.After(r.At) {
		*r = Reply{latest, reasons}
	}
	if r.Text == "" || reasons != r.reasons {
		r.Text = ""
		return nil
	}
	return []string{r.Text}
}
