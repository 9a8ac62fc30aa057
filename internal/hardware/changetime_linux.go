package hardware

import (
	"io/fs"
	"syscall"
	"time"
)

// changeTime is when a file last changed, even by a copy that keeps its modification time.
func changeTime(info fs.FileInfo) time.Time {
	return time.Unix(info.Sys().(*syscall.Stat_t).Ctim.Unix())
}
