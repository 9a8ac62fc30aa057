package rci

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"spoolagent/formats/catalog"
	"spoolagent/reader/sim/rcisim"
)

// These readers keep to the guideline, but are not fresh from the box, or offer little.

const (
	reading    = `{"Cmd":"SetRZ","ReadPwr":20} {"Cmd":"StartRZ"}`
	writeFirst = `"Priority":200,"Write":[[3,0,2,1,["VAL",":DEAD:BEEF"],false]]`
	writing    = `{"Cmd":"AddProf","ID":3,` + writeFirst + `}`
)

var (
	noProfiles = []string{"SetProf", "AddProf", "GetProf", "DelProf", "ThisTag"}
	noZones    = []string{"StartRZ", "StopRZ", "SetRZ", "AddRZ", "GetRZ", "GetActRZ"}
)

type used struct {
	model rcisim.Model
	// before holds what another program has sent, with spaces between the commands.
	before string
}

func fixed(name, value string) rcisim.Model {
	return rcisim.Model{Fixed: map[string]string{name: value}}
}

// with returns the reader, with a tag that has been in range all along.
func (u used) with(t *testing.T, tag *rcisim.Tag) *rcisim.Reader {
	sim := rcisim.New(u.model)
	sim.Put(1, tag)
	if err := sim.Obey(strings.Fields(u.before)...); err != nil {
		t.Fatal(err)
	}
	return sim
}

func TestAUsedReaderServesSlotsAndShelvesAndWritesNothing(t *testing.T) {
	for name, u := range map[string]used{
		"already reading":         {before: reading},
		"a long memory":           {before: `{"Cmd":"SetCfg","LastSeenTO":600000} ` + reading},
		"a fixed memory":          {fixed("LastSeenTO", "5000"), reading},
		"a start trigger":         {before: `{"Cmd":"SetRZ","StartTrigger":[[1,0,true,0]]}`},
		"a duty cycle":            {before: `{"Cmd":"SetRZ","DutyCycle":[0,100,60000]}`},
		"flagged tags only":       {before: `{"Cmd":"SetRZ","Target":"B","SelectFlag":"SL"}`},
		"a silenced antenna":      {before: `{"Cmd":"SetRZ","ReadPwrAnt":[-10]}`},
		"a profile that writes":   {before: writing},
		"that under our number":   {before: `{"Cmd":"AddProf","ID":1,` + writeFirst + `}`},
		"that and no ID for all":  {rcisim.Model{NoSetAll: true}, writing},
		"slow reports":            {model: fixed("SeenInterval", "40000")},
		"Seen turned down":        {model: fixed("Seen", "false")},
		"a little more power":     {model: fixed("ReadPwr", "16")},
		"reads cut down":          {model: rcisim.Model{MaxWords: 8, ShortensReads: true}},
		"long reads refused":      {model: rcisim.Model{MaxWords: 12}},
		"CmdID refused":           {model: rcisim.Model{Lacks: []string{"CmdID"}}},
		"StartRZ takes no ID":     {model: rcisim.Model{Lacks: []string{"StartRZ.ID"}}},
		"its zone takes no ID":    {model: rcisim.Model{Lacks: []string{"SetRZ.ID", "GetRZ.ID"}}},
		"GetInfo too big":         {model: rcisim.Model{TightBuffer: true}},
		"left with a CRC":         {rcisim.Model{CRC: rcisim.ISO18000WithBrace}, `{"Cmd":"SetCfg","UseCRC":true,"UseLen":true}`},
		"left with a foreign CRC": {rcisim.Model{CRC: rcisim.Homemade}, `{"Cmd":"SetCfg","UseCRC":true}`},
	} {
		for _, place := range []Place{{Antenna: 1}, {Antenna: 1, Listed: shelf}} {
			t.Run(name, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					tag := named(1, "red")
					b := start(t, u.with(t, tag), Options{Places: []Place{place}})
					time.Sleep(2 * time.Minute)
					if shown := b.shown(0); place.Listed == nil && (slices.Index(shown, "red") != len(shown)-1 || len(shown) > 3) {
						t.Errorf("the slot showed %q\n%s", shown, b.log())
					}
					if sizes := slices.Compact(b.listSizes()); place.Listed != nil && !slices.Equal(sizes, []int{1}) {
						t.Errorf("the shelf listed %v tags\n%s", sizes, b.log())
					}
					if b.Put(1); !bytes.Equal(tag.User, named(1, "red").User) {
						t.Errorf("the tag now holds %q", tag.User)
					}
				})
			})
		}
	}
}

func TestAReaderThatWouldDoHarmIsNotStarted(t *testing.T) {
	for want, u := range map[string]used{
		"would send 27 dBm rather than 15": {model: fixed("ReadPwr", "27")},
		"only after a trigger":             {model: fixed("StartTrigger", "[[1,0,true,0]]")},
		"number 3, that would write":       {rcisim.Model{Lacks: []string{"SetProf", "DelProf"}}, writing},
		"number 1, that would write":       {rcisim.Model{Lacks: []string{"Write"}}, `{"Cmd":"AddProf","ID":1,` + writeFirst + `}`},
	} {
		synctest.Test(t, func(t *testing.T) {
			tag := named(1, "red")
			b := start(t, u.with(t, tag), Options{Places: antennas(1)})
			b.await("fault:refused")
			time.Sleep(time.Minute)
			b.Put(1)
			if advice := b.latest(0).Fault.Advice; !strings.Contains(advice, want) || b.Radiating() || !bytes.Equal(tag.User, named(1, "red").User) {
				t.Errorf("want %q, got %q; the field is on: %t; the tag holds %q", want, advice, b.Radiating(), tag.User)
			}
		})
	}
}

func TestAMinimalReaderGivesWhatItCan(t *testing.T) {
	record := []byte("\x36\xEE\xEE\xEE\xEE\x00\x01PETG\x00\x00\x00\x00\x00\x80\xFF\x00\xAF\x02\xEE\x09\xC6")
	for name, c := range map[string]struct {
		used
		want string
	}{
		"FirstSeen only":           {used{rcisim.Model{Lacks: noProfiles}, reading}, ""},
		"starts by itself":         {used{model: rcisim.Model{SelfStart: true, Lacks: slices.Concat(noProfiles, noZones, []string{"SetCfg", "GetCfg", "CmdID"})}}, ""},
		"no way to idle a profile": {used{fixed("DwnCnt", "-1"), writing}, "PETG"},
		"no FirstSeen field":       {used{rcisim.Model{Lacks: []string{"FirstSeen"}}, writing}, "PETG"},
		"no profile can be added":  {used{model: rcisim.Model{Lacks: []string{"AddProf"}}}, ""},
		"12 words at most":         {used{rcisim.Model{MaxWords: 12, Lacks: []string{"ThisTag"}}, reading}, "PETG"},
	} {
		synctest.Test(t, func(t *testing.T) {
			sim := c.with(t, &rcisim.Tag{EPC: epc(2)})
			b := start(t, sim, Options{Places: []Place{{}}, Decoder: catalog.New(catalog.Options{})})
			b.Put(1, &rcisim.Tag{EPC: epc(1), User: slices.Concat(record, make([]byte, 8))})
			time.Sleep(2500 * time.Millisecond)
			if got := b.latest(0); len(got.Tags) != 1 || got.Tags[0].Reading == nil || got.Tags[0].Reading.Filament.Material != c.want {
				t.Errorf("%s: the slot showed %q\n%s", name, b.shown(0), b.log())
			}
		})
	}
}

func TestEveryCRCWorksOrIsTurnedOff(t *testing.T) {
	for rule := range rcisim.Homemade + 1 {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, rcisim.New(rcisim.Model{CRC: rule, Lacks: []string{"UseLen"}}), Options{Places: antennas(1), Checksum: true})
			b.Put(1, named(1, "red"))
			b.await("red")
			if warned := strings.Contains(b.log(), "no checksums"); warned != (rule == rcisim.Homemade) {
				t.Errorf("rule %d:\n%s", rule, b.log())
			}
		})
	}
}

func TestTheFieldIsOffWhenWeStop(t *testing.T) {
	forEachModel(t, func(t *testing.T, sim *rcisim.Reader, o Options) {
		ctx, stop := context.WithCancel(t.Context())
		o.Dial, o.Decoder = sim.Dial, nameFormat{}
		var wasOn bool
		time.AfterFunc(5*time.Second, func() { wasOn = sim.Radiating(); stop() })
		if _ = New(o).Run(ctx); !wasOn || sim.Radiating() {
			t.Errorf("the field was on: %t, and is on: %t", wasOn, sim.Radiating())
		}
	})
}

func TestASerialPortWithNoReaderIsSeldomOpened(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sim, opened := rcisim.New(rcisim.Model{}), 0
		sim.SetMute(true)
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		r := New(Options{Name: "/dev/ttyUSB0", Dial: func(ctx context.Context) (io.ReadWriteCloser, error) {
			opened++
			return sim.Dial(ctx)
		}})
		if _ = r.Run(ctx); opened > 20 || !strings.Contains(r.fault.Advice, "another device") {
			t.Errorf("it was opened %d times in an hour: %s", opened, r.fault.Advice)
		}
	})
}
