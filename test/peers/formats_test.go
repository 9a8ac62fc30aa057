//go:build integration

package peers

import (
	"bytes"
	"os/exec"
	"strings"
	"testing"

	"spoolagent/internal/util/testfiles"
	"spoolagent/test/testbed"
)

func TestOtherLibrariesReadWhatWeWrite(t *testing.T) {
	for _, format := range []string{"tigertag", "openprinttag", "openspool", "opentag3d", "elegoo"} {
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			image := output(t, exec.Command(testbed.Binary(t), "encode", "--format", format, "--material", "PETG", "--color", "12AB9F",
				"--nozzle-min", "230", "--nozzle-max", "255", "--weight", "750", "--remaining", "600", "--diameter", "1.75"))
			read := exec.Command(testfiles.Python(t, "peers"), "testdata/read_tag.py", format)
			read.Stdin = strings.NewReader(image)
			read.Env = append(read.Environ(), "HOME="+t.TempDir())
			if got, want := output(t, read), `["PETG", "#12AB9F", 230, 255, 750]`+"\n"; got != want {
				t.Errorf("they read %s, want %s", got, want)
			}
		})
	}
}

func output(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, out, &complaints)
	}
	return string(out)
}
