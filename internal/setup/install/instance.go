package install

import (
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// owner is who a file belongs to.
type owner struct{ uid, gid int }

func ownerOf(info os.FileInfo) owner {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return owner{int(stat.Uid), int(stat.Gid)}
	}
	return owner{os.Getuid(), os.Getgid()}
}

// instance is one printer's data folder.
type instance struct {
	dir   string
	owner owner
	// service is the name of its systemd unit and of its state folder.
	service string
}

func (p instance) config(name string) string { return filepath.Join(p.dir, "config", name) }

func (p instance) socket() string { return filepath.Join(p.dir, "comms", "moonraker.sock") }

// Homes lists the folders to search for printers: the home of the user behind
// sudo and our own, then everyone's.
func Homes(sudoHome string) []string {
	own, _ := os.UserHomeDir()
	others, _ := filepath.Glob("/home/*")
	return slices.DeleteFunc(slices.Concat([]string{sudoHome, own}, others), func(home string) bool { return home == "" })
}

// findPrinters returns the data folders in the first home that has any.
func findPrinters(homes []string) []string {
	for _, home := range homes {
		var dirs []string
		entries, _ := os.ReadDir(home)
		for _, entry := range entries {
			dir := filepath.Join(home, entry.Name())
			if _, err := os.Stat(instance{dir: dir}.config("printer.cfg")); err == nil && strings.HasSuffix(entry.Name(), "_data") {
				dirs = append(dirs, dir)
			}
		}
		if len(dirs) > 0 {
			return dirs
		}
	}
	return nil
}

func (in *installer) choosePrinter() (instance, error) {
	if in.PrinterData != "" {
		return in.openPrinter(in.PrinterData)
	}
	dirs := findPrinters(in.Homes)
	if installed := slices.DeleteFunc(slices.Clone(dirs), func(dir string) bool { return in.units()[dir] == "" }); in.Uninstall && len(installed) > 0 {
		dirs = installed
	}
	switch {
	case len(dirs) == 0:
		return instance{}, errors.New("no printer_data folder with config/printer.cfg was found; name it with --printer-data")
	case len(dirs) == 1:
		return in.openPrinter(dirs[0])
	case in.Yes || in.DryRun:
		return instance{}, fmt.Errorf("there are several printers; choose one with --printer-data:\n  %s", strings.Join(dirs, "\n  "))
	}
	for n, dir := range dirs {
		in.say("  %d: %s", n+1, dir)
	}
	n, err := in.askNumber("Which printer?", 1, 1, len(dirs))
	if err != nil {
		return instance{}, err
	}
	return in.openPrinter(dirs[n-1])
}

func (in *installer) askNumber(question string, fallback, least, most int) (int, error) {
	for {
		answer, err := in.ask(question, strconv.Itoa(fallback))
		if err != nil {
			return 0, err
		}
		if n, err := strconv.Atoi(answer); err == nil && n >= least && n <= most {
			return n, nil
		}
		in.say("Give a number from %d to %d.", least, most)
	}
}

// unsafeInUnit matches what a unit file would read as syntax, not as a path.
var unsafeInUnit = regexp.MustCompile(`[\x00-\x1f"'\\%$:]`)

func (in *installer) openPrinter(dir string) (instance, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return instance{}, err
	}
	p := instance{dir: dir}
	if _, err := os.Stat(p.config("printer.cfg")); err != nil {
		return p, fmt.Errorf("%s is not a printer's data folder: %w", dir, err)
	}
	if bad := unsafeInUnit.FindString(dir); bad != "" {
		return p, fmt.Errorf("a service cannot be given a path with %q in it; rename %s or link to it", bad, dir)
	}
	info, err := os.Stat(p.config(""))
	if err != nil {
		return p, err
	}
	p.owner, p.service = ownerOf(info), in.serviceName(dir)
	return p, nil
}

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// serviceName is spoolagent for printer_data, and spoolagent-2 for printer_2_data.
func (in *installer) serviceName(dir string) string {
	if name := in.units()[dir]; name != "" {
		return name
	}
	label := strings.TrimPrefix(strings.TrimSuffix(strings.ToLower(filepath.Base(dir)), "_data"), "printer")
	name := strings.Trim(notInName.ReplaceAllString("spoolagent-"+label, "-"), "-")
	for _, taken := range in.units() {
		if taken == name {
			return fmt.Sprintf("%s-%08x", name, crc32.ChecksumIEEE([]byte(dir)))
		}
	}
	return name
}
