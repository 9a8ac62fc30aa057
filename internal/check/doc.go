// Package check decides whether a job suits the filament. Its package job reads
// the G-code, compare judges it against the slots, gate answers Klipper before
// the job starts, guard watches over it as it runs, and notify calls the owner.
//
// It may import klipper, changer, publish, util and the public packages.
package check
