// Package systemd carries the service's unit file, for the installer.
package systemd

import _ "embed" // For the unit.

// Unit is the text of spoolagent.service.
//
//go:embed spoolagent.service
var Unit string
