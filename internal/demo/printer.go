package demo

import (
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"spoolagent/internal/demo/standin"
	"spoolagent/internal/klipper"
	"spoolagent/internal/util/watch"
)

const consoleLines = 3

// The buttons of a held job's prompt, in the order of the macros.
const (
	printAnyway = iota
	checkAgain
	cancel
)

var buttons = []string{printAnyway: "Print anyway", checkAgain: "Check again", cancel: "Cancel"}

// macroJob is the `job` variable of the macros, in which text is hexadecimal.
type macroJob struct {
	ID    string `json:"id"`
	Run   string `json:"run"`
	Seq   int    `json:"seq"`
	Round int    `json:"round"`
	File  string `json:"file"`
	Name  string `json:"name"`
	State string `json:"state"`
	// Past pairs the ID of the job before with how it ended.
	Past [][2]string `json:"past"`
}

type prompt struct {
	Title   string   `json:"title"`
	Text    []string `json:"text"`
	Buttons []string `json:"buttons"`
}

// screen is what someone at the printer would see.
type screen struct {
	Prompt  *prompt  `json:"prompt,omitempty"`
	Console []string `json:"console"`
	// jobState is the state of the latest job at the gate.
	jobState string
}

// printer acts out the gate's macros for the agent. It decides nothing: every
// verdict and reason is the agent's. A job that starts is over at once.
type printer struct {
	moonraker *standin.Server
	screen    watch.Value[screen]

	mu      sync.Mutex
	job     macroJob
	file    string
	prompt  *prompt
	console []string
}

func startPrinter() (*printer, error) {
	server, err := standin.Start()
	if err != nil {
		return nil, err
	}
	p := &printer{moonraker: server}
	server.SetStatus(klipper.Object(klipper.MainMacro), standin.Fields{"slots": []int{}, "version": klipper.MacroVersion, "hold_unchecked": false})
	server.SetStatus(klipper.Object(klipper.StateMacro), standin.Fields{"job": struct{}{}, "question": "", "timeout": 5, "hold_unchecked": false})
	for _, s := range samples {
		server.PutFile(s.name, s.gcode())
	}
	server.OnGCode(func(_ context.Context, script string) (err error) {
		p.act(func() { err = p.run(script) })
		return err
	})
	p.act(func() {})
	return p, nil
}

// act makes one change, then shows the result.
func (p *printer) act(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	p.console = p.console[max(0, len(p.console)-consoleLines):]
	p.screen.Set(screen{Prompt: p.prompt, Console: append([]string{}, p.console...), jobState: p.job.State})
}

// print does what SDCARD_PRINT_FILE does.
func (p *printer) print(file string) {
	p.act(func() {
		old := p.job
		p.job = macroJob{ID: "job" + strconv.Itoa(old.Seq), Run: "demo", Seq: old.Seq, File: klipper.Hex(file), Name: klipper.Hex(file)}
		if slices.Contains([]string{"checking", "held"}, old.State) {
			old.State = "replaced"
		}
		if old.ID != "" {
			p.job.Past = [][2]string{{old.ID, old.State}}
		}
		p.file, p.prompt = file, nil
		p.enter("checking")
	})
}

// press does what a button of the prompt does.
func (p *printer) press(button int) {
	p.act(func() {
		switch {
		case p.job.State != "held":
		case button == printAnyway:
			p.start()
		case button == checkAgain:
			p.enter("checking")
		case button == cancel:
			p.prompt = nil
			p.enter("cancelled")
			p.console = append(p.console, "spoolagent: "+p.file+" was cancelled before it started.")
		}
	})
}

func (p *printer) enter(state string) {
	p.job.State = state
	p.job.Seq++
	if state == "checking" {
		p.job.Round++
	}
	p.moonraker.CallRemote("spoolagent_job", standin.Fields{"job": p.job})
	p.moonraker.SetStatus(klipper.Object(klipper.StateMacro), standin.Fields{"job": p.job})
}

func (p *printer) start() {
	p.prompt = nil
	p.enter("started")
	p.console = append(p.console, "File opened: "+p.file, "Done printing file")
}

var parameter = regexp.MustCompile(`(\w+)=(?:'([^']*)'|(\S*))`)

// run carries out the agent's answers and console lines, and passes over the rest.
func (p *printer) run(script string) error {
	for line := range strings.Lines(script) {
		command, rest, _ := strings.Cut(line, " ")
		params := map[string]string{}
		for _, m := range parameter.FindAllStringSubmatch(rest, -1) {
			params[m[1]] = m[2] + m[3]
		}
		text, err := klipper.Unescape(params["TEXT"])
		switch {
		case err != nil:
			return err
		case command == "_SPOOLAGENT_SAY":
			p.say(text)
		case command == "_SPOOLAGENT_ANSWER" && params["JOB"] == p.job.ID && params["ROUND"] == strconv.Itoa(p.job.Round):
			p.obey(params["DO"], text)
		}
	}
	return nil
}

func (p *printer) obey(order, text string) {
	switch state := p.job.State; {
	case order == "hold" && (state == "checking" || state == "held"):
		p.prompt = &prompt{Title: "Job held: " + p.file, Text: strings.Split(text, "\n"), Buttons: buttons}
		p.enter("held")
	case order == "start" && state == "checking":
		p.say(text)
		p.start()
	}
}

func (p *printer) say(text string) {
	for line := range strings.Lines(text) {
		p.console = append(p.console, "spoolagent: "+strings.TrimSpace(line))
	}
}
