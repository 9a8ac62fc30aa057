package install

import (
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"spoolagent/systemd"
)

const (
	unitDir = "etc/systemd/system"
	// packaged is where the Debian package puts the binary, and copied is
	// where the installer does.
	packaged = "usr/bin/spoolagent"
	copied   = "usr/local/bin/spoolagent"
)

func (in *installer) unitPath() string { return in.systemPath(unitDir, in.printer.service+".service") }

var printerData = regexp.MustCompile(`(?m)^X-PrinterData=(.*)$`)

// units maps the folder of each printer that has our service to its name.
func (in *installer) units() map[string]string {
	units := map[string]string{}
	paths, _ := filepath.Glob(in.systemPath(unitDir, "spoolagent*.service"))
	for _, path := range paths {
		text, _ := os.ReadFile(path)
		if m := printerData.FindSubmatch(text); m != nil {
			units[string(m[1])] = strings.TrimSuffix(filepath.Base(path), ".service")
		}
	}
	return units
}

func (in *installer) planService() error {
	binary := in.systemPath(packaged)
	if in.Binary != binary {
		binary = in.systemPath(copied)
		program, err := os.ReadFile(in.Binary)
		if err != nil {
			return err
		}
		if err := in.plan.add(change{path: binary, after: new(string(program)), why: "the program", reloader: theAgent, mode: 0o755}); err != nil {
			return err
		}
	}
	groups, rules := in.deviceAccess()
	if rules != "" {
		if err := in.plan.add(change{path: in.systemPath(udevRule), after: &rules, why: "let the service use SPI and GPIO", reloader: theUdev, mode: 0o644}); err != nil {
			return err
		}
	}
	return in.plan.add(change{path: in.unitPath(), after: new(unit(in.printer, binary, groups)), why: "the service", reloader: theAgent, mode: 0o644})
}

// unit adapts the shipped unit to one printer. The service runs as the
// printer's user, who can read its files and Moonraker's socket. If that is
// root, it runs as a throwaway user who is shown that one folder.
func unit(p instance, binary string, groups []string) string {
	lines := map[string]string{
		"Description":         "Description=spoolagent: filament spool tags for Klipper\nX-PrinterData=" + p.dir,
		"ExecStart":           fmt.Sprintf(`ExecStart="%s" run --config "%s"`, binary, p.config(configFile)),
		"SupplementaryGroups": "SupplementaryGroups=" + strings.Join(groups, " "),
		"StateDirectory":      "StateDirectory=" + p.service,
	}
	if p.owner.uid == 0 {
		lines["ProtectHome"] = fmt.Sprintf("ProtectHome=tmpfs\nBindReadOnlyPaths=\"%s\"", p.dir)
	} else {
		name := strconv.Itoa(p.owner.uid)
		if u, err := user.LookupId(name); err == nil {
			name = u.Username
		}
		lines["DynamicUser"] = "User=" + name
	}
	var text strings.Builder
	for line := range strings.Lines(systemd.Unit) {
		if key, _, _ := strings.Cut(line, "="); lines[key] != "" {
			line = lines[key] + "\n"
		}
		text.WriteString(line)
	}
	return text.String()
}
