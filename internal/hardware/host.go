package hardware

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/host/v3/sysfs"

	"spoolagent/internal/config"
	"spoolagent/reader"
	"spoolagent/reader/pn532"
)

// host is the machine's hardware. Its errors are faults that say what to do.
type host struct {
	clock reader.Clock
	// busClock, if set, makes the clock of one SPI bus.
	busClock func() reader.Clock
	// lockSPI keeps other processes off the whole bus that a node is on.
	lockSPI  func(config.SPINode) (io.Closer, error)
	openSPI  func(config.SPINode) (spi.PortCloser, error)
	findLine func(config.Pin) (line, error)
	// prepareLines is called before the service's goroutines start, if it will use any line.
	prepareLines func()
	openSerial   func(path string) (serialPort, error)
}

// line is a GPIO line that can be given back.
type line interface {
	gpio.PinIO
	Close()
}

type serialPort interface {
	pn532.SerialPort
	io.Closer
}

func linuxHost() host {
	return host{
		clock: reader.SystemClock{}, busClock: newBusClock,
		lockSPI: func(n config.SPINode) (io.Closer, error) { return lockSPI("/dev", n) },
		openSPI: openSPI, findLine: findLine, prepareLines: prepareLines, openSerial: openSerial,
	}
}

// lockSPI locks the first node of the bus that can be opened, so that two
// processes meet whichever nodes they use. Opening a node changes nothing on it.
func lockSPI(dev string, node config.SPINode) (io.Closer, error) {
	if err := checkSPI(filepath.Join(dev, filepath.Base(node.String())), node); err != nil {
		return nil, err
	}
	paths, _ := filepath.Glob(filepath.Join(dev, fmt.Sprintf("spidev%d.*", node.Bus)))
	for _, path := range paths {
		if unix.Access(path, unix.R_OK|unix.W_OK) == nil {
			return lock(path)
		}
	}
	return nil, portFault("%s has just gone", node)
}

func checkSPI(path string, node config.SPINode) error {
	enable := map[int]string{0: "`dtparam=spi=on`", 1: "`dtoverlay=spi1-1cs`"}[node.Bus]
	if enable == "" {
		enable = "the bus's overlay"
	}
	return checkDevice(path, "spi", "turn SPI on (on a Pi, add "+enable+" to config.txt and reboot), and see `ls /dev/spidev*`")
}

// checkDevice says what to do about a device that is missing or forbidden.
func checkDevice(path, group, ifMissing string) error {
	switch err := unix.Access(path, unix.R_OK|unix.W_OK); {
	case errors.Is(err, fs.ErrNotExist):
		return portFault("%s does not exist; %s", path, ifMissing)
	case errors.Is(err, fs.ErrPermission):
		return portFault("this user may not open %s; add it to the device's group, as a rule %s (`sudo usermod -aG %[2]s USER`), or for the service run `sudo spoolagent install` again", path, group)
	case err != nil:
		return portFault("%s cannot be opened: %v", path, err)
	}
	return nil
}

// lock holds a device against other processes of ours, until it is closed or we die.
func lock(path string) (io.Closer, error) {
	file, err := os.OpenFile(path, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if err == nil {
		if err = unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); err == nil {
			return file, nil
		}
		_ = file.Close()
	}
	if errors.Is(err, unix.EWOULDBLOCK) || errors.Is(err, unix.EBUSY) {
		return nil, &reader.Fault{Kind: reader.FaultBusy, Advice: "another program is using " + path + "; is spoolagent running already?"}
	}
	return nil, portFault("%s cannot be opened: %v", path, err)
}

func openSPI(node config.SPINode) (spi.PortCloser, error) {
	if err := checkSPI(node.String(), node); err != nil {
		return nil, err
	}
	port, err := sysfs.NewSPI(node.Bus, node.Select)
	if err != nil {
		return nil, portFault("%s cannot be opened: %v", node, err)
	}
	return port, nil
}

func openSerial(path string) (serialPort, error) {
	if err := checkDevice(path, "dialout", "plug the adaptor in, and see `ls /dev/serial/by-path/`"); err != nil {
		return nil, err
	}
	held, err := lock(path)
	if err != nil {
		return nil, err
	}
	port, err := serial.Open(path, &serial.Mode{BaudRate: pn532.Baud})
	if err != nil {
		_ = held.Close()
		return nil, portFault("%s cannot be used as a serial port: %v", path, err)
	}
	return lockedPort{port, held}, nil
}

type lockedPort struct {
	serial.Port
	lock io.Closer
}

func (p lockedPort) Close() error { return errors.Join(p.Port.Close(), p.lock.Close()) }
