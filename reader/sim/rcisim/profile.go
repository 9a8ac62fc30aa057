package rcisim

import (
	"encoding/json"
	"slices"
)

// profile has the fields of section 6.6.2.
type profile struct {
	DwnCnt, Priority                    int
	EncodingType                        string
	FirstSeen, Seen, LastSeen, ReportPC bool
	ReadZone                            []int
	MBMask, Read, Write                 []tuple
}

func newProfile() *profile {
	return &profile{DwnCnt: -1, EncodingType: "ALL", FirstSeen: true, ReadZone: []int{0}}
}

func (p profile) valid() bool {
	_, masks := parseAll(p.MBMask, parseMask)
	_, reads := parseAll(p.Read, parseRead)
	_, writes := parseAll(p.Write, parseWrite)
	return masks && reads && writes && p.EncodingType == "ALL"
}

type tuple []json.RawMessage

// scan reads a tuple that has exactly these elements.
func (t tuple) scan(into ...any) bool {
	return len(t) == len(into) && json.Unmarshal(quote(t), &into) == nil
}

// parseAll skips empty tuples, which stand for "none".
func parseAll[T any](tuples []tuple, parse func(tuple) (T, bool)) (all []T, ok bool) {
	for _, t := range tuples {
		if item, ok := parse(t); ok {
			all = append(all, item)
		} else if len(t) > 0 {
			return nil, false
		}
	}
	return all, true
}

type mask struct {
	bank, startBit, bits uint16
	mask, value          binary
}

func parseMask(t tuple) (m mask, ok bool) {
	ok = t.scan(&m.bank, &m.startBit, &m.bits, &m.mask, &m.value)
	words := (int(m.startBit%16) + int(m.bits) + 15) / 16
	return m, ok && m.bank <= 3 && len(m.mask) == 2*words && len(m.value) == 2*words
}

// access is a read, or with data a write.
type access struct {
	bank, word, words, retries uint16
	data                       binary
}

func parseRead(t tuple) (a access, ok bool) {
	ok = t.scan(&a.bank, &a.word, &a.words, &a.retries)
	return a, ok && a.bank <= 3 && a.words > 0
}

func parseWrite(t tuple) (a access, ok bool) {
	var method tuple
	var name string
	var check bool
	ok = t.scan(&a.bank, &a.word, &a.words, &a.retries, &method, &check) && method.scan(&name, &a.data)
	return a, ok && a.bank == 3 && name == "VAL" && len(a.data) == 2*int(a.words)
}

// pc is the tag's protocol control word: the EPC's length, and whether there is user memory.
func (t *Tag) pc() []byte {
	return []byte{byte(len(t.EPC)/2)<<3 | byte(min(len(t.User), 1))<<2, 0}
}

func (t *Tag) bank(id uint16) []byte {
	return [][]byte{make([]byte, 8), slices.Concat([]byte{0, 0}, t.pc(), t.EPC), {0xE2, 0x80, 0x11, 0x05}, t.User}[id]
}

func (p *profile) matches(t *Tag, zone int) bool {
	masks, _ := parseAll(p.MBMask, parseMask)
	for _, m := range masks {
		bank, from := t.bank(m.bank), int(m.startBit/16*2)
		for i := range m.mask {
			if from+i >= len(bank) || bank[from+i]&m.mask[i] != m.value[i] {
				return false
			}
		}
	}
	return p.DwnCnt != 0 && among(p.ReadZone, zone)
}

// carryOut does an access word by word, so that a fading tag leaves a write
// half done. It returns nil on failure.
func (r *Reader) carryOut(a access, t *Tag) []byte {
	bank, from, to := t.bank(a.bank), 2*int(a.word), 2*(int(a.word)+int(a.words))
	if t.Weak || to > len(bank) || a.data != nil && t.Locked {
		return nil
	}
	for i := 0; i < to-from; i += 2 {
		if r.accesses == 0 {
			return nil
		}
		r.accesses = max(r.accesses-1, -1)
		if a.data != nil {
			copy(bank[from+i:], a.data[i:i+2])
		}
	}
	return bank[from:to]
}

// interrogate does a profile's writes and reads, and adds the results to its spot.
func (r *Reader) interrogate(p *profile, t *Tag, spot *report) {
	if p.DwnCnt > 0 {
		p.DwnCnt--
	}
	writes, _ := parseAll(p.Write, parseWrite)
	reads, _ := parseAll(p.Read, parseRead)
	for _, a := range append(writes, reads...) {
		data := json.RawMessage("null")
		if got := r.carryOut(a, t); got != nil {
			data = quote(r.binary(got))
		} else {
			spot.ErrID = new(34)
		}
		switch {
		case a.data != nil:
		case r.model.Version1:
			spot.MB = append(spot.MB, quote(tuple{quote(a.bank), quote(a.word), data}))
		default:
			spot.MB = append(spot.MB, quote(fields{"ID": quote(a.bank), "Start": quote(a.word), "Data": data}))
		}
	}
}
