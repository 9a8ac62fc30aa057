package slots

import (
	"testing"
	"time"

	"spoolagent/formats"
	"spoolagent/reader"
)

// scanning returns a rig whose slots 0 and 1 share a reader.
func scanning(t *testing.T) (r *rig, hear func(reader.Tag)) {
	r = running(t)
	return r, func(tag reader.Tag) {
		r.must(r.Scan(Scan{Tag: tag, Slots: []int{0, 1}}))
		r.wait(time.Second)
	}
}

func (r *rig) thread(n int, tag reader.Tag) {
	r.SetSensor(n, true)
	r.must(r.Scan(Scan{Tag: tag, Slots: []int{n}}))
}

func (r *rig) tapped() *Tap {
	snapshot, _ := r.Snapshot()
	return snapshot.Tap
}

func TestScansForEmptySlotsWaitSideBySide(t *testing.T) {
	r := running(t)
	for n, tag := range []reader.Tag{plain("A", "PLA"), plain("B", "ABS"), plain("C", "TPU")} {
		r.SetSensor(n, false)
		r.must(r.Scan(Scan{Tag: tag, Slots: []int{n}}))
	}
	for _, n := range []int{2, 0, 1} {
		r.SetSensor(n, true)
	}
	if r.want("A", "B", "C"); r.tapped() != nil {
		t.Error("a tap is left over")
	}
}

func TestALaterTapReplacesAnEarlier(t *testing.T) {
	r := running(t)
	r.SetSensor(0, false)
	r.SetSensor(1, false)
	r.must(r.Scan(Scan{Tag: plain("A", "PLA")}))
	r.must(r.Scan(Scan{SpoolID: 7, Filament: formats.Filament{SpoolID: 7, Material: "ABS"}}))
	r.SetSensor(1, true)
	r.SetSensor(0, true)
	r.believes(0, "?")
	r.believes(1, "ABS")
}

func TestATapLeavesTheOnlySlotAloneWhileItFeeds(t *testing.T) {
	st := Open(Options{Tools: []int{0}, Now: time.Now})
	material := func(tag reader.Tag) string {
		if err := st.Scan(Scan{Tag: tag}); err != nil {
			t.Fatal(err)
		}
		snapshot, _ := st.Snapshot()
		return snapshot.Slots[0].Material
	}
	idle := material(plain("A", "PLA"))
	st.SetFeeding(0)
	if feeding := material(plain("B", "ABS")); idle != "PLA" || feeding != "PLA" {
		t.Errorf("the slot held %s, and then %s", idle, feeding)
	}
}

func TestASharedReaderGoesByWhatMoved(t *testing.T) {
	a, b, c := plain("A", "PLA"), plain("B", "ABS"), plain("C", "TPU")
	t.Run("the slot just threaded, and the one threaded next", func(t *testing.T) {
		r, hear := scanning(t)
		r.SetSensor(0, false)
		r.SetSensor(1, false)
		r.SetSensor(1, true)
		hear(b)
		hear(a)
		hear(b)
		r.SetSensor(0, true)
		r.believes(0, "PLA")
		r.believes(1, "ABS")
	})
	t.Run("a hand, and then the slot that feeds", func(t *testing.T) {
		r, hear := scanning(t)
		hear(a)
		r.believes(0, "?", "PLA")
		r.believes(1, "?", "PLA")
		r.SetFeeding(1)
		hear(a)
		r.believes(0, "?")
		r.believes(1, "PLA")
	})
	t.Run("a spool being wound up is not the next one", func(t *testing.T) {
		r, hear := scanning(t)
		r.thread(0, a)
		r.thread(1, b)
		r.SetSensor(0, false)
		hear(a)
		r.SetSensor(0, true)
		r.believes(0, "?", "PLA")
		r.believes(1, "ABS")
	})
	t.Run("a spool put in beside a job", func(t *testing.T) {
		r, hear := scanning(t)
		r.thread(0, a)
		r.SetSensor(1, false)
		r.SetFeeding(0)
		hear(c)
		r.SetSensor(1, true)
		r.believes(0, "PLA")
		r.believes(1, "TPU")
	})
	t.Run("the same beside a spool that is not known", func(t *testing.T) {
		r, hear := scanning(t)
		r.SetSensor(1, false)
		r.SetFeeding(0)
		hear(c)
		r.believes(0, "TPU", "?")
		r.SetSensor(1, true)
		r.believes(0, "?")
		r.believes(1, "TPU")
	})
	t.Run("a wrong spool is known by its second pass", func(t *testing.T) {
		r, hear := scanning(t)
		r.must(r.Scan(Scan{Tag: plain("OLD", "PLA"), Slots: []int{0}, At: r.now}))
		r.SetSensor(1, false)
		r.wait(time.Hour / 4)
		r.SetFeeding(0)
		hear(b)
		r.wait(time.Minute)
		hear(b)
		if r.believes(0, "ABS"); r.tapped() != nil {
			t.Error("the spool that feeds waits for another slot")
		}
	})
	t.Run("both flanges are one spool", func(t *testing.T) {
		r, hear := scanning(t)
		r.SetFeeding(0)
		for range 3 {
			hear(a)
			r.wait(time.Minute)
			hear(plain("A2", "PLA"))
			r.wait(time.Minute)
		}
		if r.believes(0, "PLA"); len(r.slot(0).UIDs) != 2 {
			t.Errorf("the spool has the tags %v", r.slot(0).UIDs)
		}
		r.believes(1, "?")
	})
	t.Run("a tag that lay there at the start waits for no slot", func(t *testing.T) {
		r, _ := scanning(t)
		r.SetSensor(1, false)
		r.must(r.Scan(Scan{Tag: a, Slots: []int{0, 1}, Resting: true}))
		r.must(r.Scan(Scan{Tag: b, Resting: true}))
		r.SetSensor(1, true)
		r.believes(0, "?", "PLA")
		r.believes(1, "?")
	})
}
