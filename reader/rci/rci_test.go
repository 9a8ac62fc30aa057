package rci

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"spoolagent/internal/util/testfiles"
	"spoolagent/reader/sim/rcisim"
)

// fullModels are readers that can do everything, each in its own way.
var fullModels = map[string]rcisim.Model{
	"plain":           {},
	"own IDs":         {OwnIDs: true},
	"no CmdID":        {NoCmdID: true},
	"version 1":       {Version1: true},
	"late ThisTag":    {LateThisTag: true},
	"one zone":        {OneZone: true},
	"no zones":        {Lacks: []string{"GetRZ", "SetRZ", "AddRZ", "GetActRZ", "SpotRZ"}},
	"no SpotAnt":      {Lacks: []string{"SpotAnt"}},
	"no heartbeat":    {Lacks: []string{"HBPeriod", "BootCnt"}},
	"no boot counter": {Lacks: []string{"BootCnt", "GetActRZ"}},
	"no LastSeen":     {Lacks: []string{"LastSeen"}},
	"no checksums":    {Lacks: []string{"UseCRC", "UseLen", "Binary"}},
	"18000-63 CRC":    {CRC: rcisim.ISO18000},
	"X.25 CRC":        {CRC: rcisim.X25},
}

func forEachModel(t *testing.T, test func(*testing.T, *rcisim.Reader, Options)) {
	for name, model := range fullModels {
		for _, extras := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s/extras=%t", name, extras), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					test(t, rcisim.New(model), Options{Places: antennas(1, 3), Checksum: extras, Base64: extras})
				})
			})
		}
	}
}

func TestTagsComeMoveAndGo(t *testing.T) {
	forEachModel(t, func(t *testing.T, sim *rcisim.Reader, o Options) {
		b := start(t, sim, o)
		b.await("", "")
		b.Put(1, named(1, "red"))
		b.Put(2, named(2, "nobody's"))
		b.Put(3, named(3, "blue"), &rcisim.Tag{EPC: epc(4)}, &rcisim.Tag{EPC: epc(5), User: []byte{'N', 0}})
		b.await("red", "blue unknown unknown")
		first := b.latest(0).Tags[0]
		b.Put(1)
		b.Put(3, named(1, "red"))
		b.await("", "red")
		if moved := b.latest(1).Tags[0]; moved != first || first.UID != "300000000000000000000001" {
			t.Errorf("the tag was %+v and became %+v", first, moved)
		}
		if got, want := b.shown(0), []string{"", "?", "red", ""}; !slices.Equal(got, want) {
			t.Errorf("slot 0 showed %q, want %q", got, want)
		}
	})
}

func TestEveryFaultIsNamedAndHeals(t *testing.T) {
	garble := func(line []byte) []byte { return bytes.ReplaceAll(line, []byte(`"`), []byte{0xFE}) }
	for _, c := range []struct {
		kind, advice string
		set          func(r *rcisim.Reader, on bool)
	}{
		{"absent", "power", (*rcisim.Reader).SetOff},
		{"mute", "baud rate", (*rcisim.Reader).SetMute},
		{"overheated", "power_dbm", (*rcisim.Reader).SetHot},
		{"garbled", "cable", func(r *rcisim.Reader, on bool) {
			r.SetNoise(map[bool]func([]byte) []byte{true: garble}[on])
		}},
	} {
		t.Run(c.kind, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b := start(t, rcisim.New(rcisim.Model{}), Options{Places: antennas(1, 2)})
				b.Put(1, named(1, "red"))
				b.await("red", "")
				c.set(b.Reader, true)
				b.await("fault:"+c.kind, "fault:"+c.kind)
				before := len(b.history(1))
				time.Sleep(time.Minute)
				if n := len(b.history(1)) - before; n < 100 || show(b.latest(1)) != "fault:"+c.kind {
					t.Errorf("%d reports in a minute, the last %q", n, show(b.latest(1)))
				}
				if n := strings.Count(b.log(), `"warn"`); n > 2 {
					t.Errorf("one outage was logged %d times:\n%s", n, b.log())
				}
				_, err := b.client.Access(0).Dump(t.Context())
				wantError(t, err, c.advice)
				c.set(b.Reader, false)
				b.await("red", "")
			})
		})
	}
}

func TestSetUpIsRedoneAfterARebootOnAnOpenLine(t *testing.T) {
	forEachModel(t, func(t *testing.T, sim *rcisim.Reader, o Options) {
		b := start(t, sim, o)
		b.await("", "")
		b.Reboot()
		b.Put(3, named(1, "red"))
		b.await("", "red")
	})
}

func TestZonesStoppedBySomeoneElseAreStartedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, rcisim.New(rcisim.Model{}), Options{Places: antennas(1)})
		b.await("")
		b.Stop()
		b.Put(1, named(1, "red"))
		b.await("red")
	})
}

func TestReconnectingDoesNotFillTheReadersLists(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, rcisim.New(rcisim.Model{OwnIDs: true}), Options{Places: antennas(1, 2), Checksum: true})
		for n := range 12 {
			b.Put(2, named(n, fmt.Sprint(n)))
			b.await("", fmt.Sprint(n))
			b.SetOff(true)
			b.await("fault:absent")
			b.SetOff(false)
		}
	})
}

func TestAnIgnoredCommandIsSentAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sim := rcisim.New(rcisim.Model{})
		sim.Ignore(2)
		b := start(t, sim, Options{Places: antennas(1)})
		time.Sleep(time.Minute)
		if got := b.shown(0); !slices.Equal(got, []string{""}) || len(b.history(0)) < 100 {
			t.Errorf("the slot showed %q in %d reports", got, len(b.history(0)))
		}
	})
}

func TestSettingsThatAReaderCannotMeetAreFaults(t *testing.T) {
	for want, c := range map[string]struct {
		model  rcisim.Model
		places []Place
	}{
		"refused SetRZ (error 22":   {places: antennas(1, 9)},
		"refused StartRZ (error 41": {places: []Place{{Zone: 5}}},
		"can serve one place only":  {rcisim.Model{Lacks: []string{"SpotAnt", "SpotRZ"}}, antennas(1, 2)},
	} {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, rcisim.New(c.model), Options{Places: c.places})
			b.await("fault:refused")
			if advice := b.latest(0).Fault.Advice; !strings.Contains(advice, want) {
				t.Errorf("the advice is %q, want %q", advice, want)
			}
		})
	}
}

func TestAZoneOfTheReadersOwnServesASlot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, rcisim.New(rcisim.Model{}), Options{Places: []Place{{Antenna: 2}, {Zone: 1, PowerDBM: new(20.0)}}})
		b.Put(2, named(1, "red"))
		b.Put(5, named(2, "blue"))
		b.await("red", "red blue")
	})
}

func TestLeanReadersStillGiveTheEPC(t *testing.T) {
	for name, model := range map[string]rcisim.Model{
		"no profiles": {Lacks: []string{"SetProf", "AddProf", "SpotAnt", "SpotRZ"}},
		"one profile": {OneProfile: true},
		"no ThisTag":  {Lacks: []string{"ThisTag"}},
		"no reads":    {Lacks: []string{"Read"}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b := start(t, rcisim.New(model), Options{Places: []Place{{}}})
				b.Put(4, named(1, "red"))
				b.await("unknown")
				_, err := b.client.Access(0).Update(t.Context(), rename("blue"))
				wantError(t, err, "UHF reader")
				b.Put(4)
				b.await("")
			})
		})
	}
}

func TestAnEPCPrefixHidesOtherTags(t *testing.T) {
	for _, lacks := range [][]string{nil, {"MBMask"}} {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, rcisim.New(rcisim.Model{Lacks: lacks}), Options{Places: antennas(1), EPCPrefix: []byte{0x30}})
			b.Put(1, &rcisim.Tag{EPC: epc(1)}, &rcisim.Tag{EPC: []byte{0xE2, 0}})
			time.Sleep(5 * time.Second)
			if got := b.shown(0); !slices.Equal(got, []string{"", "unknown"}) {
				t.Errorf("lacking %v, the slot showed %q", lacks, got)
			}
		})
	}
}

func TestATagThatFadesAtAnyWordIsNeverMisread(t *testing.T) {
	for words := range 40 {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, rcisim.New(rcisim.Model{}), Options{Places: antennas(1)})
			b.FadeAfter(words)
			b.Put(1, named(1, "red"))
			time.Sleep(10 * time.Second)
			b.FadeAfter(-1)
			b.await("red")
			if got := b.shown(0); !slices.Equal(got, []string{"", "?", "red"}) {
				t.Errorf("fading after %d words showed %q", words, got)
			}
		})
	}
}

func TestARewrittenTagIsNoticedAndAFailedReadChangesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, rcisim.New(rcisim.Model{}), Options{Places: antennas(1)})
		weak := named(1, "green")
		weak.Weak = true
		for _, step := range []struct {
			tag  *rcisim.Tag
			want string
		}{{named(1, "red"), "red"}, {weak, "red"}, {named(1, "blue"), "blue"}} {
			b.Put(1, step.tag)
			time.Sleep(10 * time.Second)
			b.await(step.want)
			b.Put(1)
			b.await("")
		}
		b.Put(1, named(1, "blue"))
		time.Sleep(10 * time.Second)
		b.Put(1, named(1, "pink"))
		b.client.Access(0).Rescan()
		b.await("pink")
	})
}

func TestWithChecksumsANoisyLineNeverShowsWrongData(t *testing.T) {
	seeds := uint64(4)
	if testfiles.Full() {
		seeds = 200
	}
	for seed := range seeds {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, rcisim.New(rcisim.Model{CRC: rcisim.CRCRule(seed % 3)}), Options{Places: antennas(1, 2), Checksum: true})
			b.await("", "")
			random := rand.New(rand.NewPCG(seed, 0))
			b.SetNoise(func(line []byte) []byte {
				switch at := random.IntN(len(line)); random.IntN(10) {
				case 0:
					line[at] ^= 1 << random.IntN(8)
				case 1:
					line = slices.Delete(line, at, at+1)
				}
				return line
			})
			for n := range 10 {
				b.Put(2, named(n, fmt.Sprint("spool", n)))
				time.Sleep(5 * time.Second)
			}
			b.SetNoise(nil)
			b.await("", "spool9")
			for _, s := range slices.Concat(b.history(0), b.history(1)) {
				for _, tag := range s.Tags {
					n := int(tag.UID[23] - '0')
					if s.Slot != 1 || tag.UID != fmt.Sprintf("%X", epc(n)) || tag.Reading != nil && tag.Reading.Filament.Name != fmt.Sprint("spool", n) {
						t.Fatalf("seed %d: slot %d showed %s as %+v", seed, s.Slot, tag.UID, tag.Reading)
					}
				}
			}
		})
	}
}
