package rci

import (
	"encoding/hex"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/reader/sim/rcisim"
)

func TestELEGOOInTheEPCOrInUserMemory(t *testing.T) {
	// PETG, blue, 1.75 mm and 750 g, in the packed layout of ELEGOO's guide.
	record, _ := hex.DecodeString("36EEEEEEEE000150455447000000000080FF00AF02EE09C60000000000000000")
	for name, tag := range map[string]rcisim.Tag{
		"EPC":         {EPC: record},
		"user memory": {EPC: epc(1), User: record},
		"24 bytes":    {EPC: record[:12], User: record[:24]},
		"any EPC, 24": {EPC: epc(1), User: record[:24]},
	} {
		// The first read of user memory fails at first, or not at all.
		for _, fade := range []int{-1, 0} {
			synctest.Test(t, func(t *testing.T) {
				b := start(t, rcisim.New(rcisim.Model{}), Options{Places: antennas(1, 2), Decoder: catalog.New(catalog.Options{})})
				b.FadeAfter(fade)
				b.Put(1, &tag)
				b.Put(2, &rcisim.Tag{EPC: epc(2)})
				time.Sleep(5 * time.Second)
				b.FadeAfter(-1)
				time.Sleep(10 * time.Second)
				for _, s := range b.history(0) {
					if len(s.Tags) > 0 && s.Tags[0].Reading != nil && s.Tags[0].Reading.Outcome != formats.Decoded {
						t.Fatalf("%s: showed %+v", name, s.Tags[0].Reading)
					}
				}
				f, bare := b.latest(0).Tags[0].Reading.Filament, b.latest(1).Tags[0].Reading.Filament
				if f.Brand != "ELEGOO" || f.Material != "PETG" || !slices.Equal(f.Colors, []string{"#0080FF"}) || f.WeightG != 750 {
					t.Errorf("%s: got %+v", name, f)
				}
				if bare.UID != "300000000000000000000002" || bare.Material != "" {
					t.Errorf("a bare EPC gave %+v", bare)
				}
			})
		}
	}
}
