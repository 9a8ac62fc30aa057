// Package amount works out how much filament is left. Its package turns makes
// the estimate from a tag's passes, and writeback puts it on the tag.
//
// It may import klipper, util and the public packages.
package amount
