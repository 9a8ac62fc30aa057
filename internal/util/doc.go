// Package util holds small helpers that know nothing of spools, each a package
// of its own. It is the only part of internal that the public packages import.
//
// It imports nothing else of this module.
package util
