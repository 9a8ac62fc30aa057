// Package setup gets the agent onto a printer and finds out what ails it: install
// is the installer, doctor the diagnosis, and health what a running agent says
// of itself.
//
// It may import anything but agent and demo.
package setup
