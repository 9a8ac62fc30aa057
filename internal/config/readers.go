package config

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"
)

// Reader is one slot's reader and how it is wired.
type Reader struct {
	Driver string `yaml:"driver"`

	SPI string `yaml:"spi"`
	// CS is empty if the reader is on the kernel's own chip-select.
	CS     string `yaml:"cs"`
	Busy   string `yaml:"busy"`
	Reset  string `yaml:"reset"`
	Serial string `yaml:"serial"`
	// SPITiming is filled in from that of [Readers] where the slot has none.
	SPITiming `yaml:",inline"`

	// Dir holds a sim reader's tags, a dump file each. Chip is the chip that it emulates.
	Dir  string `yaml:"dir"`
	Chip string `yaml:"chip"`

	RCI `yaml:",inline"`
}

// None reports whether there is no reader: `driver: none`, or no `reader` at all.
func (r *Reader) None() bool { return r.Driver == "none" || r.Driver == "" }

// NamedReader is a reader, and what it is called in messages.
type NamedReader struct {
	*Reader
	// Name is such as "slot 2".
	Name string

	// list and index say where the file has it.
	list  string
	index int
}

// AllReaders lists every slot's reader, None included, in the slots' order. The
// scanners' follow them.
func (c *Config) AllReaders() (all []NamedReader) {
	for n := range c.Slots {
		all = append(all, NamedReader{&c.Slots[n].Reader, fmt.Sprint("slot ", n), "slots", n})
	}
	for n := range c.Scanners {
		all = append(all, NamedReader{&c.Scanners[n].Reader, ScannerName(n), "scanners", n})
	}
	return all
}

// NoReader says, slot by slot, whether it has no reader, not even a share in a scanner.
func (c *Config) NoReader() []bool {
	none := make([]bool, len(c.Slots))
	for n := range c.Slots {
		none[n] = c.Slots[n].Reader.None() && !slices.ContainsFunc(c.Scanners, func(s Scanner) bool {
			return !s.Reader.None() && slices.Contains(s.Slots, n)
		})
	}
	return none
}

// SPITiming is for boards and cables that need more time. Zero means the driver's default.
type SPITiming struct {
	SpeedKHz int `yaml:"speed_khz"`
	// CSDelay is a PN532's wait between chip-select and a command, and
	// PollDelay the pause between reads of its status.
	CSDelay   time.Duration `yaml:"cs_delay"`
	PollDelay time.Duration `yaml:"poll_delay"`
}

// Readers holds the settings that all readers share.
type Readers struct {
	SPITiming `yaml:",inline"`
	// Interval is the shortest time between two looks at one slot.
	Interval time.Duration `yaml:"interval"`
	// OneField makes all wired readers take turns, on whatever bus.
	OneField bool `yaml:"one_field"`
	// Apart is the least difference in number between two slots of a bus whose fields are on together.
	Apart int `yaml:"apart"`
	// Trace is a file that bus traffic is recorded to.
	Trace string `yaml:"trace"`
}

func defaultReaders() Readers { return Readers{Interval: 50 * time.Millisecond, Apart: 3} }

func (c *Config) checkReaders(root place) {
	shared := root.key("readers")
	root.resolve(&c.Readers.Trace)
	c.Readers.check(shared, 5000)
	checkDelay(shared.key("interval"), c.Readers.Interval, 10*time.Millisecond, 5*time.Second)
	if c.Readers.Apart < 2 || c.Readers.Apart > MaxSlots {
		shared.key("apart").fail("choose a number of slots from 2 to %d; 3 suits spools that stand in one row", MaxSlots)
	}
	w := newWiring()
	for _, r := range c.AllReaders() {
		at := root.key(r.list).index(r.index).key("reader")
		if *r.Reader == (Reader{}) {
			r.Driver = "none"
		}
		if !at.key("driver").oneOf(&r.Driver, "pn532", "pn5180", "rci", "sim", "none") {
			continue
		}
		if r.None() {
			// Its other keys may stay in the file, for the day that the reader is back.
			*r.Reader = Reader{Driver: "none"}
			continue
		}
		r.checkKeys(at)
		switch r.Driver {
		case "rci":
			r.RCI.check(at)
		case "sim":
			r.checkSim(at)
		default:
			r.checkWired(at, r.Name, w)
		}
		r.SpeedKHz = cmp.Or(r.SpeedKHz, c.Readers.SpeedKHz)
		r.CSDelay = cmp.Or(r.CSDelay, c.Readers.CSDelay)
		r.PollDelay = cmp.Or(r.PollDelay, c.Readers.PollDelay)
	}
	w.checkBusPins()
}

// checkKeys refuses the keys of other drivers, which would be ignored.
func (r *Reader) checkKeys(at place) {
	kind, own := "the "+r.Driver+" driver", []string{"spi", "cs", "reset", "speed_khz", "cs_delay", "poll_delay", "serial"}
	switch {
	case r.Driver == "pn532" && r.Serial != "":
		kind, own = "a PN532 on a serial port", []string{"serial", "reset"}
	case r.Driver == "pn5180":
		own = []string{"spi", "cs", "busy", "reset", "speed_khz"}
	case r.Driver == "sim":
		own = []string{"dir", "chip"}
	case r.Driver == "rci":
		own = slices.Sorted(maps.Keys(fieldsOf(reflect.TypeFor[RCI]())))
	}
	for _, key := range slices.Sorted(maps.Keys(fieldsOf(reflect.TypeFor[Reader]()))) {
		if here := at.key(key); here.node != nil && key != "driver" && !slices.Contains(own, key) {
			here.fail("%s has no use for this; remove it (its keys are %s)", kind, strings.Join(own, ", "))
		}
	}
}

func (r *Reader) checkSim(at place) {
	if r.Dir == "" {
		at.key("dir").fail("name the folder whose dump files are this slot's tags, such as `dir: tags/0`")
	}
	at.resolve(&r.Dir)
	r.Chip = cmp.Or(r.Chip, "pn532")
	at.key("chip").oneOf(&r.Chip, "pn532", "pn5180")
}

func (r *Reader) checkWired(at place, owner string, w *wiring) {
	fastest := 5000
	switch {
	case r.Driver == "pn5180":
		fastest = 7000
		for _, need := range [][3]string{{"spi", r.SPI, "/dev/spidev0.1"}, {"cs", r.CS, "GPIO23"}, {"busy", r.Busy, "GPIO4"}} {
			if need[1] == "" {
				at.fail("a PN5180 needs `%s`, such as `%s: %s`", need[0], need[0], need[2])
			}
		}
	case r.Serial != "":
		r.checkSerial(at.key("serial"), owner, w)
		w.claimPin(at, "reset", &r.Reset, owner)
		return
	case r.SPI == "":
		at.fail("say how the PN532 is wired: `spi: /dev/spidev0.1, cs: GPIO22`, or `serial: /dev/serial/by-path/…`")
	}
	r.SPITiming.check(at, fastest)
	w.claimPin(at, "cs", &r.CS, owner)
	w.claimPin(at, "busy", &r.Busy, owner)
	w.claimPin(at, "reset", &r.Reset, owner)
	if r.SPI != "" {
		w.claimNode(at.key("spi"), r, owner)
	}
}

func (r *Reader) checkSerial(at place, owner string, w *wiring) {
	if r.Serial = strings.TrimSpace(r.Serial); strings.HasPrefix(r.Serial, "tty") {
		r.Serial = "/dev/" + r.Serial
	}
	at.resolve(&r.Serial)
	port := filepath.Clean(r.Serial)
	if target, err := filepath.EvalSymlinks(port); err == nil {
		port = target
	}
	if other, taken := w.ports[port]; taken {
		at.fail("%s is %s's port already (line %d); each PN532 needs an adaptor of its own", r.Serial, other.owner, other.at.line)
		return
	}
	w.ports[port] = use{at: at, owner: owner}
}

func (t *SPITiming) check(at place, fastestKHz int) {
	if t.SpeedKHz != 0 && (t.SpeedKHz < 50 || t.SpeedKHz > fastestKHz) {
		at.key("speed_khz").fail("the speed is in kHz, from 50 to %d; 1000 suits most wiring", fastestKHz)
	}
	checkDelay(at.key("cs_delay"), t.CSDelay, 0, 20*time.Millisecond)
	checkDelay(at.key("poll_delay"), t.PollDelay, 0, 10*time.Millisecond)
}

func checkDelay(at place, d, least, most time.Duration) {
	if d < least || d > most {
		at.fail("choose a time from %s to %s", least, most)
	}
}
