package trace

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/reader"
	"spoolagent/reader/pn532"
	"spoolagent/reader/sim"
)

var secret = formats.ClassicKey{0x13, 0x57, 0x9B, 0xDF, 0x24, 0x68}

type keyed struct{ formats.Decoder }

func (keyed) ClassicKeys([]byte, int) []formats.ClassicKey { return []formats.ClassicKey{secret} }

var (
	tags    = catalog.New(catalog.Options{})
	decoder = keyed{tags}
)

// story tells, slot by slot, each change in what was reported.
func story(sightings []reader.Sighting) map[int][]string {
	told := map[int][]string{}
	for _, s := range sightings {
		line := "no tag"
		if s.Fault != nil {
			line = s.Fault.Kind
		}
		for _, tag := range s.Tags {
			if line = strings.TrimPrefix(line+" "+tag.UID, "no tag "); tag.Reading != nil {
				line += fmt.Sprintf(" (%s %s)", tag.Reading.Outcome, tag.Reading.Filament.Type)
			}
		}
		told[s.Slot] = slices.Compact(append(told[s.Slot], line))
	}
	return told
}

// unsteady oversleeps as a busy host does.
type unsteady struct {
	sim.VirtualClock
	sleeps int
}

func (c *unsteady) Sleep(d time.Duration) {
	c.sleeps++
	c.VirtualClock.Sleep(d + time.Duration(c.sleeps*c.sleeps%7)*100*time.Microsecond)
}

// recording has a spool on SPI and on serial, a Classic, and a reader that fails.
func recording(t testing.TB) (text string, sightings []reader.Sighting) {
	return recordingAs(t, heading)
}

func recordingAs(t testing.TB, version string) (text string, sightings []reader.Sighting) {
	var out bytes.Buffer
	clock, recorder := &unsteady{}, NewRecorder(&out, func(err error) { t.Error(err) })
	wires := sim.NewBus(clock)
	var chips []*sim.PN532
	var stations []*reader.Station
	for slot := range 4 {
		chip := sim.NewPN532(wires)
		recorder.Slot(slot, "pn532", 0)
		port := wires.Wire(chip, pn532.DefaultSpeed)
		recorder.SPI(slot, port)
		device := pn532.NewSPI(port, pn532.SPIOptions{})
		if slot == 1 {
			device = pn532.NewSerial(recorder.Serial(slot, chip.Serial(), clock), clock)
		}
		if version == firstHeading {
			device.AlwaysTurnFieldOff()
		}
		chips, stations = append(chips, chip), append(stations, &reader.Station{Slot: slot, Device: device})
	}
	bus := reader.NewBus(reader.BusOptions{
		Clock: clock, Decoder: recorder.Decoder(decoder), Report: func(s reader.Sighting) { sightings = append(sightings, s) },
	}, stations...)
	rounds := func(n int) {
		for range n {
			bus.Round(context.Background())
		}
	}
	rounds(2)
	for slot := range 2 {
		im, _ := tags.Build(catalog.NTAG213, []byte{4, 0, 0, 0, 0, 0, byte(slot)}, catalog.Content{Format: "tigertag", Filament: formats.Filament{Material: "ASA"}})
		tag, _ := sim.FromImage(im)
		chips[slot].Antenna.Place(tag, nil)
		chips[slot].Inject(sim.GarbleReply, 3)
	}
	chips[2].Antenna.Place(sim.NewClassic([]byte{1, 2, 3, 4}, bytes.Repeat(append(secret[:], make([]byte, 10)...), 64)), nil)
	chips[3].SetQuirks(sim.Quirks{Unplugged: true})
	rounds(8)
	if err := recorder.Flush(); err != nil {
		t.Fatal(err)
	}
	return strings.Replace(out.String(), heading, version, 1), sightings
}

func replay(text string) ([]reader.Sighting, error) {
	trace, err := Parse(strings.NewReader(text))
	if err != nil {
		return nil, err
	}
	return trace.Replay(decoder)
}

func TestReplayTellsTheSameStory(t *testing.T) {
	text, live := recording(t)
	want := story(live)
	if !slices.Contains(want[1], "04000000000001 (decoded ASA)") || !slices.Contains(want[3], reader.FaultMute) {
		t.Fatalf("too little happened: %v", want)
	}
	older, _ := recordingAs(t, firstHeading)
	for name, text := range map[string]string{
		"of the first version":  older,
		"as written":            text,
		"through an editor":     "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
		"cut off in a new line": text + "99.1 0 sp",
	} {
		replayed, err := replay(text)
		if diff := cmp.Diff(want, story(replayed)); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestReplayNamesTheLineWhereTheDriverDiffers(t *testing.T) {
	_, err := replay(heading + "\n0 0 on pn532 0\n0.1 0 spi 800102 -\n")
	if err == nil || !strings.HasPrefix(err.Error(), "line 3: the trace has spi 800102, but") {
		t.Error(err)
	}
}

// TestReplayFile prints what the trace named by SPOOLAGENT_TRACE shows.
func TestReplayFile(t *testing.T) {
	path := os.Getenv("SPOOLAGENT_TRACE")
	if path == "" {
		t.Skip("set SPOOLAGENT_TRACE to a trace's absolute path")
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	trace, err := Parse(file)
	if err != nil {
		t.Fatal(err)
	}
	sightings, err := trace.Replay(tags)
	for slot, lines := range story(sightings) {
		t.Logf("slot %d:\n%s", slot, strings.Join(lines, "\n"))
	}
	if err != nil {
		t.Error(err)
	}
}

func TestKeysThatWeSendStayOutOfTheTrace(t *testing.T) {
	text, _ := recording(t)
	var mirrored []byte
	for _, b := range secret {
		mirrored = append(mirrored, bits.Reverse8(b))
	}
	for line := range strings.Lines(text) {
		if f := strings.Fields(line); strings.Contains(f[3], fmt.Sprintf("%X", mirrored)) {
			t.Fatal(line)
		}
	}
	if !strings.Contains(text, "????????????") {
		t.Error("no key was sent")
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestFullDiskStopsTheTraceAndNotTheReader(t *testing.T) {
	stops, clock := 0, &sim.VirtualClock{}
	port := NewRecorder(fullDisk{}, func(error) { stops++ }).Serial(0, sim.NewPN532(sim.NewBus(clock)).Serial(), clock)
	if _, err := pn532.NewSerial(port, clock).Init(); err != nil || stops != 1 {
		t.Errorf("%v, with %d warnings", err, stops)
	}
}

func TestSetAsideMovesOnlyATrace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "printer.cfg")
	for content, moved := range map[string]bool{"[printer]\n": false, heading + "\n": true, firstHeading + "\n": true} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		err := SetAside(path)
		if _, statErr := os.Stat(path); (err == nil) != moved || (statErr != nil) != moved {
			t.Errorf("%q: %v", content, err)
		}
	}
}

func TestBadTraces(t *testing.T) {
	for text, want := range map[string]string{
		"hello\n":                                 "this is not a trace",
		heading + "\n1 0 rx -\n":                  "line 2: slot 0 must have one `on` line",
		heading + "\n1 0 i2c 00\n":                "line 2: expected a time",
		heading + "\n0 0 on pn532 0\n1 0 tx 0G\n": "line 3: encoding/hex",
	} {
		if _, err := replay(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

// Whatever a chip is made to say, the parser, the driver and the scheduler come to an end.
func FuzzReplay(f *testing.F) {
	text, _ := recording(f)
	for _, slot := range []string{"0", "1"} {
		lines := slices.DeleteFunc(slices.Collect(strings.Lines(text)), func(l string) bool { return strings.Fields(l)[1] != slot })
		f.Add(strings.Join(lines[:min(len(lines), 110)], ""))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if sightings, _ := replay(heading + "\n" + text); len(sightings) > len(text) {
			t.Errorf("%d sightings came of %d bytes", len(sightings), len(text))
		}
	})
}
