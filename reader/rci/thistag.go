package rci

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"time"

	"spoolagent/formats"
)

const (
	thisTagTimeout = 500 * time.Millisecond
	airRetries     = 3
)

var errTagGone = errors.New("the tag did not answer; hold it still, close to the antenna")

// awaited is a ThisTag that waits for its spot.
type awaited struct {
	epc  []byte
	spot *message
}

// takes keeps m if it is the spot awaited. A write's result comes as a
// FirstSeen (3.4.3), so the profile's number tells it too.
func (a *awaited) takes(m *message, profile int) bool {
	if !m.spotIs("ThisTag") && m.Prof != (number{profile, true}) {
		return false
	}
	if a != nil && bytes.Equal(m.EPC, a.epc) {
		a.spot = m
	}
	return true
}

// thisTag has the reader carry out reads and writes, given as JSON tuples, on
// one tag (6.8). The guideline leaves open whether the reply comes before or
// after the spot, so both work.
func (s *session) thisTag(p *place, epc []byte, reads, writes string) (*message, error) {
	// Whatever happens, no write may stay armed.
	access := profile(s.accessID)
	defer s.set(access, "DwnCnt", "0")
	for _, field := range [][2]string{
		{"MBMask", mask(epc)}, {"Read", "[" + reads + "]"}, {"Write", "[" + cmp.Or(writes, "[]") + "]"},
		{"ReadZone", fmt.Sprintf("[%d]", p.zone)}, {"DwnCnt", "1"},
	} {
		if err := s.put(access, field[0], field[1]); err != nil && (field[1] != none || !lacking(err)) {
			return nil, err
		}
	}
	wait := &awaited{epc: epc}
	s.awaited = wait
	defer func() { s.awaited = nil }()
	m, err := s.call("ThisTag", fmt.Sprintf(`"Prof":[%d]`, s.accessID))
	over := func(m *message) bool { return wait.spot != nil || m.ErrID.n == idTimeout }
	switch {
	case m != nil && (over(m) || m.ErrID.n == idSpotError):
	case err != nil:
		return nil, err
	case s.await(thisTagTimeout+replyTimeout, over) == nil:
		s.try("ThisTagStop", "")
	}
	if wait.spot == nil {
		return nil, errTagGone
	}
	return wait.spot, nil
}

// readUser extends im to the byte address end, or marks it Final where the
// tag's memory stops short of that. Nothing says how large user memory is, so
// the end is found by asking for less and less.
func (s *session) readUser(p *place, im *formats.Image, end int) error {
	end = max(end, im.Len()+1)
	for words, refusals := s.can.words, 0; im.Len() < end && !im.Final; {
		data, err := s.readWords(p, im.UID, im.Len()/2, words)
		switch {
		case err != nil:
			return err
		case data != nil:
			im.Put(im.Len()/2*2, data)
			im.Final, refusals = im.Len() >= maxUserMemory, 0
		case words > 1:
			words /= 2
		default:
			refusals++
			im.Final = refusals == 2
		}
	}
	return nil
}

// readWords returns nil if the tag refuses. A reader reports a refusal and a
// tag that faded in the same way, so a read of the TID, which every tag has,
// follows as a control.
func (s *session) readWords(p *place, epc []byte, word, words int) ([]byte, error) {
	m, err := s.thisTag(p, epc, readTuples(word, words, s.can.control), "")
	if err != nil {
		return nil, err
	}
	data, _ := m.bank(bankUser, word)
	control, tried := m.bank(bankTID, 0)
	switch {
	case len(data) == 2*words:
		return data, nil
	case data != nil || tried && control == nil:
		return nil, errTagGone
	}
	return nil, nil
}

func readTuples(word, words int, control bool) string {
	reads := fmt.Sprintf("[%d,%d,%d,%d]", bankUser, word, words, airRetries)
	if control {
		reads += fmt.Sprintf(",[%d,0,1,%d]", bankTID, airRetries)
	}
	return reads
}

// write makes one write and reads it back.
func (s *session) write(p *place, epc []byte, w formats.Write) error {
	where := fmt.Sprintf("%d,%d,2,%d", bankUser, w.Addr/2, airRetries)
	if _, err := s.thisTag(p, epc, "[]", fmt.Sprintf(`[%s,["VAL",%q],true]`, where, hexString(w.Data[:]))); err != nil {
		return err
	}
	data, err := s.readWords(p, epc, w.Addr/2, 2)
	if err == nil && !bytes.Equal(data, w.Data[:]) {
		return errors.New("the tag did not take the write; it may be locked, or need to be closer to the antenna")
	}
	return err
}
