package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"spoolagent/internal/klipper"
)

func TestPrintedMacrosChainWithTheConfig(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"printer.cfg": "[include earlier.cfg]\n[include spoolagent.cfg]\n[gcode_macro m24]\nrename_existing: M24.1\ngcode: M24.1\n",
		"earlier.cfg": klipper.Macros(),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	var out strings.Builder
	cmd := rootCommand()
	cmd.SetOut(&out)
	cmd.SetArgs([]string{"macros", "--printer-cfg", filepath.Join(dir, "printer.cfg")})
	want := strings.Replace(klipper.Macros(), "[gcode_macro m24]", "[gcode_macro M24]", 1)
	if err := cmd.Execute(); err != nil || out.String() != want {
		t.Errorf("more or less than the spelling of M24 has changed: %v", err)
	}
}
