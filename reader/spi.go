package reader

import (
	"errors"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

// SlowestSPI is the speed below which noise does not push a link.
const SlowestSPI = 125 * physic.KiloHertz

const (
	// Two errors within noiseSpan halve the speed, and quietSpan with none
	// doubles it again.
	noiseSpan = time.Minute
	quietSpan = 10 * time.Minute
)

// SPI is one chip's place on an SPI bus. Each chip has a speed of its own, so
// one long cable does not slow the rest. Chips that share a bus must be driven
// one at a time, as a [Bus] does.
type SPI struct {
	// Conn is in mode 0, at no less than Speed. Port is where it came from.
	Conn spi.Conn
	Port interface{ LimitSpeed(physic.Frequency) error }
	// CS is nil if the kernel drives the chip-select.
	CS    gpio.PinOut
	Speed physic.Frequency
	Clock Clock
	// Slowed, if set, is told each time that noise brings the speed to a new low.
	Slowed func(physic.Frequency)

	halvings, mostHalvings int
	lastNoise              time.Time
}

// Frame selects the chip, makes one transfer and deselects it.
func (s *SPI) Frame(w, r []byte) error { return s.Hold(func() error { return s.Tx(w, r) }) }

// Hold runs f with the chip selected. If the kernel drives the chip-select,
// the chip is selected only during each transfer.
func (s *SPI) Hold(f func() error) error {
	if s.CS == nil {
		return f()
	}
	if err := s.CS.Out(gpio.Low); err != nil {
		return err
	}
	return errors.Join(alone(s.Clock, f), s.CS.Out(gpio.High))
}

// Tx makes one transfer within [SPI.Hold]. r is nil or as long as w.
func (s *SPI) Tx(w, r []byte) error { return s.TxAt(s.CurrentSpeed(), w, r) }

// TxAt is Tx at a given speed.
func (s *SPI) TxAt(speed physic.Frequency, w, r []byte) error {
	if err := s.Port.LimitSpeed(speed); err != nil {
		return err
	}
	return s.Conn.Tx(w, r)
}

// CurrentSpeed is Speed, or less while the link is noisy.
func (s *SPI) CurrentSpeed() physic.Frequency {
	if s.halvings > 0 && s.Clock.Now().Sub(s.lastNoise) > quietSpan {
		s.halvings--
		s.lastNoise = s.Clock.Now()
	}
	return s.Speed >> s.halvings
}

// Noise notes that a transfer was corrupted. Repeated noise lowers the speed.
func (s *SPI) Noise() {
	now := s.Clock.Now()
	if now.Sub(s.lastNoise) < noiseSpan && s.Speed>>(s.halvings+1) >= SlowestSPI {
		s.halvings++
	}
	if s.halvings > s.mostHalvings && s.Slowed != nil {
		s.mostHalvings = s.halvings
		s.Slowed(s.Speed >> s.halvings)
	}
	s.lastNoise = now
}
