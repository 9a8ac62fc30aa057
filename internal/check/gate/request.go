package gate

import (
	"encoding/hex"
	"reflect"
	"strings"
	"time"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/util/safetext"
)

// The states of a job, as gate.cfg names them.
const (
	checking  = "checking"
	held      = "held"
	starting  = "starting"
	started   = "started"
	unchecked = "unchecked"
	cancelled = "cancelled"
	failed    = "failed"
	replaced  = "replaced"
)

type variables struct {
	Job request `json:"job"`
}

// request is the `job` variable of the macros.
type request struct {
	ID string `json:"id"`
	// Run is the same for every job until Klipper restarts, and Seq rises with
	// each change within it.
	Run string `json:"run"`
	Seq int    `json:"seq"`
	// Round counts the times that the macros have asked about this job.
	Round int    `json:"round"`
	State string `json:"state"`
	// FileHex is the file's name in hexadecimal.
	FileHex string `json:"file"`
	// Past pairs the IDs of the last few jobs with how each ended.
	Past [][2]string `json:"past,omitempty"`
}

func (r request) file() string {
	name, _ := hex.DecodeString(r.FileHex)
	return strings.TrimPrefix(string(name), "/")
}

// valid keeps anything but the macros' own IDs out of our G-code.
func (r request) valid() bool {
	return r.ID != "" && strings.Trim(r.ID, "0123456789abcdefghijklmnopqrstuvwxyz") == ""
}

// tracked is a job with what the agent knows of it.
type tracked struct {
	request
	at time.Time
	// session is the connection over which the job was last heard of, or zero.
	session uint64
	// queued says that Moonraker's queue gave the job up for started.
	queued bool
	// loaded says that the queue's own notice of this start has come.
	loaded bool

	scan      *scan
	scanRound int
	report    compare.Report
	answered  string
	showAgain bool
	// alive is when Klipper last had a sign of life.
	alive time.Time
}

// waiting reports whether there is a job that Klipper is keeping back.
func (t *tracked) waiting() bool { return t != nil && (t.State == checking || t.State == held) }

func (t *tracked) dropped() bool {
	return t.State == cancelled || t.State == failed || t.State == replaced
}

// follow takes in the macros' job, unless it is old news.
func (g *Gate) follow(r request) {
	if !r.valid() || r.Run == g.retired {
		return
	}
	link, _ := g.Client.State()
	old := g.job
	switch {
	case old == nil:
	case old.Run != r.Run:
		g.lose()
	case r.Seq <= old.Seq:
		old.session = link.Session
		return
	case r.ID == old.ID:
		before := old.State
		old.request, old.session = r, link.Session
		if r.State != before {
			g.changed(old)
		}
		return
	}
	g.job = &tracked{request: r, at: time.Now(), alive: time.Now(), session: link.Session}
	if old != nil && (old.waiting() || old.State == starting) {
		g.succeed(old, g.job)
	}
	g.changed(g.job)
}

// succeed finds out how the job before next ended.
func (g *Gate) succeed(old, next *tracked) {
	for _, past := range next.Past {
		if past[0] != old.ID {
			continue
		}
		old.State = past[1]
		if old.State == replaced && old.file() == next.file() {
			// The same job was started again, and still owes the queue its place.
			next.queued, old.queued = old.queued, false
		}
		g.changed(old)
	}
}

func (g *Gate) changed(t *tracked) {
	switch t.State {
	case checking, starting:
	case unchecked:
		t.report = compare.Report{}
		g.Log.Warn().Str("file", safetext.Line(t.file())).Msg("A job started unchecked, because the answer came too late")
	default:
		g.Log.Info().Str("file", safetext.Line(t.file())).Msg("Job " + safetext.Line(t.State))
	}
	if t.dropped() {
		g.giveBack(t)
	}
}

// lose lets go of a job that Klipper forgot in a restart.
func (g *Gate) lose() {
	t := g.job
	if t == nil {
		return
	}
	g.retired = t.Run
	if !t.waiting() {
		return
	}
	t.State = cancelled
	g.Log.Warn().Str("file", safetext.Line(t.file())).Msg("Klipper restarted while a job was held")
	// The prompt outlives Klipper on the user's screen.
	g.answer.Set("_SPOOLAGENT_WITHDRAW SEEN=1")
	if link, _ := g.Client.State(); link.Session == t.session {
		g.Console.Error(t.file() + " was held, and is dropped because Klipper restarted. Start it again.")
		g.giveBack(t)
		return
	}
	// Someone may have released it while we were away, so it is not queued again.
	t.queued, g.job = false, nil
	g.Console.Error(t.file() + " was held when last seen, and Klipper has restarted since. If it has not printed, start it again.")
}

// show keeps the panel's view of the job current.
func (g *Gate) show() {
	var view *Job
	if t := g.job; t != nil && t.session != 0 {
		view = &Job{File: t.file(), State: t.State, At: t.at, Report: t.report}
		if t.dropped() {
			view.State = cancelled
		} else if !t.waiting() {
			view.State = started
		}
	}
	if last, _ := g.shown.Get(); !reflect.DeepEqual(last, view) {
		g.shown.Set(view)
	}
}
