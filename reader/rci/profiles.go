package rci

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
)

const (
	// The watch profile outranks the access profile, so that only ThisTag
	// ever brings the latter into play.
	watchPriority, accessPriority = 100, 1
	// searchedProfiles is how many numbers are tried on a reader that cannot address all at once.
	searchedProfiles = 32
)

// setUpProfiles defines the watch profile, which reports every tag, and the
// access profile, which lies idle until a ThisTag needs it.
func (s *session) setUpProfiles() error {
	if err := s.idleProfiles(); err != nil {
		return err
	}
	err := s.define("Prof", &s.watchID, "FirstSeen", "true")
	if refusedWith(err, idNoField) {
		err = s.define("Prof", &s.watchID, "DwnCnt", "0")
	}
	if err == nil {
		if err := s.setUpWatch(); err != nil {
			return err
		}
	} else if !lacking(err) {
		return err
	}
	if !s.can.seen && !s.can.lastSeen && s.ended == nil && slices.ContainsFunc(s.places, (*place).isShelf) {
		s.warnOnce("reports neither tags that stay (Seen) nor tags that leave (LastSeen), so its shelves are not listed")
	}
	return nil
}

// idleProfiles switches off every profile. One that someone saved would hide
// tags from ours, and our StartRZ would run its writes.
func (s *session) idleProfiles() error {
	if s.set(profile(0), "DwnCnt", "0") {
		return nil
	}
	for id := 1; id <= searchedProfiles && s.ended == nil; id++ {
		p := profile(id)
		if _, err := s.on("Get", p, ""); err != nil && !lacking(err) || s.set(p, "DwnCnt", "0") {
			continue
		}
		s.set(p, "Priority", "0")
		s.set(p, "Write", none)
		if s.harmless(p) != nil {
			s.try("DelProf", fmt.Sprintf(`"ID":[%d]`, id))
		}
		if err := s.harmless(p); err != nil {
			return err
		}
	}
	return nil
}

// harmless fails if a profile is seen to write to the tags that it matches.
func (s *session) harmless(p object) error {
	if m, err := s.on("Get", p, ""); err == nil && m.Write.some && m.DwnCnt != (number{0, true}) {
		return writer(p)
	}
	return nil
}

func (s *session) setUpWatch() error {
	if s.accessID == s.watchID {
		s.accessID++
	}
	spare := s.define("Prof", &s.accessID, "DwnCnt", "0") == nil && s.set(profile(s.accessID), "Priority", strconv.Itoa(accessPriority))
	watch := profile(s.watchID)
	// Another program may have left a profile under this number.
	if err := s.put(watch, "Write", none); err != nil {
		if m, unknown := s.on("Get", watch, ""); unknown == nil && m.Write.some || unknown != nil && refusedWith(err, idValueChanged) {
			return writer(watch)
		}
	}
	s.set(watch, "DwnCnt", "-1")
	s.set(watch, "ReadZone", "[0]")
	s.set(watch, "EncodingType", `"ALL"`)
	s.set(watch, "ReportPC", "true")
	s.set(watch, "MBMask", mask(s.opts.EPCPrefix))
	s.setUpRead(watch)
	s.can.seen, s.can.lastSeen = s.set(watch, "Seen", "true"), s.set(watch, "LastSeen", "true")
	s.can.thisTag = s.set(watch, "Priority", strconv.Itoa(watchPriority)) && spare && s.can.words > 0 && s.profilesAreTwo()
	return nil
}

func writer(p object) error {
	return &unfit{fmt.Sprintf("has a SpotProfile, number %d, that would write to the spools' tags", p.id), "delete it with the reader's own tool"}
}

// setUpRead has as much user memory read of every arriving tag as the reader
// allows. 16 words fit the smallest buffers, and 12 hold ELEGOO's record.
func (s *session) setUpRead(watch object) {
	for _, words := range []int{16, 12, 8, 4, 2} {
		s.can.control = s.set(watch, "Read", "["+readTuples(0, words, true)+"]")
		if s.set(watch, "Read", "["+readTuples(0, words, false)+"]") {
			s.can.words = words
			return
		}
	}
}

// profilesAreTwo is false for a reader that has one profile under any number.
func (s *session) profilesAreTwo() bool {
	m, err := s.on("Get", profile(s.accessID), "")
	return !s.refusesID["Prof"] && (err != nil || m.Priority.n != watchPriority)
}

// mask selects the tags whose EPC begins with prefix. Of a very long one it
// takes the last 256 bits, which is what fits in a command.
func mask(prefix []byte) string {
	if len(prefix) == 0 {
		return none
	}
	skip := max(0, len(prefix)-32+len(prefix)%2)
	prefix = prefix[skip:]
	ones := bytes.Repeat([]byte{0xFF}, len(prefix))
	// The EPC follows the bank's CRC and PC words.
	return fmt.Sprintf(`[[%d,%d,%d,%q,%q]]`, bankEPC, 32+8*skip, 8*len(prefix), hexString(ones), hexString(prefix))
}
