// Package reader says what a tag reader is and what it reports, and schedules
// the readers that share a bus. The drivers are its subpackages.
package reader

import (
	"time"

	"spoolagent/formats"
)

// Sighting is what one look at one slot's reader found. A reader reports
// every look, also those that found nothing.
type Sighting struct {
	Slot int
	At   time.Time
	// Tags are all the tags that answered.
	Tags []Tag
	// Fault is set when the reader does not work. Tags then says nothing.
	Fault *Fault
}

// Tag is one tag in range.
type Tag struct {
	// UID is in upper-case hex.
	UID string
	// Reading is nil until the tag has been read as far as its format needs,
	// and is never Incomplete. It must not be changed: the same pointer is
	// reported for as long as the tag's content stays the same.
	Reading *formats.Reading
}

// Fault is why a reader does not work.
type Fault struct {
	// Kind is a short, stable word such as "absent".
	Kind string
	// Advice is one line that says what is wrong and what to check.
	Advice string
}
