package rci

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"spoolagent/reader/sim/rcisim"
)

var slotAndShelf = Options{Places: []Place{{Antenna: 1}, {Antenna: 2, Listed: shelf}}}

func bareTags(n int) (tags []*rcisim.Tag) {
	for i := range n {
		tags = append(tags, &rcisim.Tag{EPC: epc(i)})
	}
	return tags
}

func TestAShelfIsListedWholeAndOnlyWhenItChanges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sim, tags := rcisim.New(rcisim.Model{}), bareTags(20)
		sim.Put(1, named(99, "loaded"))
		sim.Put(2, tags...)
		b := start(t, sim, slotAndShelf)
		for _, step := range []struct {
			tags    int
			seconds time.Duration
		}{{20, 40}, {19, 3}, {20, 10}, {12, 10}, {0, 10}} {
			b.Put(2, tags[:step.tags]...)
			time.Sleep(step.seconds * time.Second)
		}
		if got := b.listSizes(); !slices.Equal(got, []int{20, 12, 0}) {
			t.Errorf("the lists had %v tags", got)
		}
	})
}

func TestAShelfNeverEmptiesBecauseItsReaderIsDown(t *testing.T) {
	for name, set := range map[string]func(*rcisim.Reader, bool){
		"off": (*rcisim.Reader).SetOff, "mute": (*rcisim.Reader).SetMute, "hot": (*rcisim.Reader).SetHot,
		"rebooted": func(r *rcisim.Reader, _ bool) { r.Reboot() },
		"stopped":  func(r *rcisim.Reader, _ bool) { r.Stop() },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				sim := rcisim.New(rcisim.Model{})
				sim.Put(2, bareTags(3)...)
				sim.SetOff(true)
				b := start(t, sim, slotAndShelf)
				time.Sleep(10 * time.Second)
				sim.SetOff(false)
				for _, down := range []bool{true, false, true, false} {
					time.Sleep(45 * time.Second)
					set(sim, down)
				}
				time.Sleep(45 * time.Second)
				if got := b.listSizes(); !slices.Equal(got, []int{3}) {
					t.Errorf("the lists had %v tags\n%s", got, b.log())
				}
			})
		})
	}
}

func TestAReaderThatCannotKeepAnInventoryListsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, rcisim.New(rcisim.Model{Lacks: []string{"Seen", "LastSeen"}}), slotAndShelf)
		b.Put(1, named(9, "red"))
		b.Put(2, bareTags(3)...)
		b.await("red")
		time.Sleep(time.Minute)
		if got := b.listSizes(); got != nil || !strings.Contains(b.log(), "shelves are not listed") {
			t.Errorf("the lists had %v tags\n%s", got, b.log())
		}
	})
}

func TestTooManyTagsAreCappedAndLaterForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, rcisim.New(rcisim.Model{}), slotAndShelf)
		b.await("")
		for n := range maxTags + 50 {
			b.Say(`{"Report":"TagEvent","Ant":2,"EPC":"` + hexString(epc(n)) + "\"}\r\n")
		}
		time.Sleep(time.Minute)
		b.Put(1, named(9999, "red"))
		b.await("red")
		if got := b.listSizes(); !slices.Equal(got, []int{maxTags, 0}) || strings.Count(b.log(), "epc_prefix") != 1 {
			t.Errorf("the lists had %v tags\n%s", got, b.log())
		}
	})
}
