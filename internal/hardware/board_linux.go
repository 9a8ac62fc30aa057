package hardware

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// describeChip also returns the holder of each line in use, by offset. A chip
// that cannot be asked has no name.
func describeChip(path string) (chip gpioChip, holders map[int]string) {
	const inUse = 1 // GPIO_V2_LINE_FLAG_USED
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return chip, nil
	}
	defer unix.Close(fd)
	var info unix.GPIOChipInfo
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.GPIO_GET_CHIPINFO_IOCTL, uintptr(unsafe.Pointer(&info))); errno != 0 {
		return chip, nil
	}
	chip, holders = gpioChip{name: unix.ByteSliceToString(info.Name[:]), label: unix.ByteSliceToString(info.Label[:])}, map[int]string{}
	for offset := range info.Lines {
		line := unix.GPIOV2LineInfo{Offset: offset}
		_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.GPIO_V2_GET_LINEINFO_IOCTL, uintptr(unsafe.Pointer(&line)))
		if errno == 0 && line.Flags&inUse != 0 {
			holders[int(offset)] = unix.ByteSliceToString(line.Consumer[:])
		}
		chip.lines = append(chip.lines, unix.ByteSliceToString(line.Name[:]))
	}
	return chip, holders
}
