package install

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"spoolagent/internal/config"
	"spoolagent/internal/klipper/printercfg"
	"spoolagent/internal/setup/claims"
	"spoolagent/internal/util/textfile"
)

// chipSelects are the GPIO pins of docs/wiring.md, slot by slot, and headerPins
// their places on a Pi's header.
var (
	chipSelects = []int{22, 23, 24, 25, 5, 6, 12, 13}
	headerPins  = []int{15, 16, 18, 22, 29, 31, 32, 33}
)

// buses are the SPI devices of docs/wiring.md, by controller, each with the line
// of config.txt that turns it on.
var buses = []struct{ device, enable string }{
	{"/dev/spidev0.1", "dtparam=spi=on"},
	{"/dev/spidev1.0", "dtoverlay=spi1-1cs"},
}

const otherWays = "install with --no-readers, and then write your own wiring or USB serial adaptors into " + configFile

func pn532(device string, cs int) string {
	return fmt.Sprintf("{driver: pn532, spi: %s, cs: GPIO%d}", device, cs)
}

// newReaders returns the readers of a new config, slot by slot, and what they are.
func (in *installer) newReaders(sections printercfg.Sections, taken *claims.Claims) (readers []string, why string, err error) {
	count := in.Slots
	if count == 0 && !in.NoReaders && len(in.AddReaders) == 0 {
		usual := 4
		if len(sections.Named(changer)) > 0 {
			usual = 0
		}
		question := "How many slots have a PN532 reader? With 0, jobs are checked against what you or your changer say is loaded."
		if count, err = in.askNumber(question, usual, 0, len(chipSelects)); err != nil {
			return nil, "", err
		}
	}
	if count == 0 || in.NoReaders || len(in.AddReaders) > 0 {
		if count > config.MaxSlots {
			return nil, "", fmt.Errorf("the limit is %d slots", config.MaxSlots)
		}
		if len(in.AddReaders) == 0 {
			in.note("There are no readers yet. Once you have wired one, add it with: sudo spoolagent install --add-reader SLOT")
		}
		return slices.Repeat([]string{noReader}, count), "config with no readers", nil
	}
	if count > len(chipSelects) {
		return nil, "", fmt.Errorf("the standard wiring has pins for %d slots; for more, %s", len(chipSelects), otherWays)
	}
	device, err := in.chooseBus(taken)
	if err != nil {
		return nil, "", err
	}
	// A slot whose own pin is taken leaves the others theirs, if it can.
	pins := make([]int, count)
	for slot := range pins {
		if pin := chipSelects[slot]; whyNot(taken, pin) == "" {
			pins[slot] = pin
		}
	}
	for slot := range pins {
		if pins[slot] == 0 {
			if pins[slot], err = in.choosePin(slot, taken, pins); err != nil {
				return nil, "", err
			}
		}
		readers = append(readers, pn532(device, pins[slot]))
	}
	in.noteWiring(0, pins...)
	return readers, fmt.Sprintf("config with %d PN532 on %s", count, device), nil
}

func whyNot(taken *claims.Claims, pin int) string {
	if taken.Lacks(claims.GPIO(pin)) {
		return fmt.Sprintf("this board has no GPIO%d", pin)
	}
	if owner := taken.Pin(claims.GPIO(pin)); owner != "" {
		return fmt.Sprintf("GPIO%d is used by %s", pin, owner)
	}
	return ""
}

// choosePin tries the slot's own pin, and then the others that are not ours yet.
func (in *installer) choosePin(slot int, taken *claims.Claims, ours []int) (int, error) {
	var reasons []string
	for _, pin := range slices.Concat(chipSelects[slot%len(chipSelects):][:1], chipSelects) {
		why := whyNot(taken, pin)
		switch {
		case slices.Contains(ours, pin) || slices.Contains(reasons, why):
		case why != "":
			reasons = append(reasons, why)
		default:
			if len(reasons) > 0 {
				in.say("Slot %d gets GPIO%d, since %s.", slot, pin, reasons[0])
			}
			return pin, nil
		}
	}
	return 0, fmt.Errorf("no pin of the standard wiring is left for slot %d; %s\n  %s", slot, otherWays, strings.Join(reasons, "\n  "))
}

func (in *installer) chooseBus(taken *claims.Claims) (string, error) {
	var reasons []string
	for n, bus := range buses {
		if owner := taken.Bus(n); owner != "" {
			reasons = append(reasons, fmt.Sprintf("SPI%d is used by %s", n, owner))
			continue
		}
		if len(reasons) > 0 {
			in.say("The readers go on SPI%d, since %s.", n, reasons[0])
		}
		if !exists(in.systemPath(bus.device)) {
			in.note("%s does not exist yet. On a Pi, add `%s` to /boot/firmware/config.txt and reboot.", bus.device, bus.enable)
		}
		return bus.device, nil
	}
	return "", fmt.Errorf("no usual SPI bus is free, and readers cannot share one; %s\n  %s", otherWays, strings.Join(reasons, "\n  "))
}

func (in *installer) noteWiring(first int, pins ...int) {
	var wires, numbers []string
	for n, pin := range pins {
		wires = append(wires, fmt.Sprintf("slot %d to GPIO%d (pin %d)", first+n, pin, headerPins[slices.Index(chipSelects, pin)]))
		numbers = append(numbers, strconv.Itoa(pin))
	}
	in.note("Wire SS of %s. In config.txt, `gpio=%s=op,dh` keeps it high while the Pi starts.", strings.Join(wires, ", "), strings.Join(numbers, ","))
}

// addReader returns the config's text with a PN532 for one slot, on the bus that
// its readers have already.
func (in *installer) addReader(ctx context.Context, text string, slot int, taken *claims.Claims) (string, error) {
	cfg, err := config.Parse(in.printer.config(configFile), []byte(text))
	if err != nil {
		return "", err
	}
	count := cmp.Or(len(cfg.Slots), in.Slots, in.countSlots(ctx))
	switch {
	case count == 0:
		return "", errors.New("the number of slots is not known while Klipper is not ready; give it with --slots")
	case slot < 0 || slot >= count:
		return "", fmt.Errorf("there is no slot %d; the slots are 0 to %d", slot, count-1)
	case slot < len(cfg.Slots) && !cfg.Slots[slot].Reader.None():
		in.say("Slot %d has a reader already.", slot)
		return text, nil
	}
	device, ours := "", []int{}
	for _, r := range cfg.AllReaders() {
		if r.CS != "" {
			device = r.SPI
		}
		for _, pin := range chipSelects {
			if slices.Contains([]string{r.CS, r.Busy, r.Reset}, claims.GPIO(pin).Name) {
				ours = append(ours, pin)
			}
		}
	}
	if device == "" {
		if device, err = in.chooseBus(taken); err != nil {
			return "", err
		}
	}
	pin, err := in.choosePin(slot, taken, ours)
	if err != nil {
		return "", err
	}
	in.noteWiring(slot, pin)
	return withReader(text, count, slot, pn532(device, pin))
}

// withReader sets one slot's reader, and lists the slots if the text does not.
// Comments stay.
func withReader(text string, count, slot int, reader string) (string, error) {
	var doc yaml.Node
	if err := yaml.Unmarshal([]byte(text), &doc); err != nil {
		return "", err
	}
	if len(doc.Content) == 0 {
		return withReader(text+"\nslots:\n", count, slot, reader)
	}
	list := valueOf(doc.Content[0], "slots")
	if len(list.Content) == 0 {
		*list = node(strings.Repeat("- reader: "+noReader+"\n", count))
	}
	if list.Content[slot].Kind != yaml.MappingNode {
		*list.Content[slot] = node("reader:")
	}
	*valueOf(list.Content[slot], "reader") = node(reader)
	var out strings.Builder
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(&doc), encoder.Close())
	return out.String(), err
}

// valueOf adds the key if the mapping lacks it.
func valueOf(mapping *yaml.Node, key string) *yaml.Node {
	for pair := range slices.Chunk(mapping.Content, 2) {
		if pair[0].Value == key {
			return pair[1]
		}
	}
	mapping.Content = append(mapping.Content, node(key+":").Content...)
	return mapping.Content[len(mapping.Content)-1]
}

// node takes YAML of our own, which is known to be valid.
func node(text string) yaml.Node {
	var doc yaml.Node
	_ = yaml.Unmarshal([]byte(text), &doc)
	return *doc.Content[0]
}

func readText(path string) (string, error) {
	text, err := textfile.Read(path, printercfg.MaxSize)
	return strings.ReplaceAll(string(text), "\u00a0", " "), err
}
