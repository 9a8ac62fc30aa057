package config

import (
	"encoding/hex"
	"fmt"
	"strings"
	"unicode/utf8"

	"spoolagent/reader/rci"
)

const (
	maxShelves = 64
	// maxLocation is the longest location that Spoolman stores.
	maxLocation = 64
)

// RCI says how to reach one antenna or zone of a RAIN RCI reader.
type RCI struct {
	Address string `yaml:"address"`
	Antenna int    `yaml:"antenna"`
	// Zone is a ReadZone that the reader has already.
	Zone     int      `yaml:"zone"`
	PowerDBM *float64 `yaml:"power_dbm"`

	// The rest holds for the whole reader, and may be given at any one of its places.
	EPCPrefix string `yaml:"epc_prefix"`
	Checksum  bool   `yaml:"checksum"`
	Base64    bool   `yaml:"base64"`
}

// Shelf is a place away from the printer whose tags a RAIN RCI reader lists.
type Shelf struct {
	// Location is the place's name in Spoolman.
	Location string `yaml:"location"`
	RCI      `yaml:",inline"`
}

func (r *RCI) check(at place) {
	if r.Address = strings.TrimSpace(r.Address); r.Address == "" {
		at.key("address").fail("give the reader's address, such as tcp://127.0.0.1:5084")
	} else if _, _, err := rci.ParseAddress(r.Address); err != nil {
		at.key("address").fail("%v", err)
	}
	for _, n := range []struct {
		key   string
		value int
	}{{"antenna", r.Antenna}, {"zone", r.Zone}} {
		if written := at.key(n.key).node; n.value < 0 || n.value > 255 || n.value == 0 && written != nil && written.Value != "" {
			at.key(n.key).fail("RCI numbers each %s from 1, and the limit is 255", n.key)
		}
	}
	if r.Antenna != 0 && r.Zone != 0 {
		at.key("zone").fail("give an antenna or a zone, not both")
	}
	if p := r.PowerDBM; p != nil && !(*p >= -10 && *p <= 33) {
		at.key("power_dbm").fail("give a power from -10 to 33, in dBm (15 is about 30 mW)")
	}
	r.EPCPrefix = strings.TrimPrefix(strings.NewReplacer(":", "", " ", "").Replace(strings.ToLower(r.EPCPrefix)), "0x")
	if prefix, err := hex.DecodeString(r.EPCPrefix); err != nil || len(prefix) > 32 {
		at.key("epc_prefix").fail("give 1 to 32 whole bytes in hex, such as 36EEEEEEEE")
	}
}

func (c *Config) checkShelves(root place) {
	if len(c.Shelves) > maxShelves {
		root.key("shelves").fail("%d shelves are listed; the limit is %d", len(c.Shelves), maxShelves)
		return
	}
	var uses []rciUse
	for _, r := range c.AllReaders() {
		if r.Driver == "rci" && r.index < MaxSlots {
			uses = append(uses, rciUse{&r.RCI, r.Name, root.key(r.list).index(r.index).key("reader")})
		}
	}
	for n := range c.Shelves {
		s, at := &c.Shelves[n], root.key("shelves").index(n)
		if s.Location = strings.TrimSpace(s.Location); s.Location == "" || utf8.RuneCountInString(s.Location) > maxLocation {
			at.key("location").fail("name the place as Spoolman should show it, in at most %d characters", maxLocation)
		}
		s.check(at)
		uses = append(uses, rciUse{&s.RCI, fmt.Sprintf("the shelf %q", s.Location), at})
	}
	for n, use := range uses {
		use.checkAgainst(uses[:n])
	}
}

// rciUse is a slot, scanner or shelf on an RCI reader.
type rciUse struct {
	*RCI
	owner string
	at    place
}

func (u rciUse) checkAgainst(earlier []rciUse) {
	name, _, err := rci.ParseAddress(u.Address)
	for _, other := range earlier {
		otherName, _, _ := rci.ParseAddress(other.Address)
		switch {
		case err != nil || name != otherName:
			continue
		case u.Antenna+u.Zone == 0 || other.Antenna+other.Zone == 0:
			u.at.key("antenna").fail("%s uses this reader too; give each its own antenna or zone", other.owner)
		case u.Antenna != 0 && u.Antenna == other.Antenna:
			u.at.key("antenna").fail("antenna %d belongs to %s already; give each its own", u.Antenna, other.owner)
		case u.Zone != 0 && u.Zone == other.Zone:
			u.at.key("zone").fail("zone %d belongs to %s already; give each its own", u.Zone, other.owner)
		case u.EPCPrefix != "" && other.EPCPrefix != "" && u.EPCPrefix != other.EPCPrefix:
			u.at.key("epc_prefix").fail("%s gives this reader another prefix; a reader has only one", other.owner)
		case queryOf(u.Address) != queryOf(other.Address):
			u.at.key("address").fail("%s gives this reader other options after the ?; write the address the same way", other.owner)
		default:
			continue
		}
		return
	}
}

func queryOf(address string) string {
	_, query, _ := strings.Cut(address, "?")
	return query
}
