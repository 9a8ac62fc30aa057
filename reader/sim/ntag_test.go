package sim

import (
	"testing"
	"time"

	"spoolagent/formats"
)

// say selects a tag anew and gives it a command.
func say(tag *TagA, command string) string {
	tag.PowerOff()
	tag.Request(false)
	for level := range 2 {
		part, _ := tag.Anticollision(level)
		tag.Select(level, part)
	}
	reply := tag.Command(unhex(command))
	if reply.ACK() {
		return "ACK"
	} else if reply.Nibble {
		return "NAK"
	}
	return spaced(reply.Data)
}

func TestNTAGFollowsItsDataSheet(t *testing.T) {
	uid, page0 := unhex("04 01 02 03 04 05 06"), "04 01 02 8F"
	plain := func(m Model) *TagA { return NewNTAG(NTAG{Model: m, UID: uid}) }
	guarded := NewNTAG(NTAG{Model: NTAG213, UID: uid, User: unhex("AA AA AA AA"), ProtectFrom: 5})
	written := plain(NTAG213)
	for _, c := range []struct {
		tag           *TagA
		command, want string
	}{
		{plain(NTAG213), "60", "00 04 04 02 01 00 0F 03"},
		{plain(NTAG215), "60", "00 04 04 02 01 00 11 03"},
		{plain(NTAG216), "60", "00 04 04 02 01 00 13 03"},
		{plain(Ultralight), "60", ""},
		{plain(NTAG215), "3A 03 03", "E1 10 3E 00"},
		{plain(NTAG213), "30 2B", "00 00 00 00 00 00 00 00 " + page0 + " 03 04 05 06"},
		{plain(NTAG213), "30 2D", "NAK"},
		{plain(NTAG213), "3A 2C 2D", "NAK"},
		{guarded, "30 03", "E1 10 12 00 AA AA AA AA " + page0 + " 03 04 05 06"},
		{guarded, "30 05", "NAK"},
		{guarded, "3A 04 05", "NAK"},
		{guarded, "A2 05 00000000", "NAK"},
		{written, "A2 01 00000000", "NAK"},
		{written, "A2 03 0000000F", "ACK"},
		{written, "3A 03 03", "E1 10 12 0F"},
		{written, "A2 02 00001000", "ACK"},
		{written, "A2 02 00000000", "ACK"},
		{written, "A2 04 01020304", "NAK"},
	} {
		if got := say(c.tag, c.command); got != c.want {
			t.Errorf("%s: got %q, want %q", c.command, got, c.want)
		}
	}
}

func TestDumpBecomesTheSmallestChipThatHoldsIt(t *testing.T) {
	for size, want := range map[int]Model{144: NTAG213, 148: NTAG215, 888: NTAG216, 892: 0} {
		im := &formats.Image{Chip: formats.NTAG}
		im.Put(16, make([]byte, size))
		if tag, err := FromImage(im); (err != nil) != (want == 0) || err == nil && len(tag.Memory()) != 4*int(want) {
			t.Errorf("%d bytes of user memory: %v", size, err)
		}
	}
}

func TestWindowOfATurningSpool(t *testing.T) {
	var start time.Time
	// A 35 mm window lasts 208 ms of each 2094 ms turn.
	inRange := SteadySpool(start, 150, 50).Through(Window{From: 0.5, Width: 0.1})
	for ms, want := range map[time.Duration]bool{1040: false, 1050: true, 1250: true, 1260: false, 3150: true, -900: true} {
		if inRange(start.Add(ms*time.Millisecond)) != want {
			t.Errorf("at %d ms, want %v", ms, want)
		}
	}
}
