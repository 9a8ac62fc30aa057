package install

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"spoolagent/internal/klipper/printercfg"
	"spoolagent/internal/util/safetext"
)

// wantsPanel asks on the first installation only.
func (in *installer) wantsPanel(first bool) (bool, error) {
	switch {
	case in.Panel != nil:
		return *in.Panel, nil
	case !first:
		return false, nil
	case in.Yes || in.DryRun:
		in.note("The dashboard panel was left out, since anyone on your LAN could read it. --panel adds it.")
	}
	return in.confirm("Show the slot panel in Mainsail and Fluidd? Anyone on your LAN can then read it, with no login.", false)
}

// planPanel also moves the card of the first release, wanted anew or not.
func (in *installer) planPanel(ctx context.Context, wanted bool, listen string) error {
	old, _ := printercfg.Reader{}.Load(ctx, in.printer.config(panelFile))
	address := old.Sections["webcam "+cardName]["stream_url"]
	if wanted {
		var err error
		if address, err = in.planServing(listen); err != nil {
			return err
		}
	}
	if address == "" {
		return nil
	}
	if in.moonraker == nil {
		in.note("The dashboard card was not set up, since Moonraker is not running. Once it is, run this again with --panel.")
		return nil
	}
	if err := in.planCard(ctx, address); err != nil {
		return err
	}
	return in.planPanelFileRemoval(ctx)
}

// planServing returns the address at which browsers will find the panel.
func (in *installer) planServing(listen string) (string, error) {
	bound, port, _ := net.SplitHostPort(listen)
	if sites := in.frontEnds(); len(sites) > 0 {
		if bound == "" || net.ParseIP(bound).IsUnspecified() {
			bound = "127.0.0.1"
		}
		line := fmt.Sprintf("location ^~ %s { proxy_pass http://%s/; proxy_http_version 1.1; proxy_buffering off; }", in.panelPath(), net.JoinHostPort(bound, port))
		for _, site := range sites {
			if err := in.planSite(site, line); err != nil {
				return "", err
			}
		}
		in.note("The panel is at %s on your front end's address. It is open to your LAN to read; Moonraker judges every change.", in.panelPath())
		if in.PanelHost == "" {
			return in.panelPath(), nil
		}
		return "http://" + in.PanelHost + in.panelPath(), nil
	}
	name, _ := os.Hostname()
	name, _, _ = strings.Cut(name, ".")
	address := "http://" + net.JoinHostPort(cmp.Or(in.PanelHost, name+".local"), port) + "/"
	in.note("The panel is at %s, open to your LAN. It only reads, since no nginx site of a front end was found. "+
		"If browsers cannot find that name, run this again with --panel --panel-host ADDRESS.", address)
	if net.ParseIP(bound).IsLoopback() || bound == "localhost" {
		in.note("Your config keeps the panel on this machine. To open it, set `listen: 0.0.0.0:%s` in %s.", port, configFile)
	}
	return address, nil
}

// panelPath starts with /webcam/, which the front ends' service workers let through.
func (in *installer) panelPath() string { return "/webcam/" + in.printer.service + "/" }

// websocketRoute is in each server block that passes requests on to Moonraker.
var websocketRoute = regexp.MustCompile(`^(\s*)location\s+(?:[=^~]+\s*)?/websocket\b`)

// frontEnds lists the nginx sites that serve Mainsail or Fluidd.
func (in *installer) frontEnds() (sites []string) {
	for _, pattern := range []string{"sites-enabled/*", "conf.d/*.conf"} {
		paths, _ := filepath.Glob(in.systemPath("etc/nginx", pattern))
		for _, path := range paths {
			if text, _ := printercfg.ReadFile(path); slices.ContainsFunc(printercfg.Lines(text), websocketRoute.MatchString) {
				sites = append(sites, path)
			}
		}
	}
	return sites
}

func (in *installer) isOurRoute(line string) bool {
	return isMarked(line) && strings.Contains(line, " "+in.panelPath()+" ")
}

// planSite makes no backup, which nginx would take for one more site.
func (in *installer) planSite(path, route string) error {
	text, err := printercfg.ReadFile(path)
	if err != nil {
		return err
	}
	// The user may have added the route by hand.
	if text = removeLines(text, in.isOurRoute); strings.Contains(text, " "+in.panelPath()+" ") {
		return nil
	}
	var d draft
	for n, line := range printercfg.Lines(text) {
		if m := websocketRoute.FindStringSubmatch(line); m != nil {
			d.insert(n, m[1], route)
		}
	}
	return in.plan.add(change{path: path, after: new(d.applyTo(text)), why: "serve the panel beside the front end", reloader: theNginx})
}

// reloadNginx puts the sites back if nginx refuses them.
func (in *installer) reloadNginx(ctx context.Context) {
	sites := in.plan.only(theNginx)
	if len(sites) == 0 {
		return
	}
	if in.runsCommands() {
		if err := in.system(ctx, "nginx", "-t"); err != nil {
			in.note("nginx refused its config (%v), so its files were put back (%s).", err, cmp.Or(errorText(sites.undo()), "done"))
			return
		}
	}
	if err := in.system(ctx, "systemctl", "reload", "nginx"); err != nil {
		in.note("nginx was not reloaded (%v). Reload it yourself.", err)
	}
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return safetext.Line(err.Error())
}

const cardName = "Spools"

// card is a camera as Moonraker's database keeps it.
type card struct {
	Name     string `json:"name"`
	Service  string `json:"service"`
	Stream   string `json:"urlStream"`
	Snapshot string `json:"urlSnapshot"`
}

// item names our card. Programs such as moonraker-timelapse take the first camera.
// Moonraker lists those of its config, and then those of its database by key; the
// keys that it makes are random, so ours is the last that it could make.
type item struct {
	Namespace string `json:"namespace"`
	Key       string `json:"key"`
	Value     *card  `json:"value,omitempty"`
}

func (in *installer) cardItem(value *card) item {
	return item{"webcams", fmt.Sprintf("ffffffff-ffff-4fff-bfff-ffff%08x", crc32.ChecksumIEEE([]byte(in.printer.service))), value}
}

// storedCard is nil if there is none.
func (in *installer) storedCard(ctx context.Context) *card {
	var stored item
	if in.moonraker == nil || in.moonraker.Call(ctx, "server.database.get_item", in.cardItem(nil), &stored) != nil {
		return nil
	}
	return stored.Value
}

func (in *installer) planCard(ctx context.Context, address string) error {
	var list struct {
		Webcams []struct{ Name, Source, UID string }
	}
	if err := in.moonraker.Call(ctx, "server.webcams.list", nil, &list); err != nil {
		return fmt.Errorf("ask Moonraker for its cameras: %s", errorText(err))
	}
	for _, camera := range list.Webcams {
		if camera.Name == cardName && camera.Source == "database" && camera.UID != in.cardItem(nil).Key {
			in.note("You have a camera named %s already, which stays as it is. The panel's address is %s.", cardName, address)
			return nil
		}
	}
	// With no camera at all, moonraker-timelapse takes its pictures from here.
	// So it does with our card as the only one.
	wanted := card{cardName, "iframe", address, "http://localhost:8080/?action=snapshot"}
	if stored := in.storedCard(ctx); stored == nil || stored.Stream != address {
		in.calls = append(in.calls, call{"add    the dashboard card, after your cameras", "server.database.post_item", in.cardItem(&wanted)})
	}
	return nil
}

func (in *installer) planPanelFileRemoval(ctx context.Context) error {
	path, conf := in.printer.config(panelFile), in.printer.config("moonraker.conf")
	if err := in.planLineRemoval(conf, is(includeLine(panelFile)), theMoonraker); err != nil {
		return err
	}
	rest, _ := printercfg.Reader{Kalico: true, Edit: func(_, text string) string { return removeLines(text, isMarked) }}.Load(ctx, conf)
	if len(rest.Naming(path)) > 0 {
		in.note("Your own line in moonraker.conf includes %s, so that file stays. Remove both: its card comes before your cameras.", panelFile)
		return nil
	}
	return in.planOwnRemoval(path, theMoonraker)
}

func (in *installer) planPanelRemoval(ctx context.Context) error {
	if in.storedCard(ctx) != nil {
		in.calls = append(in.calls, call{"remove the dashboard card", "server.database.delete_item", in.cardItem(nil)})
	}
	for _, site := range in.frontEnds() {
		if err := in.planLineRemoval(site, in.isOurRoute, theNginx); err != nil {
			return err
		}
	}
	return in.planPanelFileRemoval(ctx)
}
