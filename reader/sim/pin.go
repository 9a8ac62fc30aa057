package sim

import (
	"errors"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
)

// OutputPin returns a GPIO output that calls set with each level it is given.
func OutputPin(set func(gpio.Level)) gpio.PinOut { return &outputPin{set} }

type outputPin struct{ set func(gpio.Level) }

func (p *outputPin) String() string   { return p.Name() }
func (p *outputPin) Name() string     { return "emulated pin" }
func (p *outputPin) Number() int      { return -1 }
func (p *outputPin) Function() string { return "Out" }
func (p *outputPin) Halt() error      { return nil }

func (p *outputPin) Out(level gpio.Level) error {
	p.set(level)
	return nil
}

func (p *outputPin) PWM(gpio.Duty, physic.Frequency) error { return errors.New("sim: no PWM") }
