// Package setup gets the agent onto a printer and finds out what ails it: install
// is the installer, doctor the diagnosis, and health what a running agent says
// of itself. The first two share chain, which fits our macros to the user's, and
// claims, which finds the pins, buses and ports that others use.
//
// It may import anything but agent and demo.
package setup
