package config

// wiring finds pins and ports that are used twice.
type wiring struct {
	pins, ports map[string]use
	nodes       map[SPINode]use
}

// use is the first setting to name a pin or port.
type use struct {
	at    place
	owner string
	// role is a pin's key or, for an SPI node, the chip-select that goes with it.
	role string
}

func newWiring() *wiring {
	return &wiring{pins: map[string]use{}, ports: map[string]use{}, nodes: map[SPINode]use{}}
}

// claimPin gives a pin its standard spelling. Only a reset line may be shared.
func (w *wiring) claimPin(reader place, role string, name *string, owner string) {
	if *name == "" {
		return
	}
	at := reader.key(role)
	pin, err := ParsePin(*name)
	if err != nil {
		at.fail("%v", err)
		return
	}
	*name = pin.String()
	if other, taken := w.pins[*name]; !taken {
		w.pins[*name] = use{at, owner, role}
	} else if role != "reset" || other.role != "reset" {
		at.fail("%s is %s's %s already (line %d); wire this to a pin of its own, and name that here",
			*name, other.owner, other.role, other.at.line)
	}
}

// claimNode refuses to share a node with a reader on its kernel chip-select,
// which every transfer through that node would select.
func (w *wiring) claimNode(at place, r *Reader, owner string) {
	node, err := ParseSPI(r.SPI)
	if err != nil {
		at.fail("%v", err)
		return
	}
	r.SPI = node.String()
	if other, taken := w.nodes[node]; !taken {
		w.nodes[node] = use{at, owner, r.CS}
	} else if r.CS == "" || other.role == "" {
		at.fail("%s is on %s too (line %d); give each of the two a `cs` pin, such as `cs: GPIO22`, or a device of its own",
			other.owner, r.SPI, other.at.line)
	}
}

func (w *wiring) checkBusPins() {
	for node := range w.nodes {
		for name, job := range node.ownPins() {
			if u, used := w.pins[name]; used {
				delete(w.pins, name)
				fix := "choose a free pin, such as GPIO22"
				if u.role == "cs" && job == kernelCS {
					fix += ", or remove `cs` and name that chip-select's device in `spi`"
				}
				u.at.fail("%s is the %s of SPI bus %d; %s", name, job, node.Bus, fix)
			}
		}
	}
}
