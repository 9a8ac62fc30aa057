package hardware

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"spoolagent/internal/config"
	"spoolagent/reader"
	"spoolagent/reader/pn532"
)

const (
	// A port where no PN532 answers is tried firstTries times, and then left
	// alone for a time that doubles. Opening a port restarts some boards.
	firstTries         = 3
	minLeave, maxLeave = 15 * time.Second, 10 * time.Minute

	byPath = "name the reader's adaptor as it is listed in /dev/serial/by-path, which stays the same after a reboot"
)

// serialDevice is a PN532 on a serial port. A name such as ttyUSB0 may be
// another device's after a reboot, so it holds the port only while a PN532
// answers there.
type serialDevice struct {
	*pn532.Dev
	rig    *Rig
	slot   int
	config config.Reader

	port io.Closer
	// silences counts the tries in a row at which no PN532 answered.
	silences int
	// fault stands until leftUntil, while the port's device file is node.
	fault     error
	node      fs.FileInfo
	leftUntil time.Time
}

// Init implements [reader.Device].
func (d *serialDevice) Init() (string, error) {
	if d.port == nil {
		if err := d.open(); err != nil {
			return "", err
		}
	}
	firmware, err := d.Dev.Init()
	if err == nil {
		d.silences, d.leftUntil = 0, time.Time{}
		return firmware, nil
	}
	d.giveBack()
	fault := reader.FaultOf(err)
	if fault.Kind == reader.FaultPort {
		return "", err
	}
	var span time.Duration
	if d.silences++; d.silences >= firstTries {
		span = min(minLeave<<min(d.silences-firstTries, 8), maxLeave)
	}
	return "", d.leave(&reader.Fault{Kind: fault.Kind, Advice: fault.Advice + ". Or " + d.config.Serial + " may be another device: " + byPath}, span)
}

// leave has fault stand for a while, or until the adaptor is plugged in again.
func (d *serialDevice) leave(fault error, span time.Duration) error {
	d.node, _ = os.Stat(d.config.Serial)
	d.fault, d.leftUntil = fault, d.rig.host.clock.Now().Add(span)
	return fault
}

func (d *serialDevice) open() error {
	r, path := d.rig, d.config.Serial
	// Plugging an adaptor in again makes a new file.
	if node, err := os.Stat(path); d.node != nil && (err != nil || !os.SameFile(node, d.node)) {
		d.silences, d.node, d.leftUntil = 0, nil, time.Time{}
	}
	if r.host.clock.Now().Before(d.leftUntil) {
		return d.fault
	}
	if r.options.KlipperPorts != nil {
		for _, theirs := range r.options.KlipperPorts() {
			if samePort(path, theirs) {
				fault := portFault("%s is Klipper's port (%s in its config), so it is left alone; %s", path, theirs, byPath)
				return d.leave(fault, time.Minute)
			}
		}
	}
	port, err := r.host.openSerial(path)
	if err != nil {
		return err
	}
	r.wired.mu.Lock()
	defer r.wired.mu.Unlock()
	if err := r.claimOutputs([]string{d.config.Reset}, d.config.Reset); err != nil {
		_ = port.Close()
		return err
	}
	d.port, d.Dev = port, pn532.NewSerial(r.recorder.Serial(d.slot, port, r.host.clock), r.host.clock)
	return nil
}

// samePort follows links, such as those in /dev/serial/by-id.
func samePort(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	if errors.Join(firstErr, secondErr) != nil {
		return filepath.Clean(a) == filepath.Clean(b)
	}
	return os.SameFile(first, second)
}

func (d *serialDevice) giveBack() {
	if d.port != nil {
		// An adaptor that has been unplugged fails to close, and that is no matter.
		_ = d.port.Close()
		d.port = nil
	}
}
