//go:build !linux

package hardware

import "spoolagent/reader"

func newBusClock() reader.Clock { return reader.SystemClock{} }
