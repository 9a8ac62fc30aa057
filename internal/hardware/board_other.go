//go:build !linux

package hardware

func describeChip(string) (chip gpioChip, holders map[int]string) { return chip, nil }
