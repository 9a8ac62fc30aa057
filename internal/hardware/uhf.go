package hardware

import (
	"context"
	"fmt"
	"io"
	"path/filepath"

	"spoolagent/reader/rci"
)

// ParseRCIAddress is [rci.ParseAddress], but never opens a serial port that Klipper's config names.
func ParseRCIAddress(address string, klipperPorts func() []string) (name string, dial rci.Dial, err error) {
	name, open, err := rci.ParseAddress(address)
	if err != nil || !filepath.IsAbs(name) {
		return name, open, err
	}
	return name, func(ctx context.Context) (io.ReadWriteCloser, error) {
		for _, theirs := range klipperPorts() {
			if samePort(name, theirs) {
				return nil, fmt.Errorf("it is Klipper's port, %s in its config, so it is left alone; %s", theirs, byPath)
			}
		}
		return open(ctx)
	}, nil
}
