package agent

import (
	"encoding/hex"
	"maps"
	"slices"
	"sync"

	"spoolagent/formats"
	"spoolagent/internal/config"
	"spoolagent/internal/hardware"
	"spoolagent/internal/setup/claims"
	"spoolagent/reader"
	"spoolagent/reader/rci"
)

const noSlot = -1

// wireRCI runs one client for each UHF reader, for its slots, scanners and shelves alike.
func (a *Agent) wireRCI() error {
	readers := rciReaders{byName: map[string]*rci.Options{}, klipperPorts: claims.KlipperPorts(a.cfg)}
	for n, slot := range a.cfg.Slots {
		if slot.Reader.Driver != "rci" {
			continue
		}
		if err := readers.add(slot.Reader.RCI, rci.Place{Slot: n, Sighted: a.sighted}); err != nil {
			return err
		}
	}
	for n, scanner := range a.cfg.Scanners {
		if scanner.Reader.Driver != "rci" {
			continue
		}
		sighted := func(s reader.Sighting) {
			s.Slot = n
			a.scanned(s)
		}
		if err := readers.add(scanner.Reader.RCI, rci.Place{Slot: noSlot, Sighted: sighted}); err != nil {
			return err
		}
	}
	for n, listed := range shelfListeners(a.cfg.Shelves, a.spoolman.Shelve) {
		if err := readers.add(a.cfg.Shelves[n].RCI, rci.Place{Listed: listed}); err != nil {
			return err
		}
	}
	for _, options := range readers.byName {
		options.Decoder, options.Log = a.decoder, a.log
		r := rci.New(*options)
		for i, place := range options.Places {
			if place.Sighted != nil && place.Slot != noSlot {
				a.access[place.Slot] = r.Access(i)
			}
		}
		a.spawn(r.Run)
	}
	return nil
}

// rciReaders gathers places by the reader that serves them.
type rciReaders struct {
	byName       map[string]*rci.Options
	klipperPorts func() []string
}

func (readers rciReaders) add(c config.RCI, place rci.Place) error {
	name, dial, err := hardware.ParseRCIAddress(c.Address, readers.klipperPorts)
	if err != nil {
		return err
	}
	if readers.byName[name] == nil {
		readers.byName[name] = &rci.Options{Name: name, Dial: dial}
	}
	o := readers.byName[name]
	place.Antenna, place.Zone, place.PowerDBM = c.Antenna, c.Zone, c.PowerDBM
	o.Places = append(o.Places, place)
	o.Checksum, o.Base64 = o.Checksum || c.Checksum, o.Base64 || c.Base64
	if c.EPCPrefix != "" {
		o.EPCPrefix, err = hex.DecodeString(c.EPCPrefix)
	}
	return err
}

// shelfListeners returns a listener for each shelf. Shelves that share a
// location are handed on as one, and only once all of them have been heard
// from, since a part would pass for the whole.
func shelfListeners(shelves []config.Shelf, shelve func(string, []formats.Filament)) []func([]formats.Filament) {
	var mu sync.Mutex
	lists := map[int][]formats.Filament{}
	listeners := make([]func([]formats.Filament), len(shelves))
	for n, shelf := range shelves {
		listeners[n] = func(tags []formats.Filament) {
			mu.Lock()
			defer mu.Unlock()
			lists[n] = tags
			byUID := map[string]formats.Filament{}
			for i, other := range shelves {
				if other.Location != shelf.Location {
					continue
				}
				list, heard := lists[i]
				if !heard {
					return
				}
				for _, tag := range list {
					if byUID[tag.UID].Format == "" {
						byUID[tag.UID] = tag
					}
				}
			}
			all := make([]formats.Filament, 0, len(byUID))
			for _, uid := range slices.Sorted(maps.Keys(byUID)) {
				all = append(all, byUID[uid])
			}
			shelve(shelf.Location, all)
		}
	}
	return listeners
}
