//go:build integration

package publish_test

import (
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"spoolagent/internal/changer/kinds"
	"spoolagent/internal/klipper/printer"
	"spoolagent/internal/publish"
	"spoolagent/internal/util/testfiles"
	"spoolagent/moonraker"
	"spoolagent/slots"
	"spoolagent/test/testbed"
)

const toolMacros = `
[gcode_macro T0]
variable_color: ""
variable_spool_id: None
gcode:

[gcode_macro t1]
variable_colour: ""
gcode:

[gcode_macro T2]
gcode:

[gcode_macro INTRUDER]
gcode:
  {action_respond_info("an intruder ran")}
`

// button is what Mainsail and Fluidd read from a T<n> macro.
type button struct {
	Color, Colour string
	SpoolID       int `json:"spool_id"`
}

// lane is what OrcaSlicer reads, in the types that it insists on.
type lane struct {
	Lane, Material, Color string
	NozzleC               int `json:"nozzle_temp"`
}

func (b bed) lane(key string) func() lane {
	return func() (l lane) {
		b.item("lane_data", key, &l)
		return l
	}
}

func (b bed) stored() (all []slots.Slot) {
	b.item("spoolagent", "slots", &all)
	return all
}

func (b bed) steady() []slots.Slot {
	all := b.live()
	for n := range all {
		all[n] = all[n].Steady()
	}
	return all
}

// agreeBesideKlipper waits until the places that need no G-code show the slots.
func (b bed) agreeBesideKlipper(l *listener) {
	b.t.Helper()
	want := b.steady()
	await(b, "the database", want, b.stored)
	await(b, "the last event", want, func() []slots.Slot {
		if events := l.heard(); len(events) > 0 {
			return events[len(events)-1]
		}
		return nil
	})
}

func (b bed) agree(l *listener) {
	b.t.Helper()
	b.agreeBesideKlipper(l)
	await(b, "Klipper's variable", b.steady(), b.Slots)
}

func (b bed) showsRedPLA(l *listener) {
	b.t.Helper()
	b.agree(l)
	await(b, "T0's button", button{Color: "FF0000", SpoolID: 7}, status[button](b, "gcode_macro T0"))
	await(b, "T0's lane", lane{"0", "PLA", "#FF0000", 210}, b.lane("T0"))
}

func TestByWebsocketWithAKey(t *testing.T) {
	b := start(t, testbed.Options{Untrusted: true, NoAgent: true, Slots: 3, PrinterConfig: toolMacros})
	var key string
	b.Call("access.get_api_key", nil, &key)
	connectWith := func(key string) {
		b.WriteAgentConfig("log_level: debug\nmoonraker: {url: '" + b.WebsocketURL() + "', api_key: '" + key + "'}")
	}
	b.step("a wrong key is explained", func(b bed) {
		for _, wrong := range []string{"", key + "0"} {
			_, err := moonraker.Dial(b.t.Context(), moonraker.Options{URL: b.WebsocketURL(), APIKey: wrong, Name: "test", Version: "0"})
			if err == nil || !strings.Contains(moonraker.Advice(err), "api_key") || strings.Contains(err.Error(), key) {
				b.t.Errorf("got %v, with the advice %q", err, moonraker.Advice(err))
			}
		}
	})
	connectWith(key)
	l := b.listen()
	b.StartAgent()
	publishes(b, l)
	survivesRestarts(b, l)
	b.step("the key is shown nowhere", func(b bed) {
		shown := map[string]string{"console": strings.Join(append(b.Console(), b.Scripts()...), "\n")}
		for _, name := range []string{"agent", "klippy", "moonraker"} {
			shown[name+" log"] = b.Log(name)
		}
		for _, command := range []string{"status", "doctor"} {
			stdout, stderr, _ := b.Run(command)
			shown[command] = stdout + stderr
		}
		for _, path := range []string{"/", "/api/slots"} {
			response, err := http.Get("http://" + b.AgentAddress + path)
			if err != nil {
				b.t.Fatal(err)
			}
			page, _ := io.ReadAll(response.Body)
			response.Body.Close()
			shown[path] = string(page)
		}
		for path := range b.stateFiles() {
			text, _ := os.ReadFile(path)
			shown[path] = string(text)
		}
		for place, text := range shown {
			if strings.Contains(text, key) {
				b.t.Errorf("the key is in %s", place)
			}
		}
	})
	b.step("a file is read with the key", func(b bed) { b.readsFiles(moonraker.Options{URL: b.WebsocketURL(), APIKey: key}) })
	b.step("or through the socket without", func(b bed) { b.readsFiles(moonraker.Options{URL: b.SocketURL()}) })
}

func TestBySocketOnTheOldParser(t *testing.T) {
	b := start(t, testbed.Options{
		Klipper: testbed.Klipper2023, NoAgent: true, Slots: 3, PrinterConfig: toolMacros,
		AgentConfig: "moonraker: {url: 'unix://$DIR/comms/moonraker.sock'}",
	})
	l := b.listen()
	b.StartAgent()
	publishes(b, l)
	if testfiles.Full() {
		survivesRestarts(b, l)
	}
	b.step("doctor's view", func(b bed) {
		got := b.inspect(printer.Slot{}, printer.Slot{Tool: 1, Gate: 1}, printer.Slot{Tool: 2, Gate: 2})
		if len(got.Faults) != 0 || len(got.Notes) != 1 || !strings.HasSuffix(got.Notes[0].What, "buttons of T2") {
			b.t.Errorf("got %+v", got)
		}
	})
	b.step("uninstalling leaves only what is the user's", func(b bed) {
		b.KillAgent()
		b.KillKlipper()
		picked := testbed.Params{"lane": "5", "material": "TPU"}
		b.Call("server.database.post_item", testbed.Params{"namespace": "lane_data", "key": "T5", "value": picked}, nil)
		for range 2 {
			if err := publish.Withdraw(b.t.Context(), b.dial(moonraker.Options{URL: b.WebsocketURL()})); err != nil {
				b.t.Fatal(err)
			}
		}
		var lanes struct{ Value map[string]lane }
		b.Call("server.database.get_item", testbed.Params{"namespace": "lane_data"}, &lanes)
		var list struct{ Namespaces []string }
		b.Call("server.database.list", nil, &list)
		if len(lanes.Value) != 1 || lanes.Value["T5"].Material != "TPU" || strings.Contains(strings.Join(list.Namespaces, " "), "spoolagent") {
			b.t.Errorf("left %v in %v", lanes.Value, list.Namespaces)
		}
	})
}

func publishes(b bed, l *listener) {
	b.step("a spool shows everywhere, with one line", func(b bed) {
		for n := range b.live() {
			b.waitLive(n, "read", func(s slots.Slot) bool { return s.ReaderOK })
		}
		b.load(0, 1, redPLA.withID(7))
		b.showsRedPLA(l)
		await(b, "the console", []string{"// spoolagent: slot 0 (T0): Acme PLA, red, 190-230 °C"}, b.Console)
	})
	b.step("a turning spool sends nothing", func(b bed) { staysQuiet(b, l) })
	b.step("a busy queue delays nothing else", func(b bed) {
		b.Write("heating", nil)
		done := make(chan error, 1)
		go func() { done <- b.TryGCode("BUSY WHILE=" + b.Path("heating")) }()
		b.WaitSaid("busy")
		for n, s := range []spool{blackABS, {Type: "TPU"}, bluePETG} {
			b.load(1, byte(10+n), s)
			b.agreeBesideKlipper(l)
			await(b, "T1's lane", s.Type, func() string { return b.lane("T1")().Material })
		}
		if s := b.Slots()[1]; s.State != slots.Unknown {
			b.t.Errorf("the queue was not busy: Klipper has %s", s.Describe())
		}
		if err := os.Remove(b.Path("heating")); err != nil || <-done != nil {
			b.t.Fatal("could not free the queue")
		}
		b.agree(l)
		await(b, "T1's button", button{Colour: "0000FF"}, status[button](b, "gcode_macro t1"))
		b.WaitSaid("slot 1 (T1): Acme PETG")
		b.expectNone("update that was out of date before its turn", b.sent("TPU"))
	})
	b.step("text on a tag stays text", func(b bed) {
		for n, text := range []string{
			"x\nINTRUDER\r\nM112 ;INTRUDER #1 *7",
			`'" \x27 \ {% if %}{INTRUDER} %s ${a}`,
			"Grün 紅 🧵 \x03\x00\x1b[2J\u2028\u0085 INTERRUPT .",
			"<img src=x> &lt;\n// action:cancel\n!! no",
		} {
			b.load(2, byte(20+n), spool{Type: "ASA", Brand: text})
			if got := b.live()[2].Brand; got != text {
				b.t.Fatalf("the tag reads %q", got)
			}
			b.agree(l)
			await(b, "lines on the console", n+1, func() int { return len(b.Console()) })
		}
		for _, line := range b.Console() {
			if !strings.HasPrefix(line, "// spoolagent: slot 2 (T2): ") || strings.ContainsAny(line, "\n\r\x1b<") || strings.Contains(line, "action:") {
				b.t.Errorf("the console shows %q", line)
			}
		}
	})
	b.step("a cleared slot is cleared everywhere", func(b bed) {
		b.GCode("SPOOL_CLEAR SLOT=0")
		b.waitState(0, slots.Empty)
		b.agree(l)
		await(b, "T0's button", button{}, status[button](b, "gcode_macro T0"))
		await(b, "T0's lane", lane{}, b.lane("T0"))
		await(b, "the console", []string{"// spoolagent: slot 0 (T0): empty"}, b.Console)
		b.load(0, 2, redPLA.withID(7))
		b.showsRedPLA(l)
		b.WaitSaid("slot 0", "PLA")
	})
}

func staysQuiet(b bed, l *listener) {
	// A write to the database would replace this.
	b.Call("server.database.post_item", testbed.Params{"namespace": "spoolagent", "key": "slots", "value": []int{}}, nil)
	l.forget()
	files := b.stateFiles()
	for range 3 {
		b.turnAway(0)
		b.PutTag(0, b.tag(1, redPLA.withID(7)))
		b.waitLive(0, "in range", func(s slots.Slot) bool { return s.TagInRange })
	}
	if testfiles.Full() {
		time.Sleep(70 * time.Second)
	}
	b.expectNone("G-code", b.Scripts())
	b.expectNone("console line", b.Console())
	if len(l.heard()) > 0 || len(b.stored()) > 0 {
		b.t.Errorf("%d events were sent, and the database has %d slots", len(l.heard()), len(b.stored()))
	}
	for path, modified := range b.stateFiles() {
		if !modified.Equal(files[path]) {
			b.t.Errorf("%s was written", path)
		}
	}
}

func survivesRestarts(b bed, l *listener) {
	b.turnAway(0)
	// A tag that had rested for long would leave a doubt.
	b.GCode("SPOOL_CONFIRM SLOT=0")
	b.waitLive(0, "confirmed", func(s slots.Slot) bool { return slices.Contains(s.Evidence, "You confirmed it.") })
	wipe := func(b bed) {
		l.forget()
		b.Call("server.database.delete_item", testbed.Params{"namespace": "lane_data", "key": "T0"}, nil)
	}
	b.step("Klipper restarts", func(b bed) {
		wipe(b)
		// Klipper may hang up before it has answered.
		_ = b.TryGCode("RESTART")
		b.Eventually("a new event", func() bool { return len(l.heard()) > 0 })
		b.showsRedPLA(l)
		b.expectNone("console line", b.Said("spoolagent"))
	})
	b.step("the agent restarts", func(b bed) {
		b.KillAgent()
		wipe(b)
		b.GCode("SET_GCODE_VARIABLE MACRO=SPOOLAGENT VARIABLE=slots VALUE=[]")
		b.StartAgent()
		b.waitLive(2, "read", func(s slots.Slot) bool { return s.TagInRange })
		b.waitLive(1, "read", func(s slots.Slot) bool { return s.TagInRange })
		b.waitLive(0, "read", func(s slots.Slot) bool { return s.ReaderOK })
		b.showsRedPLA(l)
		b.expectNone("console line", b.Said("spoolagent"))
	})
	b.step("Moonraker restarts, and a spool changes meanwhile", func(b bed) {
		b.KillMoonraker()
		b.PutTag(1, b.tag(30, blackABS))
		// The listener must be there before the agent's event.
		b.FreezeAgent()
		b.StartMoonraker()
		l.waitSession(b, 2)
		b.ThawAgent()
		b.WaitAgent()
		await(b, "the console", []string{"// spoolagent: slot 1 (T1): Acme ABS, black, 240-270 °C"}, func() []string { return b.Said("spoolagent") })
		b.showsRedPLA(l)
	})
}

func (b bed) stateFiles() map[string]time.Time {
	files := map[string]time.Time{}
	err := filepath.WalkDir(b.Path("state"), func(path string, entry fs.DirEntry, _ error) error {
		if info, err := os.Stat(path); err == nil && !entry.IsDir() {
			files[path] = info.ModTime()
		}
		return nil
	})
	if err != nil || len(files) == 0 {
		b.t.Fatalf("found %d state files: %v", len(files), err)
	}
	return files
}

func (b bed) dial(o moonraker.Options) *moonraker.Conn {
	b.t.Helper()
	o.Name, o.Version = "test", "0"
	conn, err := moonraker.Dial(b.t.Context(), o)
	if err != nil {
		b.t.Fatal(err)
	}
	b.t.Cleanup(func() { conn.Close() })
	return conn
}

func (b bed) inspect(ties ...printer.Slot) printer.Inspection {
	b.t.Helper()
	got, err := printer.Inspect(b.t.Context(), b.dial(moonraker.Options{URL: b.SocketURL()}), ties, kinds.All())
	if err != nil {
		b.t.Fatal(err)
	}
	return got
}

func (b bed) readsFiles(o moonraker.Options) {
	const name = "odd #1/50% + Würfel?.gcode"
	b.PutJob(name, []byte("; 0123456789\n"))
	file, err := b.dial(o).OpenGCode(b.t.Context(), name)
	if err != nil {
		b.t.Fatal(err)
	}
	part := make([]byte, 3)
	if _, err := file.ReadAt(part, 4); err != nil || string(part) != "234" {
		b.t.Errorf("read %q, %v", part, err)
	}
}
