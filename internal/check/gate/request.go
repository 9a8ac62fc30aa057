package gate

import (
	"encoding/hex"
	"encoding/json"
	"net/url"
	"strings"
	"time"

	"spoolagent/internal/check/compare"
	"spoolagent/internal/check/job"
	"spoolagent/internal/klipper"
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
	// lost is ours, for a job that Klipper forgot in a restart.
	lost = "lost"
)

type variables struct {
	Job request `json:"job"`
	// Status holds the watched objects, in a call that asks about the job.
	Status map[string]json.RawMessage `json:"status"`
	// After is the number of a command that came just before, or zero.
	After int `json:"after"`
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
	// Anyway says that Print anyway started the job.
	Anyway bool `json:"anyway"`
	// Path is the file's name, urlencoded. Macros of version 1 send FileHex instead.
	Path    string `json:"path,omitempty"`
	FileHex string `json:"file,omitempty"`
	// Past pairs the IDs of the last few jobs with how each ended.
	Past [][2]string `json:"past,omitempty"`
}

func (r request) file() string {
	if name, _ := url.PathUnescape(r.Path); name != "" {
		return name
	}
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

	// after is the last of the user's commands that the check must wait for,
	// and obeyed says that it need no longer.
	after  int
	obeyed bool
	// uploads says that jobs joined the queue while this one kept the printer busy.
	uploads bool
	// announced says that the listeners know of a hold, and ended of its end.
	announced, ended bool

	// scan is the file's ends and summary. whole is begun only if they leave a doubt.
	scan, whole *scan
	scanRound   int
	scanned     job.Job
	report      compare.Report
	// findings are the report's, or after a restart those that were saved.
	findings  []compare.Finding
	lines     []string
	reply     Reply
	fixes     []klipper.Button
	answered  string
	showAgain bool
	// asked is when this round began, and alive when Klipper last had a sign of life.
	asked, alive time.Time
}

// waiting reports whether there is a job that Klipper is keeping back.
func (t *tracked) waiting() bool { return t != nil && (t.State == checking || t.State == held) }

func (t *tracked) dropped() bool {
	return t.State == cancelled || t.State == failed || t.State == replaced || t.State == lost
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
		t.report, t.findings = compare.Report{}, nil
		g.Log.Warn().Str("file", safetext.Line(t.file())).Msg("A job started unchecked, because the answer came too late")
	default:
		g.Log.Info().Str("file", safetext.Line(t.file())).Msg("Job " + safetext.Line(t.State))
	}
	if t.dropped() {
		g.giveBack(t)
	}
	g.announce(t)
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
	t.State = lost
	g.announce(t)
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
