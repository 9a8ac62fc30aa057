package rci

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"spoolagent/internal/util/testfiles"
	"spoolagent/reader/sim/rcisim"
)

// guideline is the text of the RCI guideline, whose examples are read where they lie.
type guideline string

func openGuideline(t *testing.T) guideline {
	text, err := os.ReadFile(testfiles.Shared(t, "specs/002-rain-rci.txt"))
	if err != nil {
		t.Fatal(err)
	}
	return guideline(strings.ReplaceAll(string(text), "```", ""))
}

// example returns the first object after a landmark, as it is printed.
func (g guideline) example(t *testing.T, landmark string) string {
	t.Helper()
	_, rest, found := strings.Cut(string(g), landmark)
	if frames := split(rest[max(0, strings.Index(rest, "{")):]); found && frames[0] != "" {
		return frames[0]
	}
	t.Fatalf("no example follows %q", landmark)
	return ""
}

func compact(t *testing.T, text string) []byte {
	var b bytes.Buffer
	if err := json.Compact(&b, []byte(text)); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestGuidelineCRCExample(t *testing.T) {
	printed := compact(t, openGuideline(t).example(t, "CRC shall be calculated starting with the first \"{\""))
	body, _, _ := bytes.Cut(printed, []byte(`,"CRC"`))
	if ours := (seal{crc: true}).close(slices.Clone(body)); string(ours) != string(printed)+"\r\n" {
		t.Errorf("we send %s, the guideline %s", ours, printed)
	}
}

func TestGuidelineBinaryExamples(t *testing.T) {
	g := string(openGuideline(t))
	quoted := func(landmark string) []byte {
		_, rest, _ := strings.Cut(g, landmark)
		_, rest, _ = strings.Cut(rest, `Example: "`)
		text, _, _ := strings.Cut(rest, `"`)
		return decodeBinary(text)
	}
	// The two are printed with different third bytes.
	if hex, b64 := quoted("1. **HexString**"), quoted("2. **Base64String**"); len(hex) != 16 || !bytes.Equal(hex[3:], b64[3:]) {
		t.Errorf("hex gives %X and base64 %X", hex, b64)
	}
}

func TestGuidelineReportsThroughTheClient(t *testing.T) {
	g := openGuideline(t)
	// Some examples are printed with a stray "", after a name, and with {...} for "and so on".
	mend := strings.NewReplacer(`:"","`, `:":`, ",{...}", "")
	const short, long = "0123456789ABCDEF", "0123456789ABCDEF89ABCDEF"
	for _, c := range []struct {
		landmark  string
		mended    bool
		uid       string
		userBytes int
	}{
		{landmark: "The length shall be calculated", uid: "0B4F75006B12199D39C741047800", userBytes: 32},
		// This one's UII is not possible base64, so it names no tag.
		{landmark: "complete Spot report example", userBytes: 32},
		{landmark: "An ISO tag:"},
		{landmark: "An ISO tag:", mended: true, uid: short},
		{landmark: "A GS1 tag:", mended: true, uid: short},
		{landmark: "Example: **Seen Spot**:", mended: true, uid: long, userBytes: 8},
		{landmark: "**Seen Spot** with an error", mended: true, uid: long},
		{landmark: "Seq is optional"},
		{landmark: "\"REG\"\tHexString"},
	} {
		text := g.example(t, c.landmark)
		if c.mended {
			text = mend.Replace(text)
		}
		if m, err := parse([]byte(text)); err == nil {
			if user, _ := m.bank(bankUser, 0); len(user) != c.userBytes {
				t.Errorf("%s: %d bytes of user memory, want %d", c.landmark, len(user), c.userBytes)
			}
		} else if c.mended || c.landmark != "An ISO tag:" {
			t.Errorf("%s: %v", c.landmark, err)
		}
		synctest.Test(t, func(t *testing.T) {
			b := start(t, rcisim.New(rcisim.Model{Lacks: []string{"BootCnt"}}), Options{Places: antennas(1)})
			b.await("")
			b.Say(text + "\r\n")
			time.Sleep(time.Second)
			got, uid := b.latest(0), ""
			for _, tag := range got.Tags {
				uid += tag.UID
			}
			if uid != c.uid || got.Fault != nil {
				t.Errorf("%s: got %+v, want UID %q", c.landmark, got, c.uid)
			}
		})
	}
}

func TestTheSimulatedReaderTakesTheGuidelinesCommands(t *testing.T) {
	g := openGuideline(t)
	synctest.Test(t, func(t *testing.T) {
		conn, _ := rcisim.New(rcisim.Model{}).Dial(t.Context())
		defer conn.Close()
		replies := bufio.NewScanner(conn)
		replies.Scan()
		for landmark, want := range map[string]int{
			"array of requested information fields>}": 0,
			"The reserved field name":                 0,
			"<ReadZone fields and values to be set>":  0,
			"**ID** is [0] which means all.":          0,
			"\"ID\" is [0] which means all.":          0,
			"may be stopped with the following":       0,
			"This includes the deletion of all":       1,
			"An example of a proprietary field":       21,
			"An example of a proprietary message":     20,
		} {
			fmt.Fprintf(conn, "%s\n", g.example(t, landmark))
			replies.Scan()
			if m, err := parse(replies.Bytes()); err != nil || m.ErrID.n != want {
				t.Errorf("%s: got %s, want error %d", g.example(t, landmark), replies.Bytes(), want)
			}
		}
	})
}
