package hardware

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"spoolagent/internal/config"
	"spoolagent/reader"
	"spoolagent/reader/pn5180"
	"spoolagent/reader/pn532"
)

const (
	// fastestSPI is what a node is opened at. Each chip then sets its own speed.
	fastestSPI = 7 * physic.MegaHertz
	// restartTime is what chips get after their lines are claimed, since that
	// pulses each line low.
	restartTime = 100 * time.Millisecond
)

// wiredState is the hardware that has been opened. Buses may share a reset line.
type wiredState struct {
	resets map[string]*reader.ResetLine

	mu    sync.Mutex
	locks map[int]io.Closer
	nodes map[config.SPINode]spiNode
	pins  map[string]line
	ports []*serialDevice
}

type spiNode struct {
	port spi.PortCloser
	conn spi.Conn
}

func (r *Rig) addWired(slot int, c config.Reader) {
	w := &r.wired
	if w.resets == nil {
		w.resets, w.locks, w.nodes = map[string]*reader.ResetLine{}, map[int]io.Closer{}, map[config.SPINode]spiNode{}
		w.pins = map[string]line{}
	}
	if cmp.Or(c.CS, c.Reset) != "" {
		r.host.prepareLines()
	}
	name := cmp.Or(c.Serial, fmt.Sprintf("SPI bus %d", nodeOf(c).Bus))
	if r.cfg.Readers.OneField {
		name = "the wired readers"
	}
	clock := r.host.clock
	if c.SPI != "" && r.host.busClock != nil {
		clock = r.host.busClock()
	}
	l := r.loopNamed(name, clock)
	var device reader.Device = &lazyDevice{open: func() (reader.Device, error) { return r.openSPI(slot, c, l.clock) }}
	if c.Serial != "" {
		serial := &serialDevice{rig: r, slot: slot, config: c}
		device, w.ports = serial, append(w.ports, serial)
	}
	if c.Reset != "" && w.resets[c.Reset] == nil {
		w.resets[c.Reset] = &reader.ResetLine{Out: func(level gpio.Level) error { return w.drive(c.Reset, level) }}
	}
	r.add(l, &reader.Station{Slot: slot, Device: device, Reset: w.resets[c.Reset]})
}

// nodeOf relies on the config having been checked.
func nodeOf(c config.Reader) config.SPINode {
	node, _ := config.ParseSPI(c.SPI)
	return node
}

func (r *Rig) openSPI(slot int, c config.Reader, clock reader.Clock) (reader.Device, error) {
	w := &r.wired
	w.mu.Lock()
	defer w.mu.Unlock()
	node, err := r.openNode(nodeOf(c))
	if err != nil {
		return nil, err
	}
	// A chip-select left low spoils every transfer on the bus, whoever makes it.
	var outputs []string
	for _, s := range r.readers {
		if s.SPI != "" && nodeOf(*s.Reader).Bus == nodeOf(c).Bus {
			outputs = append(outputs, s.CS, s.Reset)
		}
	}
	if err := r.claimOutputs(outputs, c.CS, c.Reset); err != nil {
		return nil, err
	}
	port := &reader.SPI{Conn: node.conn, Port: node.port, Speed: physic.Frequency(c.SpeedKHz) * physic.KiloHertz, Clock: clock}
	if c.CS != "" {
		port.CS = w.pins[c.CS]
	}
	port.Slowed = func(speed physic.Frequency) {
		r.options.Log.Warn().Int("slot", slot).
			Msgf("the reader's wires are noisy, so its SPI clock is down to %s; shorten them, or set a lower speed_khz", speed)
	}
	r.recorder.SPI(slot, port)
	if c.Driver == "pn532" {
		port.Speed = cmp.Or(port.Speed, pn532.DefaultSpeed)
		return pn532.NewSPI(port, pn532.SPIOptions{SelectDelay: c.CSDelay, Poll: c.PollDelay}), nil
	}
	// With no chip the line reads as busy, which a driver can tell from an answer.
	if err := r.claim(c.Busy, func(l line) error { return l.In(gpio.PullUp, gpio.NoEdge) }); err != nil {
		return nil, err
	}
	port.Speed = cmp.Or(port.Speed, pn5180Speed)
	return pn5180.New(port, w.pins[c.Busy]), nil
}

// openNode takes the bus's lock first, so that another process is not disturbed.
func (r *Rig) openNode(name config.SPINode) (spiNode, error) {
	w := &r.wired
	if node, open := w.nodes[name]; open {
		return node, nil
	}
	if w.locks[name.Bus] == nil {
		lock, err := r.host.lockSPI(name)
		if err != nil {
			return spiNode{}, err
		}
		w.locks[name.Bus] = lock
	}
	port, err := r.host.openSPI(name)
	if err != nil {
		return spiNode{}, err
	}
	// A Pi 5 refuses the flag for no chip-select, and every Pi the one for bit order.
	conn, err := port.Connect(fastestSPI, spi.Mode0, 8)
	if err != nil {
		_ = port.Close()
		return spiNode{}, portFault("%s cannot be set up: %v", name, err)
	}
	w.nodes[name] = spiNode{port, conn}
	return w.nodes[name], nil
}

// claimOutputs drives lines high. It fails only for those that are needed.
func (r *Rig) claimOutputs(names []string, needed ...string) (failure error) {
	before := len(r.wired.pins)
	for _, name := range names {
		err := r.claim(name, func(l line) error { return l.Out(gpio.High) })
		for _, need := range needed {
			if name == need {
				failure = cmp.Or(failure, err)
			}
		}
	}
	if len(r.wired.pins) > before {
		r.host.clock.Sleep(restartTime)
	}
	return failure
}

func (r *Rig) claim(name string, setUp func(line) error) error {
	if name == "" || r.wired.pins[name] != nil {
		return nil
	}
	pin, _ := config.ParsePin(name)
	if r.options.PinOwner != nil {
		if owner := r.options.PinOwner(pin); owner != "" {
			return portFault("%s belongs to %s, so it is left alone; wire the reader to a free pin", name, owner)
		}
	}
	l, err := r.host.findLine(pin)
	if err != nil {
		return err
	}
	for other, claimed := range r.wired.pins {
		if claimed == l {
			return portFault("%s and %s are the same line; give each its own, or spell a shared reset the same way", name, other)
		}
	}
	if err := setUp(l); err != nil {
		l.Close()
		return portFault("%s cannot be used (%v); if Klipper or an overlay has it, choose another pin", name, err)
	}
	r.wired.pins[name] = l
	return nil
}

func (w *wiredState) drive(name string, level gpio.Level) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.pins[name] == nil {
		return fmt.Errorf("%s has not been claimed", name)
	}
	return w.pins[name].Out(level)
}

// close gives up the locks last.
func (w *wiredState) close() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	var errs []error
	for _, node := range w.nodes {
		errs = append(errs, node.port.Close())
	}
	for _, l := range w.pins {
		l.Close()
	}
	for _, port := range w.ports {
		port.giveBack()
	}
	for _, lock := range w.locks {
		errs = append(errs, lock.Close())
	}
	clear(w.nodes)
	clear(w.pins)
	clear(w.locks)
	return errors.Join(errs...)
}

// lazyDevice opens its device at the first Init, and again after its port fails.
type lazyDevice struct {
	reader.Device
	open func() (reader.Device, error)
}

func (d *lazyDevice) Init() (firmware string, err error) {
	if d.Device == nil {
		if d.Device, err = d.open(); err != nil {
			d.Device = nil
			return "", err
		}
	}
	firmware, err = d.Device.Init()
	if err != nil && reader.FaultOf(err).Kind == reader.FaultPort {
		d.Device = nil
	}
	return firmware, err
}

// TestAntenna implements [reader.AntennaTester].
func (d *lazyDevice) TestAntenna() error {
	if tester, able := d.Device.(reader.AntennaTester); able {
		return tester.TestAntenna()
	}
	return errors.ErrUnsupported
}

func portFault(format string, args ...any) error {
	return &reader.Fault{Kind: reader.FaultPort, Advice: fmt.Sprintf(format, args...)}
}
