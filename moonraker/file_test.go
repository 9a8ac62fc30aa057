package moonraker_test

import (
	"errors"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/iotest"

	"spoolagent/moonraker"
)

func TestOpenGCode(t *testing.T) {
	const name = `sub dir/Bob's #1; 100% Würfel?.gcode`
	content := []byte("G28\nG1 X10 E1\n")
	server := startServer(t)
	server.RequireKey("key")
	server.PutFile(name, content)
	conn, err := moonraker.Dial(deadline(t), moonraker.Options{URL: server.URL(), APIKey: "key"})
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()

	file, err := conn.OpenGCode(deadline(t), name)
	if err != nil {
		t.Fatal(err)
	}
	if err := iotest.TestReader(io.NewSectionReader(file, 0, file.Size()), content); err != nil {
		t.Error(err)
	}
	if n, err := file.ReadAt(make([]byte, 100), 4); n != len(content)-4 || !errors.Is(err, io.EOF) {
		t.Errorf("reading past the end: %d, %v", n, err)
	}

	server.PutFile(name, []byte("another job altogether"))
	if _, err := file.ReadAt(make([]byte, 4), 0); err == nil || !strings.Contains(err.Error(), "changed") {
		t.Errorf("a replaced file: %v", err)
	}
	if _, err := conn.OpenGCode(deadline(t), "none.gcode"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	for _, outside := range []string{"../config/printer.cfg", "", "a/../../b"} {
		if _, err := conn.OpenGCode(deadline(t), outside); err == nil || !strings.Contains(err.Error(), "inside") {
			t.Errorf("%q: %v", outside, err)
		}
	}
}
