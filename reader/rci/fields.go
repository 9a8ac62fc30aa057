package rci

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// none is the empty list of tuples.
const none = "[[]]"

// object has fields that can be set: the general settings, a zone or a profile.
type object struct {
	kind string
	// id is 0 for all of its kind.
	id int
}

var general = object{kind: "Cfg"}

func zone(id int) object    { return object{"RZ", id} }
func profile(id int) object { return object{"Prof", id} }

// on sends the Get or Set of an object. A reader that has one of a kind may take no number for it (6.4.1).
func (s *session) on(verb string, o object, fields string) (*message, error) {
	if o == general || s.refusesID[o.kind] {
		return s.call(verb+o.kind, fields)
	}
	m, err := s.call(verb+o.kind, strings.TrimSuffix(fmt.Sprintf(`"ID":%d,%s`, o.id, fields), ","))
	if refusedWith(err, idNoField) && m.blames("ID") {
		s.refusesID[o.kind] = true
		return s.on(verb, o, fields)
	}
	return m, err
}

// get returns a field's JSON, or "" if the reader does not tell.
func (s *session) get(o object, name string) string {
	fields := ""
	if o == general {
		fields = fmt.Sprintf(`"Fields":[%q]`, name)
	}
	if m, err := s.on("Get", o, fields); err == nil {
		return m.field(name)
	}
	return ""
}

// put sets one field, because the guideline does not say whether a reader that
// refuses one applies the others. A value that it calls changed is read back.
func (s *session) put(o object, name, value string) error {
	_, err := s.on("Set", o, fmt.Sprintf("%q:%s", name, value))
	if refusedWith(err, idValueChanged) && strings.EqualFold(s.get(o, name), value) {
		return nil
	}
	return err
}

// set is put for what a reader may lack. It says whether the field has that value now.
func (s *session) set(o object, name, value string) bool { return s.agreed(s.put(o, name, value)) }

// setTime returns the time that the reader keeps to, which may not be the one wanted.
func (s *session) setTime(name string, wanted time.Duration) time.Duration {
	const fallback = 1000 // 6.3.5
	if s.set(general, name, strconv.FormatInt(wanted.Milliseconds(), 10)) {
		return wanted
	}
	var held number
	_ = held.UnmarshalJSON([]byte(s.get(general, name)))
	return time.Duration(max(held.n, fallback)) * time.Millisecond
}

// define sets a field of the zone or profile with this number, adding it if
// need be. Changing before adding keeps reconnections from filling the
// reader's list. The reader may choose another number.
func (s *session) define(kind string, id *int, name, value string) error {
	err := s.put(object{kind, *id}, name, value)
	if !refused(err) {
		return err
	}
	m, addErr := s.call("Add"+kind, fmt.Sprintf(`"ID":%d,%q:%s`, *id, name, value))
	if lacking(addErr) && refusedWith(err, idNoProfile) {
		return addErr
	} else if addErr != nil && (!refusedWith(addErr, idValueChanged) || m.blames(name)) {
		return cmp.Or(s.ended, err)
	}
	*id = cmp.Or(m.ID.n, *id)
	return nil
}
