//go:build integration

package agent

import (
	"cmp"
	"fmt"
	"math"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"spoolagent/internal/spoolman/api"
	"spoolagent/slots"
	"spoolagent/test/fakespoolman"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

// await is a klippy module whose command holds a job until a file appears. No
// move takes time here, so that is how a job lasts.
const await = `
import os
def load_config(config):
    printer = config.get_printer()
    reactor = printer.get_reactor()
    def wait(gcmd):
        while not os.path.exists(gcmd.get("FILE")):
            reactor.pause(reactor.monotonic() + 0.02)
        os.remove(gcmd.get("FILE"))
    printer.lookup_object("gcode").register_command("AWAIT", wait)
`

// The macro that every front end's manual has its users add.
const setActiveSpool = `
[await]
[gcode_macro SET_ACTIVE_SPOOL]
gcode:
  {action_call_remote_method("spoolman_set_active_spool", spool_id=params.ID|int)}
`

// tune is a user's macro that takes a setting from the spool.
const tune = `
[gcode_macro TUNE]
gcode:
  {% set extra = printer["gcode_macro SPOOLAGENT"].slots[0].extra|default({}) %}
  {% if extra.dried %}SET_PRESSURE_ADVANCE ADVANCE={extra.pressure_advance}{% endif %}
`

// ledger is a bed whose Moonraker books to a Spoolman: the stand-in, or the one
// at SPOOLMAN_URL, which must have no spools.
type ledger struct {
	*testbed.Bed
	t      *testing.T
	client *api.Client
	signal string
	rolls  *int
}

func startLedger(t *testing.T, slotCount, firstRoll int, config string) ledger {
	standIn := httptest.NewServer(fakespoolman.New("0.26.1"))
	t.Cleanup(standIn.Close)
	address := cmp.Or(os.Getenv("SPOOLMAN_URL"), standIn.URL)
	modules := map[string]string{"await": await}
	for _, changer := range []string{"mmu", "AFC"} {
		modules[changer] = string(must(os.ReadFile("../publish/testdata/" + changer + ".py"))(t))
	}
	b := testbed.Start(t, testbed.Options{
		Slots: slotCount, PrinterConfig: testbed.Heaters + setActiveSpool + config, Modules: modules,
		MoonrakerConfig: "[spoolman]\nsync_rate: 1\nserver: " + address,
	})
	return ledger{b, t, must(api.New(address, nil))(t), b.Path("go"), &firstRoll}
}

func (l ledger) run(name string, test func(l ledger)) {
	l.t.Run(name, func(t *testing.T) {
		l.Bed, l.t = l.For(t), t
		l.ClearConsole()
		test(l)
	})
}

// roll returns a tag, and a record of the same filament that does not know it.
func (l ledger) roll(material string) (spools.Spool, int) {
	*l.rolls++
	tag := spools.New(l.t, *l.rolls, "opentag3d", material)
	return tag, l.record(material, tag.Color)
}

func (l ledger) record(material, color string) int {
	product := must(l.client.AddFilament(l.t.Context(), api.Filament{Material: material, Color: color[1:], Density: 1.24, Diameter: 1.75, Weight: 1000}))(l.t)
	return must(l.client.AddSpool(l.t.Context(), api.Spool{FilamentID: product.ID}))(l.t).ID
}

// put swaps a slot's spool for a tagged one, and waits for the question about it.
func (l ledger) put(slot int, tag spools.Spool) {
	l.t.Helper()
	l.takeOut(slot)
	l.PutTag(slot, tag.Dump)
	l.WaitSlot(slot, func(s slots.Slot) bool {
		return s.UID == tag.UID && !s.Unconfirmed && strings.Contains(s.Notice, "may be")
	})
}

func (l ledger) takeOut(slot int) {
	l.RemoveTags(slot)
	l.WaitSlot(slot, func(s slots.Slot) bool { return !s.TagInRange })
	l.GCode(fmt.Sprint("SPOOL_CLEAR SLOT=", slot))
	l.WaitSlot(slot, func(s slots.Slot) bool { return s.State == slots.Empty })
}

func (l ledger) link(slot, id int) {
	l.t.Helper()
	l.GCode(fmt.Sprintf("SPOOL_LINK SLOT=%d SPOOL_ID=%d", slot, id))
	l.WaitSlot(slot, func(s slots.Slot) bool { return s.SpoolID == id })
}

func (l ledger) load(slot int) int {
	l.t.Helper()
	tag, id := l.roll("PLA")
	l.put(slot, tag)
	l.link(slot, id)
	return id
}

func (l ledger) pick(id int) {
	l.Call("server.spoolman.post_spool_id", testbed.Params{"spool_id": id}, nil)
}

func (l ledger) waitActive(id int) {
	l.t.Helper()
	l.Eventually(fmt.Sprint("spool ", id, " to be active"), func() bool {
		var active struct {
			ID int `json:"spool_id"`
		}
		l.Call("server.spoolman.get_spool_id", nil, &active)
		return active.ID == id
	})
}

func (l ledger) booked(id int) float64 {
	return math.Round(must(l.client.Spool(l.t.Context(), id))(l.t).UsedWeight / 1.24 / (math.Pi * 1.75 * 1.75 / 4) * 1000)
}

func (l ledger) waitBooked(id int, mm float64) {
	l.t.Helper()
	l.Eventually(fmt.Sprint(mm, " mm on spool ", id), func() bool { return l.booked(id) >= mm })
	if got := l.booked(id); got != mm {
		l.t.Errorf("spool %d has %v mm, want %v", id, got, mm)
	}
}

// print starts a job of the given lines, which stops at each WAIT until goOn.
func (l ledger) print(lines ...string) {
	l.t.Helper()
	code := strings.ReplaceAll("M109 S200\nM83\nG1 F6000\n"+strings.Join(lines, "\n"), "WAIT", "AWAIT FILE="+l.signal)
	code = strings.ReplaceAll(code, "FEED", "G1 E200")
	l.PutJob("job.gcode", spools.Job("PLA;PLA;PLA", code))
	l.Print("job.gcode")
}

func (l ledger) goOn() {
	l.Write("go", nil)
	l.Eventually("the job to go on", func() bool { _, err := os.Stat(l.signal); return err != nil })
}

// feed lets a job feed its next 200 mm from a spool, once that is active.
func (l ledger) feed(id int) {
	l.t.Helper()
	l.waitActive(id)
	before := l.booked(id)
	l.goOn()
	l.waitBooked(id, before+200)
}

func (l ledger) finish() {
	l.t.Helper()
	l.WaitJobState("printing")
	l.goOn()
	l.WaitJobState("complete")
}

func TestUsageWithOneSlot(t *testing.T) {
	t.Parallel()
	l := startLedger(t, 1, 100, tune)
	l.run("a linked spool is active at once, and a fixed ID in the job does not beat it", func(l ledger) {
		id, other := l.load(0), l.record("PLA", "#FFFFFF")
		l.waitActive(id)
		l.print(fmt.Sprint("SET_ACTIVE_SPOOL ID=", other), "G4 P1", "PAUSE", "WAIT", "FEED", "WAIT")
		l.WaitSaid(fmt.Sprint("pool ", other), fmt.Sprint("holds spool ", id))
		l.GCode("RESUME")
		l.feed(id)
		l.finish()
		l.waitBooked(other, 0)
	})
	l.run("a macro gets the spool's extra fields, and their edits", func(l ledger) {
		id := l.WaitSlot(0, func(s slots.Slot) bool { return s.SpoolID != 0 }).SpoolID
		for key, kind := range map[string]string{"pressure_advance": "float", "dried": "boolean"} {
			must(0, l.client.DefineField(l.t.Context(), api.Spools, api.Field{Key: key, Name: key, Type: kind}))(l.t)
		}
		for _, advance := range []float64{0.035, 0.05} {
			must(l.client.ChangeSpool(l.t.Context(), id, api.SpoolChange{Extra: api.Extra{"pressure_advance": fmt.Sprint(advance), "dried": "true"}}))(l.t)
			l.Eventually(fmt.Sprint("a pressure advance of ", advance), func() bool {
				var extruder struct {
					Advance float64 `json:"pressure_advance"`
				}
				l.GCode("TUNE")
				l.Status("extruder", &extruder)
				return extruder.Advance == advance
			})
		}
	})
	l.run("filament is counted while a question is open, across a restart, and booked once", func(l ledger) {
		tag, id := l.roll("PLA")
		l.put(0, tag)
		l.waitActive(0)
		l.print("FEED", "WAIT")
		l.finish()
		l.WaitSaid("200 mm from slot 0 is not booked")
		l.RestartAgent()
		l.link(0, id)
		l.WaitSaid(fmt.Sprint("Booked 200 mm to spool ", id))
		l.RestartAgent()
		l.print("WAIT", "FEED", "WAIT")
		l.feed(id)
		l.finish()
		l.waitBooked(id, 400)
	})
	l.run("the user's active spool stands while the question is open", func(l ledger) {
		tag, id := l.roll("PLA")
		l.takeOut(0)
		l.pick(id)
		l.WaitSlot(0, func(s slots.Slot) bool { return s.SpoolID == id })
		l.PutTag(0, tag.Dump)
		l.WaitSlot(0, func(s slots.Slot) bool { return s.UID == tag.UID })
		l.print("WAIT", "FEED", "WAIT")
		l.feed(id)
		l.finish()
	})
	l.run("a pick answers the question", func(l ledger) {
		tag, id := l.roll("PLA")
		l.put(0, tag)
		l.pick(id)
		l.Eventually("the tag to be in the record", func() bool {
			return must(l.client.Spool(l.t.Context(), id))(l.t).Extra.Text("spoolagent_uids") == tag.UID
		})
	})
	l.run("a refill in a pause gets the rest of the job", func(l ledger) {
		empty := l.load(0)
		l.print("WAIT", "FEED", "PAUSE", "WAIT", "FEED", "WAIT")
		l.feed(empty)
		l.WaitJobState("paused")
		tag, _ := l.roll("PLA")
		refill := l.record("PLA", tag.Color)
		l.put(0, tag)
		l.waitActive(0)
		l.GCode("RESUME")
		l.goOn()
		l.finish()
		l.link(0, refill)
		l.waitBooked(refill, 200)
		l.waitBooked(empty, 200)
	})
	l.run("an untagged spool that is picked as active is checked", func(l ledger) {
		l.load(0)
		l.RemoveTags(0)
		l.WaitSlot(0, func(s slots.Slot) bool { return !s.TagInRange })
		petg := l.record("PETG", "#000000")
		l.pick(petg)
		l.print("FEED")
		l.GCode(l.WaitPrompt("job.gcode", "PETG").Buttons["Cancel"])
		l.waitActive(petg)
	})
}

func TestUsageWithToolMacros(t *testing.T) {
	t.Parallel()
	const plain = "[gcode_macro T0]\ngcode: G4 P0\n[gcode_macro T1]\ngcode: G4 P0\n"
	l := startLedger(t, 2, 200, plain)
	first, second := l.load(0), l.load(1)
	l.run("plain macros are followed by the job's file", func(l ledger) {
		l.print("T0", "WAIT", "FEED", "WAIT", "T1", "WAIT", "FEED", "WAIT")
		l.feed(first)
		l.goOn()
		l.feed(second)
		l.finish()
		l.waitBooked(first, 200)
	})
	l.run("the macros of Mainsail's manual", func(l ledger) {
		var macros string
		for tool := range 2 {
			macros += fmt.Sprintf("[gcode_macro T%d]\nvariable_spool_id: None\ngcode: SET_ACTIVE_SPOOL ID={spool_id}\n", tool)
		}
		l.WritePrinterConfig("", testbed.Heaters+setActiveSpool+macros)
		l.RestartKlipper()
		l.Eventually("T0 to have its spool", func() bool {
			var t0 struct {
				ID int `json:"spool_id"`
			}
			l.Status("gcode_macro T0", &t0)
			return t0.ID == first
		})
		l.GCode("T0")
		l.waitActive(first)
		swapped := l.load(0)
		l.print("WAIT", "FEED", "WAIT", "T1", "WAIT", "FEED", "WAIT")
		l.feed(swapped)
		l.goOn()
		l.feed(second)
		l.finish()
		l.waitBooked(first, 200)
	})
}

// asChanger sets the active spool as the changers do on loading. Their stand-ins do not.
const asChanger = `
[gcode_macro AS_CHANGER]
gcode: SET_ACTIVE_SPOOL ID={HELD}
[gcode_macro SAY_SPOOL]
gcode: {action_respond_info("held is %s." % (HELD))}
`

func TestUsageWithAChanger(t *testing.T) {
	t.Parallel()
	for n, c := range []struct{ name, config, held, out, in, start string }{
		{
			"Happy Hare", "[mmu]\nnum_gates: 2\nlisted_up_to: 0", "printer.mmu.gate_spool_id[0]",
			"PLAY_MMU GATE_STATUS=[0,0]", "PLAY_MMU GATE_STATUS=[1,0]", "PLAY_MMU SPOOLMAN_SUPPORT=readonly GATE=0 TOOL=0 FILAMENT=Loaded",
		},
		{
			"AFC", "[AFC]\nlanes: a b", `printer["AFC_stepper a"].spool_id or 0`,
			"PLAY_LANE LANE=a FILAMENT=out", "PLAY_LANE LANE=a FILAMENT=in\nPLAY_LANE LANE=a FILAMENT=at_hub", "PLAY_AFC SPOOLMAN=on CURRENT_LOAD=a",
		},
	} {
		t.Run(c.name+" is refilled in a pause", func(t *testing.T) {
			l := startLedger(t, 2, 300+10*n, c.config+strings.ReplaceAll(asChanger, "HELD", c.held))
			thread := func() int {
				tag, id := l.roll("PLA")
				l.PutTag(0, tag.Dump)
				l.GCode(c.in)
				l.WaitSlot(0, func(s slots.Slot) bool { return s.UID == tag.UID && strings.Contains(s.Notice, "may be") })
				l.link(0, id)
				l.Eventually("the changer to have the spool", func() bool {
					l.GCode("SAY_SPOOL")
					return len(l.Said(fmt.Sprintf("held is %d.", id))) > 0
				})
				return id
			}
			l.GCode(c.start)
			empty := thread()
			l.print("AS_CHANGER", "WAIT", "FEED", "PAUSE", "AS_CHANGER", "WAIT", "FEED", "WAIT")
			l.feed(empty)
			l.WaitJobState("paused")
			l.RemoveTags(0)
			l.GCode(c.out)
			l.WaitSlot(0, func(s slots.Slot) bool { return s.State == slots.Empty })
			refill := thread()
			l.GCode("RESUME")
			l.feed(refill)
			l.finish()
			l.waitBooked(empty, 200)
		})
	}
}
