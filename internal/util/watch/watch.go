// Package watch hands the newest value of something to any number of
// goroutines. A slow one skips values instead of delaying the others.
package watch

import "sync"

// Value holds the newest T. The zero value holds T's zero value.
type Value[T any] struct {
	mu      sync.Mutex
	value   T
	changed chan struct{}
}

// Get returns the newest value, and a channel that is closed once there is a
// newer one.
func (v *Value[T]) Get() (T, <-chan struct{}) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.changed == nil {
		v.changed = make(chan struct{})
	}
	return v.value, v.changed
}

// Set replaces the value. It never blocks. The caller must not change
// anything that value refers to afterwards.
func (v *Value[T]) Set(value T) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.value = value
	if v.changed != nil {
		close(v.changed)
		v.changed = nil
	}
}
