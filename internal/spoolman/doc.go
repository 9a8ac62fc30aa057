// Package spoolman holds all that concerns Spoolman: its api, the pure rules
// that match a tag to a record, the service that keeps each link, and usage.
// It may import util, the public packages, klipper and tags.
package spoolman
