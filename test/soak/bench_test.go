//go:build integration

package soak

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"spoolagent/internal/klipper"
	"spoolagent/moonraker"
	"spoolagent/slots"
	"spoolagent/test/fakespoolman"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

// stopwatch is a klippy module that speaks the moment the slots are set, since
// a status query is answered only four times a second.
const stopwatch = `
def load_config(config):
    printer = config.get_printer()
    macro, gcode = printer.lookup_object("gcode_macro SPOOLAGENT"), printer.lookup_object("gcode")

    class Watched(type(macro)):
        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            if name == "variables":
                gcode.respond_raw("set " + " ".join(s.get("uid", "") for s in value["slots"]))

    macro.__class__ = Watched
    return None
`

// console is a lasting connection, on which Klipper's lines arrive at once.
type console struct {
	*moonraker.Client
	b     *testing.B
	lines chan string
}

func listen(b *testing.B, bed *testbed.Bed) console {
	c := console{moonraker.New(moonraker.Options{URL: bed.WebsocketURL(), Name: "bench", Version: "0"}), b, make(chan string, 4096)}
	c.OnNotification(func(_ context.Context, n moonraker.Notification) { c.lines <- string(n.Params) }, klipper.ResponseNotification)
	go func() { _ = c.Run(b.Context()) }()
	bed.Eventually("the benchmark to connect", func() bool { state, _ := c.State(); return state.Connected })
	return c
}

func (c console) await(words ...string) {
	for timeout := time.After(testbed.Patience); ; {
		select {
		case line := <-c.lines:
			if !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(line, word) }) {
				return
			}
		case <-timeout:
			c.b.Fatalf("Klipper never said %q", words)
		}
	}
}

func percentile(times []time.Duration, percent int) float64 {
	slices.Sort(times)
	return times[len(times)*percent/100].Seconds() * 1000
}

// fullBed has a spool in every slot, and a Spoolman.
func fullBed(b *testing.B, count int, o testbed.Options) (*testbed.Bed, *fakespoolman.Server) {
	spoolman := fakespoolman.New("0.26.1")
	server := httptest.NewServer(spoolman)
	b.Cleanup(server.Close)
	o.Slots, o.PrinterConfig, o.AgentConfig = count, o.PrinterConfig+"\n"+toolMacros(count), o.AgentConfig+"\nspoolman: {url: "+server.URL+"}"
	bed := testbed.Start(b, o)
	for slot := range count {
		bed.PutTag(slot, spools.New(b, slot, "tigertag", "PLA").Dump)
	}
	for slot := range count {
		bed.WaitSlot(slot, func(s slots.Slot) bool { return s.SpoolID != 0 })
	}
	return bed, spoolman
}

// BenchmarkLatency times a new tag's way from the antenna to Klipper's variable.
// A spool at rest mostly has its tag out of range. The worst case is that every
// tag rests in range, as each then costs its reader more time.
func BenchmarkLatency(b *testing.B) {
	for _, count := range []int{4, 8, 32} {
		b.Run(fmt.Sprint(count, " slots"), func(b *testing.B) {
			bed, _ := fullBed(b, count, testbed.Options{Modules: map[string]string{"stopwatch": stopwatch}, PrinterConfig: "[stopwatch]"})
			c, random, next := listen(b, bed), rand.New(rand.NewPCG(1, 1)), count
			for _, others := range []string{"resting", "away"} {
				var times []time.Duration
				for range 1600 / (count + 8) {
					for slot := 0; slot < count && others == "away"; slot++ {
						bed.RemoveTags(slot)
					}
					next++
					spool := spools.New(b, next, "tigertag", "PETG")
					// The last tag has had its second reading by then.
					time.Sleep(time.Duration(300+40*count+random.IntN(30*count)) * time.Millisecond)
					bed.PutTag(random.IntN(count), spool.Dump)
					start := time.Now()
					c.await("set ", spool.UID)
					times = append(times, time.Since(start))
				}
				b.ReportMetric(percentile(times, 50), others+"-p50-ms")
				b.ReportMetric(percentile(times, 95), others+"-p95-ms")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkGate times a job from its request to "File opened", by turns through
// the gate and through Klipper's own command.
func BenchmarkGate(b *testing.B) {
	bed, _ := fullBed(b, 4, testbed.Options{})
	c := listen(b, bed)
	bed.Upload("job.gcode", spools.Job("PLA", "M400"), false)
	times := map[string][]time.Duration{}
	for range 100 {
		for _, command := range []string{"SDCARD_PRINT_FILE", "_SPOOLAGENT_PRINT_FILE"} {
			time.Sleep(100 * time.Millisecond)
			start := time.Now()
			if err := c.GCode(b.Context(), command+" FILENAME=job.gcode"); err != nil {
				b.Fatal(err)
			}
			c.await("File opened")
			times[command] = append(times[command], time.Since(start))
			c.await("Done printing")
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(percentile(times["SDCARD_PRINT_FILE"], 50), "gate-p50-ms")
	b.ReportMetric(percentile(times["SDCARD_PRINT_FILE"], 95), "gate-p95-ms")
	b.ReportMetric(percentile(times["_SPOOLAGENT_PRINT_FILE"], 50), "plain-p50-ms")
}

// figure reads a number that follows its name in one of a process's files.
func figure(b *testing.B, pid int, file, pattern string) float64 {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, file))
	match := regexp.MustCompile(pattern + `\s*(\d+)`).FindSubmatch(text)
	if err != nil || match == nil {
		b.Fatalf("no %s in %s: %v", pattern, file, err)
	}
	value, _ := strconv.ParseFloat(string(match[1]), 64)
	return value
}

func cpuSeconds(b *testing.B, pid int) float64 {
	const ticksPerSecond = 100
	return (figure(b, pid, "stat", `\)(?: \S+){11} `) + figure(b, pid, "stat", `\)(?: \S+){12} `)) / ticksPerSecond
}

// BenchmarkIdle watches a minute in which nothing happens. The agent's share
// includes emulating the readers.
func BenchmarkIdle(b *testing.B) {
	for _, c := range []struct {
		count int
		chip  string
	}{{8, "pn532"}, {8, "pn5180"}, {32, "pn532"}} {
		b.Run(fmt.Sprint(c.count, " ", c.chip), func(b *testing.B) {
			config := "slots:"
			for slot := range c.count {
				config += fmt.Sprintf("\n- reader: {driver: sim, chip: %s, dir: $DIR/tags/%d}", c.chip, slot)
			}
			bed, spoolman := fullBed(b, c.count, testbed.Options{AgentConfig: config})
			// A tag that has rested for half a minute is saved as that, once.
			time.Sleep(40 * time.Second)
			agent, quiet := bed.AgentPID(), bed.For(b)
			cpu, written := cpuSeconds(b, agent), figure(b, agent, "io", `\nwrite_bytes:`)
			_, before := spoolman.Requests()
			time.Sleep(time.Minute)
			_, after := spoolman.Requests()
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(100*(cpuSeconds(b, agent)-cpu)/60, "%-of-a-core")
			b.ReportMetric(figure(b, agent, "io", `\nwrite_bytes:`)-written, "disk-bytes")
			b.ReportMetric(float64(len(quiet.Scripts())+after-before), "gcode+spoolman-writes")
			b.ReportMetric(figure(b, agent, "status", "VmRSS:")*1024/1e6, "agent-MB")
			b.ReportMetric(figure(b, bed.KlipperPID(), "status", "VmRSS:")*1024/1e6, "klippy-MB")
		})
	}
}
