package hardware

import (
	"os"
	"strings"
	"testing"

	"github.com/creack/pty"
)

func TestKlippersPortIsNoUHFReaders(t *testing.T) {
	far, near, err := pty.Open()
	if err != nil {
		t.Skip("no pseudo-terminal: ", err)
	}
	defer far.Close()
	defer near.Close()
	link := t.TempDir() + "/usb-Klipper"
	if err := os.Symlink(near.Name(), link); err != nil {
		t.Fatal(err)
	}
	ports := []string{link}
	_, dial, _ := ParseRCIAddress("serial://"+near.Name(), func() []string { return ports })
	if _, err := dial(t.Context()); err == nil || !strings.Contains(err.Error(), "Klipper's port") {
		t.Errorf("opening Klipper's port gave %v", err)
	}
	ports = nil
	conn, err := dial(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	conn.Close()
}
