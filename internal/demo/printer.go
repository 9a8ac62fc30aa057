package demo

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"spoolagent/internal/demo/standin"
	"spoolagent/internal/klipper"
	"spoolagent/internal/util/watch"
)

const consoleLines = 3

// The macros that answer for a held job.
const printAnyway, checkAgain, cancel = "SPOOL_PRINT_ANYWAY", "SPOOL_RECHECK", "SPOOL_CANCEL"

// macroJob is the `job` variable of the macros.
type macroJob struct {
	ID    string `json:"id"`
	Run   string `json:"run"`
	Seq   int    `json:"seq"`
	Round int    `json:"round"`
	Path  string `json:"path"`
	State string `json:"state"`
	// Past pairs the ID of the job before with how it ended.
	Past [][2]string `json:"past"`
}

type prompt struct {
	Title   string   `json:"title"`
	Text    []string `json:"text"`
	Buttons []string `json:"buttons"`
	// gcode is what each button sends.
	gcode []string
}

func (p *prompt) add(label, gcode string) {
	p.Buttons, p.gcode = append(p.Buttons, label), append(p.gcode, gcode)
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
		if old.State == "checking" || old.State == "held" && file != p.file {
			p.console = append(p.console, "SD busy: spoolagent is holding another job. Answer its prompt first")
			return
		}
		p.job = macroJob{ID: "job" + strconv.Itoa(old.Seq), Run: "demo", Seq: old.Seq, Path: url.PathEscape(file)}
		if old.State == "held" {
			old.State = "replaced"
		}
		if old.ID != "" {
			p.job.Past = [][2]string{{old.ID, old.State}}
		}
		p.file, p.prompt = file, nil
		p.enter("checking")
	})
}

// press sends the G-code of a button of the prompt, and reports whether there is such a button.
func (p *printer) press(button int) (pressed bool) {
	p.act(func() {
		if pressed = p.prompt != nil && button < len(p.prompt.gcode); pressed {
			// The agent's own buttons hold no escapes that could be wrong.
			_ = p.run(p.prompt.gcode[button])
		}
	})
	return pressed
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

// run carries out the agent's answers and console lines and the user's
// commands, and passes over the rest.
func (p *printer) run(script string) error {
	for line := range strings.Lines(script) {
		command, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		params := map[string]string{}
		for _, m := range parameter.FindAllStringSubmatch(rest, -1) {
			params[m[1]] = m[2] + m[3]
		}
		text, err := klipper.Unescape(params["TEXT"])
		fixes, fixesErr := klipper.Unescape(params["FIXES"])
		if err = errors.Join(err, fixesErr); err != nil {
			return err
		}
		current := params["JOB"] == p.job.ID
		switch command {
		case "_SPOOLAGENT_SAY":
			p.say(text)
		case "_SPOOLAGENT_ANSWER":
			if current && params["ROUND"] == strconv.Itoa(p.job.Round) {
				p.obey(params["DO"], text, fixes)
			}
		case printAnyway, checkAgain, cancel:
			if current && p.job.State == "held" {
				p.answer(command)
			}
		case "_SPOOLAGENT_FORWARD", "SPOOL_CONFIRM":
			p.moonraker.CallRemote("spoolagent_command", standin.Fields{"command": cmp.Or(params["_COMMAND"], command), "params": params})
		}
	}
	return nil
}

func (p *printer) obey(order, text, fixes string) {
	switch state := p.job.State; {
	case order == "hold" && (state == "checking" || state == "held"):
		p.prompt = &prompt{Title: "Job held: " + p.file, Text: strings.Split(text, "\n")}
		p.prompt.add("Print anyway", printAnyway+" JOB="+p.job.ID)
		p.prompt.add("Check again", checkAgain+" JOB="+p.job.ID)
		p.prompt.add("Cancel", cancel+" JOB="+p.job.ID)
		for fix := range strings.Lines(fixes) {
			if fields := strings.Split(strings.TrimPrefix(fix, "button "), "|"); len(fields) > 1 {
				p.prompt.add(fields[0], fields[1])
			}
		}
		p.enter("held")
	case order == "start" && state == "checking":
		p.say(text)
		p.start()
	}
}

// answer does what one of the held job's own macros does.
func (p *printer) answer(command string) {
	switch command {
	case printAnyway:
		p.start()
	case checkAgain:
		p.enter("checking")
	case cancel:
		p.prompt = nil
		p.enter("cancelled")
		p.say(p.file + " was cancelled before it started.")
	}
}

func (p *printer) say(text string) {
	for line := range strings.Lines(text) {
		p.console = append(p.console, "spoolagent: "+strings.TrimSpace(line))
	}
}
