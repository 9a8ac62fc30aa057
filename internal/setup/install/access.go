package install

import (
	"cmp"
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const udevRule = "etc/udev/rules.d/60-spoolagent.rules"

// devices are those that readers need, each with the group that a Pi has for it.
var devices = []struct{ subsystem, nodes, group string }{
	{"spidev", "dev/spidev*", "spi"},
	{"gpio", "dev/gpiochip*", "gpio"},
}

// deviceAccess returns the groups that the service joins, and udev rules for the
// devices that are not seen to be open to one. That a group exists proves
// nothing: some systems make it, and no rule. Theirs come later, and so win.
func (in *installer) deviceAccess() (groups []string, rules string) {
	installed, _ := os.ReadFile(in.systemPath(udevRule))
	for _, d := range devices {
		open, closed := groupsOf(in.systemPath(d.nodes))
		group := "dialout"
		if _, err := user.LookupGroup(d.group); err == nil {
			group = d.group
		}
		groups = append(append(groups, open...), group)
		rule := fmt.Sprintf("SUBSYSTEM==%q, ", d.subsystem)
		// Devices that are open may be so by our own rule.
		if closed || strings.Contains(string(installed), rule) {
			rules += fmt.Sprintf("%sGROUP=%q, MODE=\"0660\"\n", rule, cmp.Or(append(open, group)...))
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(append(groups, "dialout")))), rules
}

// groupsOf lists the groups, root's aside, that may use the matching devices.
// closed says that some device is open to none, or that there is none to judge by.
func groupsOf(pattern string) (groups []string, closed bool) {
	paths, _ := filepath.Glob(pattern)
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil || info.Mode().Perm()&0o006 == 0o006 {
			continue
		}
		group, err := user.LookupGroupId(strconv.Itoa(ownerOf(info).gid))
		if err != nil || group.Gid == "0" || info.Mode().Perm()&0o060 != 0o060 {
			closed = true
		} else {
			groups = append(groups, group.Name)
		}
	}
	return groups, closed || len(paths) == 0
}
