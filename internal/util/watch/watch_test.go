package watch

import "testing"

func TestWatcherIsWokenAndSkipsToTheNewest(t *testing.T) {
	var v Value[int]
	_, changed := v.Get()
	v.Set(1)
	v.Set(2)
	<-changed
	got, changed := v.Get()
	if got != 2 {
		t.Errorf("got %d, want 2", got)
	}
	select {
	case <-changed:
		t.Error("woken with nothing new")
	default:
	}
}
