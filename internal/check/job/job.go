// Package job reads from a G-code file which tools print, and with what.
package job

import (
	"context"
	"fmt"
	"os"
)

// Job is what a file says of the filament that it needs.
type Job struct {
	// Slicer is the name and version of the program that made the file, if known.
	Slicer string
	// Tools lists the tools that print, in order of number.
	Tools []Tool
	// AnyTool says that the file selects no tool, so it prints with whichever
	// is active. Tools then has one entry, numbered 0.
	AnyTool bool
	// Notice is one line on why the file could not be read in full, or empty.
	Notice string
	// Partial says that Tools may be wrong or incomplete, for the reason in Notice.
	Partial bool
}

// Tool is what a job wants of one tool. A zero value means that the file does
// not state it. Every string is untrusted text.
type Tool struct {
	Tool     int    `json:"tool"`
	Material string `json:"material,omitempty"`
	// Profile is the name of the slicer's filament profile.
	Profile string `json:"profile,omitempty"`
	// Support says that the profile is marked as a support material.
	Support bool `json:"support,omitempty"`
	// Color is written #RRGGBB.
	Color string `json:"color,omitempty"`

	// NozzleC and BedC are for the layers after the first.
	NozzleC           int `json:"nozzle_c,omitempty"`
	FirstLayerNozzleC int `json:"first_layer_nozzle_c,omitempty"`
	BedC              int `json:"bed_c,omitempty"`
	FirstLayerBedC    int `json:"first_layer_bed_c,omitempty"`

	DiameterMM float64 `json:"diameter_mm,omitempty"`
	LengthMM   float64 `json:"length_mm,omitempty"`
	Grams      float64 `json:"grams,omitempty"`
}

// ScanFile is [Scan] for a file on this machine.
func ScanFile(ctx context.Context, path string) (Job, error) {
	// Opening a named pipe would wait for ever, so look first.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return Job{}, fmt.Errorf("%s is not a regular file", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return Job{}, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return Job{}, err
	}
	return Scan(ctx, f, info.Size())
}
