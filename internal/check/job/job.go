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

	// First is the tool that prints first.
	First int
	// ByHand says that the job stops for the user to change the spool.
	ByHand bool
	// Colorful says that the project's filaments, used or not, differ in colour.
	Colorful bool
	// PeakBedC is the most that a command was seen to ask of the bed.
	PeakBedC int
	// StartCode is the named commands before the first extrusion, as untrusted
	// text. It is nil only if the file was not read.
	StartCode []string
	// SpoolIDs are the Spoolman spools that the job makes active by itself.
	SpoolIDs []int

	// Whole says that every line was read, as [ScanWhole] does.
	Whole bool
	// Course is empty unless Whole.
	Course Course
	// FirstOnly says that Tools leaves out filaments that are loaded by hand later.
	FirstOnly bool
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

	// SpoolID and FilamentID are the Spoolman records that the job names.
	SpoolID    int `json:"spool_id,omitempty"`
	FilamentID int `json:"filament_id,omitempty"`
	// Copy says that the tool repeats the moves of the first, on a second head.
	Copy bool `json:"copy,omitempty"`

	// NozzleC and BedC are for the layers after the first. All four are what
	// the commands leave in force, where that can be told, or else the settings.
	NozzleC           int `json:"nozzle_c,omitempty"`
	FirstLayerNozzleC int `json:"first_layer_nozzle_c,omitempty"`
	BedC              int `json:"bed_c,omitempty"`
	FirstLayerBedC    int `json:"first_layer_bed_c,omitempty"`
	// HeatDisputed says that a start macro is given another nozzle temperature
	// than the settings have, and may or may not print at it.
	HeatDisputed bool `json:"-"`
	// PeakC is the most that a command was seen to ask of the nozzle.
	PeakC int `json:"-"`

	NozzleMM   float64 `json:"nozzle_mm,omitempty"`
	DiameterMM float64 `json:"diameter_mm,omitempty"`
	LengthMM   float64 `json:"length_mm,omitempty"`
	Grams      float64 `json:"grams,omitempty"`
}

// ScanFile is [Scan] for a file on this machine.
func ScanFile(ctx context.Context, path string) (Job, error) { return scanFile(ctx, path, false) }

// ScanWholeFile is [ScanWhole] for a file on this machine.
func ScanWholeFile(ctx context.Context, path string) (Job, error) { return scanFile(ctx, path, true) }

func scanFile(ctx context.Context, path string, thorough bool) (Job, error) {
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
	return scan(ctx, f, info.Size(), thorough)
}
