package doctor

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/rs/zerolog"

	"spoolagent/internal/config"
	"spoolagent/internal/hardware"
	"spoolagent/internal/panel"
	"spoolagent/internal/setup/claims"
	"spoolagent/internal/setup/health"
	"spoolagent/slots"
)

const restart = "sudo systemctl restart spoolagent"

// checkAgent checks the service and the readers. While the service runs, the
// readers are its own, and what counts is whether its user can reach them.
func (e *exam) checkAgent(ctx context.Context) {
	const subject = "service"
	snapshot, portErr := panel.FetchSlots(ctx, e.cfg.Listen)
	var report health.Report
	connected := false
	if e.moonraker != nil {
		var err error
		report, err = health.Ask(ctx, e.moonraker)
		connected = err == nil
	}
	switch {
	case connected:
		e.checkFresh(report)
		if portErr != nil {
			e.add(subject, Fault, "its panel and API do not answer on "+e.cfg.Listen, "give `listen` a port that no other program uses, then "+restart)
		}
	case portErr != nil:
		e.fault(subject, "spoolagent is not running, so no job is checked; sudo systemctl start spoolagent, and see journalctl -u spoolagent")
		e.probeReaders(ctx)
		return
	case e.moonraker != nil:
		e.fault(subject, "spoolagent is running but not connected to this Moonraker, so no job is checked; "+restart+", and see journalctl -u spoolagent")
	default:
		e.ok(subject, "spoolagent is running")
	}
	for _, s := range snapshot.Slots {
		e.checkSlot(s)
	}
	if portErr != nil {
		for n, r := range report.Readers {
			e.checkSlot(slots.Slot{Slot: n, ReaderOK: r.Looks > 0 && r.Fault == "", ReaderFault: r.Fault})
		}
	}
	if connected {
		e.checkScanners(report.Scanners)
		e.checkAntennas(ctx)
	}
}

func (e *exam) checkScanners(running []health.Reader) {
	for n, s := range e.cfg.Scanners[:min(len(e.cfg.Scanners), len(running))] {
		switch r, subject := running[n], config.ScannerName(n); {
		case s.Reader.None():
			e.ok(subject, "it is switched off")
		case r.Fault != "":
			e.fault(subject, r.Fault)
		case r.Looks == 0:
			e.add(subject, Note, r.State(), "run this again")
		default:
			e.ok(subject, "%s: %s", s.Role(), r.State())
		}
	}
}

func (e *exam) checkFresh(report health.Report) {
	const subject = "service"
	switch file, err := os.Stat(e.path); {
	case report.Version != e.Version:
		e.add(subject, Fault, fmt.Sprintf("version %s is running, but this program is %s", report.Version, e.Version), restart)
	case err == nil && file.ModTime().After(report.Started):
		e.add(subject, Note, "spoolagent is running, but its config was saved after it started", restart)
	default:
		e.ok(subject, "spoolagent is running and connected")
	}
}

func slotName(n int) string { return fmt.Sprint("slot ", n) }

func (e *exam) checkSlot(s slots.Slot) {
	switch subject := slotName(s.Slot); {
	case s.Slot >= len(e.cfg.Slots) || e.cfg.NoReader()[s.Slot]:
		if s.State == "" {
			e.ok(subject, "it has no reader")
		} else {
			e.ok(subject, "it has no reader: %s", s.Describe())
		}
	case e.cfg.Slots[s.Slot].Reader.None():
		e.ok(subject, "it shares a scanner")
	case s.ReaderFault != "":
		e.fault(subject, s.ReaderFault)
	case !s.ReaderOK:
		e.add(subject, Note, "its reader has not been tried yet", "run this again")
	case s.Notice != "":
		e.add(subject, Note, "the reader works. "+s.Notice, "")
	case s.State == "":
		e.ok(subject, "the reader works")
	default:
		e.ok(subject, "the reader works: %s", s.Describe())
	}
}

func (e *exam) probeReaders(ctx context.Context) {
	if e.clash {
		e.add("readers", Note, "not tried, since that could disturb Klipper", "")
		return
	}
	var antennas []hardware.Antenna
	for _, h := range hardware.Probe(e.cfg, hardware.Options{Decoder: e.decoder, KlipperPorts: claims.KlipperPorts(e.cfg), PinOwner: claims.PinOwner(e.cfg), Log: zerolog.Nop()}) {
		antennas = append(antennas, h.Antenna)
		switch subject := h.Name; {
		case h.Antenna.Problem != "":
		case h.Fault != nil:
			e.fault(subject, h.Fault.Advice)
		case len(h.UIDs) == 0:
			e.ok(subject, "%s answers, and no tag is in range", h.Firmware)
		default:
			e.ok(subject, "%s answers, and reads tag %s", h.Firmware, strings.Join(h.UIDs, " and "))
		}
	}
	e.reportAntennas(antennas)
	e.probeRCI(ctx)
}
