package main

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"spoolagent/internal/util/testfiles"
	"spoolagent/test/spools"
)

// inFolder runs a test in an empty folder, with no config to be found.
func inFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CACHE_HOME", "")
	t.Setenv("SPOOLAGENT_CONFIG", "")
}

func put(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, data, 0o644)); err != nil {
		t.Fatal(err)
	}
}

// run checks a command's exit status and the words that it prints, and returns
// its standard output.
func run(t *testing.T, input, command string, want int, words ...string) string {
	t.Helper()
	var out, complaints bytes.Buffer
	root := rootCommand()
	root.SetArgs(strings.Fields(command))
	root.SetIn(strings.NewReader(input))
	root.SetOut(&out)
	root.SetErr(&complaints)
	status := exitStatus(root.ExecuteContext(t.Context()), &complaints)
	printed := out.String() + complaints.String()
	if status != want {
		t.Errorf("%s gave status %d, want %d:\n%s", command, status, want, printed)
	}
	for _, word := range words {
		if !strings.Contains(printed, word) {
			t.Errorf("%s did not print %q:\n%s", command, word, printed)
		}
	}
	return out.String()
}

func TestDemo(t *testing.T) {
	inFolder(t)
	run(t, "", "demo --stay=false --listen 127.0.0.1:0", 0, "slot 3: ", "T0 needs ABS, but slot 0 has red ELEGOO PLA", "suits the job now", "started with no prompt")
}

func TestEncodeAndDecode(t *testing.T) {
	inFolder(t)
	image := run(t, "", "encode --material petg-cf --color #00ff00 --nozzle 242 --name Mine", 0, "no place for: name", "instead: nozzle 240 °C")
	run(t, image, "decode --json -", 0, `"type": "PETG-CF"`, `"#00FF00"`, `"format": "opentag3d"`)
	run(t, image[:40], "decode -", 1, "cut short")
	run(t, string(spools.Blank(t, 1)), "decode -", 1, "is blank")
	run(t, "hello", "decode -", 2, "standard input")
	run(t, strings.Repeat("0", 1<<21), "decode -", 2, "1 MB")
	run(t, "", "decode absent.bin", 2, "absent.bin")

	run(t, "", "encode --format TigerTag --material PLA -o a.bin --twin-output b.bin", 0)
	identity := func(file string) string {
		_, rest, _ := strings.Cut(run(t, "", "decode --json "+file, 0, "identity"), `"identity"`)
		return strings.Fields(rest)[1]
	}
	if a, b := identity("a.bin"), identity("b.bin"); a != b {
		t.Errorf("the twins' identities are %s and %s", a, b)
	}
	for flags, words := range map[string]string{
		"--material PLA -o a.bin":     "exists already",
		"":                            "a material is needed",
		"--material PLA --color red":  "not a colour",
		"--material PLA --weight NaN": "not a number",
		"--material PLA --nozzle-min 230 --nozzle-max 190": "above the highest",
		"--material PLA --chip ntag1":                      "not a known chip",
		"--material PLA --format bambu":                    "choose one of",
	} {
		run(t, "", "encode "+flags, 2, words)
	}
}

func TestWriteAndDumpWithNoAgent(t *testing.T) {
	inFolder(t)
	put(t, "c.yaml", []byte("moonraker: {url: 'unix:///nonexistent'}\nslots:\n- reader: {driver: sim, dir: a}\n- reader: {driver: sim, dir: b}"))
	t.Setenv("SPOOLAGENT_CONFIG", "c.yaml")
	put(t, "a/tag", spools.Blank(t, 1))
	run(t, "", "write --material PLA", 2, "--slot")
	run(t, "", "write --slot 0 --twin", 1, "first tag before its twin")
	run(t, "", "write --slot 1 --material PLA", 1, "no tag is in range")
	run(t, "", "write --slot 0 --material PLA --format elegoo", 0, "Wrote ELEGOO PLA")
	run(t, "", "write --slot 0 --material ABS", 1, "already holds data", "--overwrite")
	run(t, "", "write --slot 0 --material ABS --overwrite", 0, "Wrote ABS")
	put(t, "b/tag", spools.Blank(t, 2))
	run(t, "", "write --slot 1 --twin --material PLA", 1, "give no others")
	run(t, "", "write --slot 1 --twin", 0, "Wrote ABS")
	run(t, run(t, "", "dump --slot 1", 0, "uid: 045AC300000002"), "decode -", 0, "ABS")
}

func TestTheExampleConfigIsValidWithEverySettingOn(t *testing.T) {
	example, err := os.ReadFile(filepath.Join(testfiles.Root(), "config.example.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	inFolder(t)
	tag := string(spools.New(t, 1, "elegoo", "PLA").Dump)
	put(t, "as-is.yaml", example)
	run(t, tag, "decode --config as-is.yaml -", 0)
	// A setting is commented out with no space after the sign.
	var all strings.Builder
	for line := range strings.Lines(string(example)) {
		if rest, off := strings.CutPrefix(strings.TrimLeft(line, " "), "#"); off && rest[0] > ' ' {
			line = strings.Replace(line, "#", "", 1)
		}
		all.WriteString(line)
	}
	put(t, "all.yaml", []byte(all.String()))
	put(t, "secrets.txt", nil)
	put(t, "tigertag/id_brand.json", []byte(`[{"id": 1, "name": "Acme"}]`))
	if run(t, tag, "decode --config all.yaml -", 0); all.Len() > len(example)-30 {
		t.Error("too few settings were switched on")
	}
}
