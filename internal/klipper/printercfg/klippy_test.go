//go:build integration

package printercfg

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"spoolagent/internal/util/testfiles"
)

// randomTree is mostly a config that Klipper takes, with every oddity of syntax.
func randomTree(r *rand.Rand) tree {
	pick := func(items ...string) string { return items[r.IntN(len(items))] }
	text := func(includes ...string) string {
		text := "[a]\n"
		for range r.IntN(10) {
			if r.IntN(6) == 0 {
				text += "[include " + pick(includes...) + "]" + pick("", " ; c", "#c") + "\n[b]\n"
			}
			text += pick("", "", "", " ", "\t", "   ", "\u00a0") +
				pick("[a]", "[A b] x", "[a]]", "x: 1", "X = 2", "y:", "y : a=b", "é: ü", "[z: 1", "", "z: ", "[include no*]", "x:[a]") +
				pick("", "", " ; c", ";c", "#c", " ") + pick("\n", "\n", "\r\n", "\r")
		}
		return text
	}
	return tree{
		"printer.cfg": text("m/*.cfg", " m/a.cfg ", "*/?.cfg", "m/**/*.cfg", "m/[!a].cfg") + pick("", savedHeader+"#*# [a]\n#*# x = 9\n#*# w = 8\n"),
		"m/a.cfg":     text("n/*", "b.cfg"), "m/b.cfg": text("n/c.cfg"), "m/.c.cfg": "[hidden]", "m/n/c.cfg": text("none*"),
	}
}

func TestItReadsAsKlippyDoes(t *testing.T) {
	trees, r := slices.Clone(samples), rand.New(rand.NewPCG(1, 2))
	for range testfiles.Size(5000, 300) {
		trees = append(trees, randomTree(r))
	}
	var paths []string
	for _, files := range trees {
		paths = append(paths, files.lay(t))
	}
	for venv, reader := range map[string]Reader{"klipper": {}, "kalico": {Kalico: true}} {
		cmd := exec.Command(testfiles.Python(t, venv), "-W", "ignore", "testdata/read.py")
		cmd.Stdin, cmd.Stderr = strings.NewReader(strings.Join(paths, "\n")), os.Stderr
		out, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		answers, taken := json.NewDecoder(bytes.NewReader(out)), 0
		for n, path := range paths {
			var want Sections
			if err := answers.Decode(&want); err != nil {
				t.Fatal(err)
			}
			got, err := reader.Load(t.Context(), path)
			if err != nil {
				got.Sections = nil
			} else {
				taken++
			}
			if diff := cmp.Diff(want, got.Sections); diff != "" {
				t.Fatalf("%s, %q: %v\n%s", venv, trees[n], err, diff)
			}
		}
		if t.Logf("%s takes %d of %d", venv, taken, len(paths)); taken < len(paths)/4 {
			t.Error("too few configs are valid for a comparison")
		}
	}
}
