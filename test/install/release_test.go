//go:build integration

// Package install_test installs the release as a user does, beside real
// Klipper and Moonraker. System files go below a folder of the test's.
package install_test

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"spoolagent/internal/util/testfiles"
	"spoolagent/test/spools"
)

const version = "9.9.9"

// run runs a command that must succeed, and returns all that it printed.
func run(t *testing.T, dir string, command ...string) string {
	t.Helper()
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(command, " "), err, out)
	}
	return string(out)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

// release builds one platform's files. It returns the unpacked archive's
// folder and the package.
func release(t *testing.T, platform string) (unpacked, deb string) {
	t.Helper()
	dir := t.TempDir()
	run(t, testfiles.Root(), "scripts/dist.sh", "v"+version, dir, platform)
	name := "spoolagent_" + version + "_linux_" + platform
	contains(t, run(t, dir, "sha256sum", "--check", "SHA256SUMS"), name+".tar.gz: OK", ".deb: OK")
	run(t, dir, "tar", "-xzf", name+".tar.gz")
	debs, _ := filepath.Glob(filepath.Join(dir, "*.deb"))
	return filepath.Join(dir, name), debs[0]
}

// The Pi Zero's processor is the strictest test of the 32-bit build.
func TestARMBuildsRun(t *testing.T) {
	for _, arm := range []struct {
		platform, debian string
		qemu             []string
	}{
		{"armv6", "armhf", []string{"qemu-arm", "-cpu", "arm1176"}},
		{"arm64", "arm64", []string{"qemu-aarch64", "-cpu", "cortex-a53"}},
	} {
		t.Run(arm.platform, func(t *testing.T) {
			t.Parallel()
			dir, deb := release(t, arm.platform)
			contains(t, run(t, dir, "dpkg-deb", "--field", deb), "Architecture: "+arm.debian, "Version: "+version)
			binary, err := elf.Open(filepath.Join(dir, "spoolagent"))
			must(t, err)
			defer binary.Close()
			if binary.Section(".interp") != nil {
				t.Error("the binary is not static")
			}
			agent := func(args ...string) string { return run(t, dir, append(append(arm.qemu, "./spoolagent"), args...)...) }
			spool := spools.New(t, 1, "openprinttag", "PETG")
			must(t, os.WriteFile(filepath.Join(dir, "tag"), spool.Dump, 0o644))
			contains(t, agent("version"), version)
			contains(t, agent("decode", "--json", "tag"), `"PETG"`, spool.UID, spool.Color)
			contains(t, agent("demo", "--listen", "127.0.0.1:0"), "held")
		})
	}
}
