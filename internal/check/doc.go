// Package check decides whether a job suits the filament. Its package job reads
// the G-code, compare judges it against the slots, and gate answers Klipper
// before the job starts.
//
// It may import klipper, changer, publish, util and the public packages.
package check
