//go:build integration

package agent

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"testing"

	"spoolagent/slots"
	"spoolagent/test/spools"
	"spoolagent/test/testbed"
)

// hands turns spools past the readers of a bed.
type hands struct {
	*testbed.Bed
	t *testing.T
}

func (h hands) live(slot int) slots.Slot {
	h.t.Helper()
	response, err := http.Get("http://" + h.AgentAddress + "/api/slots")
	if err != nil {
		h.t.Fatal(err)
	}
	defer response.Body.Close()
	var reply slots.Snapshot
	if err := json.NewDecoder(response.Body).Decode(&reply); err != nil {
		h.t.Fatal(err)
	}
	return reply.Slots[slot]
}

func (h hands) await(slot int, what string, ok func(slots.Slot) bool) {
	h.t.Helper()
	h.Eventually(fmt.Sprintf("slot %d to be %s", slot, what), func() bool { return ok(h.live(slot)) })
}

// turn brings a tag by a reader, which shows the spool or has it as a candidate.
func (h hands) turn(slot int, uid string, dump []byte) {
	h.t.Helper()
	h.PutTag(slot, dump)
	h.await(slot, "aware of "+uid, func(s slots.Slot) bool {
		return s.UID == uid && s.TagInRange || slices.ContainsFunc(s.Candidates, func(c slots.Candidate) bool { return c.UID == uid })
	})
	h.RemoveTags(slot)
	h.await(slot, "out of range", func(s slots.Slot) bool { return !s.TagInRange })
}

func (h hands) sure(slot int, material string) {
	h.t.Helper()
	h.await(slot, "sure of "+material, func(s slots.Slot) bool { return s.Material == material && !s.Unconfirmed })
}

// The tags are out of range whenever anything is asked of the slots.
func TestAHome(t *testing.T) {
	t.Parallel()
	bed := testbed.Start(t, testbed.Options{Slots: 7})
	bed.PutJob("pla.gcode", spools.Job("PLA", "RESPOND MSG=ran"))
	run := func(name string, test func(h hands)) { t.Run(name, func(t *testing.T) { test(hands{bed.For(t), t}) }) }
	pla, petg := spools.New(t, 1, "opentag3d", "PLA"), spools.New(t, 2, "opentag3d", "PETG")

	run("neighbours are swapped, and each is turned once", func(h hands) {
		h.turn(0, petg.UID, petg.Dump)
		h.turn(1, pla.UID, pla.Dump)
		h.turn(0, pla.UID, pla.Dump)
		h.turn(1, petg.UID, petg.Dump)
		h.sure(0, "PLA")
		h.sure(1, "PETG")
	})
	run("the neighbour's tag comes by, which holds a job until the spool is confirmed", func(h hands) {
		h.turn(0, petg.UID, petg.Dump)
		h.Print("pla.gcode")
		h.WaitPrompt("PLA", "PETG")
		h.GCode("SPOOL_CONFIRM SLOT=0\nSPOOL_RECHECK")
		h.WaitSaid("ran")
		h.sure(0, "PLA")
		h.sure(1, "PETG")
	})
	run("a refill outranks its old tag", func(h hands) {
		old := spools.New(h.t, 3, "opentag3d", "PLA")
		h.turn(3, old.UID, old.Dump)
		h.GCode("SPOOL_SET SLOT=3 MATERIAL=PETG")
		h.sure(3, "PETG")
		h.RestartAgent()
		h.turn(3, old.UID, old.Dump)
		h.sure(3, "PETG")
	})
	run("a named sticker and an amount outlive the shelf and a restart", func(h hands) {
		sticker, other := spools.New(h.t, 4, "opentag3d", "PLA").UID, spools.New(h.t, 5, "opentag3d", "TPU")
		h.turn(5, sticker, spools.Blank(h.t, 4))
		h.GCode("SPOOL_SET SLOT=5 MATERIAL=ASA\nSPOOL_REMAINING SLOT=5 GRAMS=80")
		h.await(5, "weighed", func(s slots.Slot) bool { return s.RemainingG != nil })
		h.turn(5, other.UID, other.Dump)
		h.RestartAgent()
		h.turn(5, sticker, spools.Blank(h.t, 4))
		h.sure(5, "ASA")
		if left := h.live(5).RemainingG; left == nil || *left != 80 {
			h.t.Errorf("%v g are left", left)
		}
	})
}
