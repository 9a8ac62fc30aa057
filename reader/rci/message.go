package rci

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Memory banks (annex C.2).
const (
	bankEPC  = 1
	bankTID  = 2
	bankUser = 3
)

// message is every field that we use of any report. Names match in any letter
// case, and other fields are ignored.
type message struct {
	Report  string
	CmdID   number
	ErrID   number
	ErrInfo json.RawMessage
	CRC     number
	Len     number

	RdrModel   string
	Version    string
	RdrBufSize number
	BootCnt    number
	HBPeriod   number

	ID           number
	Ants         []number
	RZs          []number
	ReadPwrAnt   []float64
	StartTrigger tuples
	StopTrigger  tuples
	Priority     number
	DwnCnt       number
	Write        tuples

	Spot          string
	Ant, RZ, Prof number
	EPC, UII, PC  binary
	MB            []bankRead

	frame []byte
}

// tuples is a list whose "none" the guideline spells [], [[]] and [[[]]].
type tuples struct{ some bool }

func (t *tuples) UnmarshalJSON(text []byte) error {
	t.some = bytes.ContainsAny(text, "0123456789")
	return nil
}

// field returns any field's value with no spaces in it, or "".
func (m *message) field(name string) string {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(m.frame, &fields) // It has been parsed once.
	for key, value := range fields {
		if strings.EqualFold(key, name) {
			return strings.Join(strings.Fields(string(value)), "")
		}
	}
	return ""
}

// blames reports whether an error names a field.
func (m *message) blames(name string) bool {
	return bytes.Contains(bytes.ToLower(m.ErrInfo), []byte(`"`+strings.ToLower(name)+`"`))
}

// parse skips a field of the wrong type, rather than lose the whole report.
func parse(frame []byte) (*message, error) {
	m := message{frame: frame}
	var wrongType *json.UnmarshalTypeError
	if err := json.Unmarshal(frame, &m); err != nil && !errors.As(err, &wrongType) {
		return nil, err
	}
	if m.Report == "" {
		return nil, errors.New("not a report")
	}
	if len(m.EPC) == 0 {
		m.EPC = m.UII
	}
	return &m, nil
}

func (m *message) is(report string) bool { return strings.EqualFold(m.Report, report) }

func (m *message) spotIs(spot string) bool {
	return strings.EqualFold(m.Spot, spot) || m.Spot == "" && spot == "FirstSeen"
}

// bank returns what was read of a bank from a word on, and whether the reader
// tried. The data is nil if it failed.
func (m *message) bank(id, word int) (data []byte, tried bool) {
	for _, read := range m.MB {
		if read.ID.n == id && read.Start.n == word {
			return read.Data, true
		}
	}
	return nil, false
}

// number is an integer that may be absent or quoted. Anything else counts as absent.
type number struct {
	n  int
	ok bool
}

func (n *number) UnmarshalJSON(text []byte) error {
	f, err := strconv.ParseFloat(string(bytes.Trim(text, `"`)), 64)
	if err == nil && math.Abs(f) <= math.MaxInt32 {
		*n = number{int(f), true}
	}
	return nil
}

// binary is data in either form of section 4.5. It is nil where the reader
// sent null or nonsense.
type binary []byte

func (b *binary) UnmarshalJSON(text []byte) error {
	var s string
	if json.Unmarshal(text, &s) == nil {
		*b = decodeBinary(s)
	}
	return nil
}

func decodeBinary(s string) []byte {
	var data []byte
	var err error
	if groups := strings.Split(s, ":"); len(groups) > 1 {
		for _, g := range groups[:len(groups)-1] {
			if len(g)%2 != 0 {
				return nil
			}
		}
		digits := strings.Join(groups, "")
		data, err = hex.DecodeString(digits + "0"[:len(digits)%2])
	} else {
		s = strings.NewReplacer("+", "-", "/", "_").Replace(strings.TrimRight(s, "="))
		data, err = base64.RawURLEncoding.DecodeString(s)
	}
	if err != nil || len(data) == 0 {
		return nil
	}
	return data
}

// hexString writes data as 16-bit words, padding the last with zeros.
func hexString(data []byte) string {
	var s strings.Builder
	for i, b := range data {
		if i%2 == 0 {
			s.WriteByte(':')
		}
		fmt.Fprintf(&s, "%02X", b)
	}
	return s.String() + "00"[:len(data)%2*2]
}

// bankRead is one read's result: an object, or a tuple from a version 1 reader.
type bankRead struct {
	ID, Start number
	Data      binary
}

func (r *bankRead) UnmarshalJSON(text []byte) error {
	if text[0] == '[' {
		return json.Unmarshal(text, &[]json.Unmarshaler{&r.ID, &r.Start, &r.Data})
	}
	type object bankRead
	return json.Unmarshal(text, (*object)(r))
}
