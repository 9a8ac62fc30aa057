//go:build integration

package guard

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/formats/dump"
	"spoolagent/internal/spoolman/api"
	"spoolagent/slots"
	"spoolagent/test/fakespoolman"
	"spoolagent/test/testbed"
)

// phone takes what Moonraker's notifiers send, as "path body".
type phone struct {
	mu       sync.Mutex
	messages []string
}

func (ph *phone) ServeHTTP(_ http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	ph.mu.Lock()
	defer ph.mu.Unlock()
	ph.messages = append(ph.messages, r.URL.Path+" "+string(body))
}

func (ph *phone) count(path, words string) int {
	ph.mu.Lock()
	defer ph.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(ph.messages), func(m string) bool { return !strings.HasPrefix(m, path) || !strings.Contains(m, words) }))
}

func TestPeopleAreReached(t *testing.T) {
	for _, flavor := range []testbed.Flavor{testbed.Kalico, testbed.Python2} {
		t.Run(string(flavor), reachesPeople(flavor))
	}
}

func reachesPeople(flavor testbed.Flavor) func(*testing.T) {
	return func(t *testing.T) {
		ph := &phone{}
		server := httptest.NewServer(ph)
		t.Cleanup(server.Close)
		notifiers := strings.ReplaceAll(`
[notifier my phone]
url: json://HOST/phone
events: gcode
body: {event_message}
[notifier done]
url: json://HOST/done
events: error
body: The print has failed`, "HOST", server.Listener.Addr().String())
		play(t, testbed.Options{Klipper: flavor, MoonrakerConfig: notifiers},
			step{"a hold, with no apps", func(p printer) {
				p.say(0, "PETG")
				p.send(0)
				p.waitDisplay("Job held: T0 needs PLA, but slot 0 has PETG")
				p.once("event hold 0.")
				p.Eventually("the notifier", func() bool { return ph.count("/phone", "Job held: part.gcode: T0 needs PLA") == 1 })
				p.GCode("SPOOL_CANCEL")
				p.waitClosed()
				p.once("event release")
				if lines := slices.Concat(p.Said("MR_NOTIFY"), p.Said("tgalarm"), p.Said("!!")); len(lines) > 0 {
					p.t.Errorf("absent apps were called: %q", lines)
				}
			}},
			step{"a pause, with every app and an awkward name", func(p printer) {
				for _, app := range []string{"mobileraker", "obico"} {
					p.Call("server.database.post_item", testbed.Params{"namespace": app, "key": "id", "value": 1}, nil)
				}
				p.Write("config/telegram.conf", []byte("[bot]\n"))
				p.forget(0)
				p.start(0)
				p.PutTag(0, tagOf(p, formats.Filament{Material: "ABS", Brand: `Wü"r'f#e;l* {x} | <b>\`}))
				p.paused("ABS")
				p.once("event pause 0.")
				p.waitDisplay("Job paused: T0 needs PLA")
				for _, start := range []string{"// MR_NOTIFY:Job paused|part.gcode: T0", "tgalarm Job paused: part.gcode: T0", "!! spoolagent: Job paused"} {
					if p.once(start, "ABS", "Load PLA"); !strings.HasPrefix(p.Said(start)[0], start) {
						p.t.Errorf("no line starts with %q", start)
					}
				}
				p.Eventually("the notifier", func() bool { return ph.count("/phone", "Job paused") > 0 })
				p.GCode("SET_DISPLAY_TEXT MSG=mine\nRESUME")
				p.finish()
				p.waitDisplay("mine")
				if all, wrong := ph.count("/phone", ""), ph.count("/done", ""); all != 2 || wrong != 0 {
					p.t.Errorf("the notifiers got %d and %d messages, want 2 and 0", all, wrong)
				}
			}},
			step{"a tag is scanned", func(p printer) {
				p.tag(2, 2, "PLA")
				p.once("event scan 2.")
			}})
	}
}

func tagOf(p printer, f formats.Filament) []byte {
	p.t.Helper()
	image, err := catalog.New(catalog.Options{}).Build(catalog.NTAG216, []byte{4, 9, 9, 9, 9, 9, 9}, catalog.Content{Format: "openspool", Filament: f})
	if err != nil {
		p.t.Fatal(err)
	}
	return dump.Marshal(image)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestTheManualsMacroSetsPressureAdvance(t *testing.T) {
	example := regexp.MustCompile("(?s)\\[gcode_macro _SPOOL_EVENT\\].*?\n```").Find(must(os.ReadFile("../../docs/macros.md")))
	server := httptest.NewServer(fakespoolman.New("0.26.1"))
	t.Cleanup(server.Close)
	spoolman := must(api.New(server.URL, nil))
	if err := spoolman.DefineField(t.Context(), api.Kind("spool"), api.Field{Key: "pressure_advance", Name: "PA", Type: "float"}); err != nil {
		t.Fatal(err)
	}
	play(t, testbed.Options{PrinterConfig: strings.TrimSuffix(string(example), "```"), MoonrakerConfig: "[spoolman]\nserver: " + server.URL},
		step{"it follows edits and changes of tool", func(p printer) {
			waitAdvance := func(want float64) {
				p.Eventually("the pressure advance to change", func() bool {
					var extruder struct {
						Advance float64 `json:"pressure_advance"`
					}
					p.Status("extruder", &extruder)
					return extruder.Advance == want
				})
			}
			p.tag(0, 1, "PLA")
			id := p.WaitSlot(0, func(s slots.Slot) bool { return s.SpoolID != 0 }).SpoolID
			edit := func(value string) {
				must(spoolman.ChangeSpool(p.t.Context(), id, api.SpoolChange{Extra: api.Extra{"pressure_advance": value}}))
			}
			edit("0.045")
			p.WaitSlot(0, func(s slots.Slot) bool { return len(s.Extra) > 0 })
			p.start(0, 1, 0)
			waitAdvance(0.045)
			p.GCode("REACH STAGE=1")
			waitAdvance(0)
			p.GCode("REACH STAGE=2")
			waitAdvance(0.045)
			edit("0.06")
			waitAdvance(0.06)
		}})
}
