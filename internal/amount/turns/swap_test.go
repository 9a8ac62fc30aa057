package turns

import (
	"testing"

	"spoolagent/slots"
)

func TestATagThatHasComeByIsWatchedWhoeverNamedItsSpool(t *testing.T) {
	named := slots.Slot{Source: slots.FromManual, UIDs: []string{"04AA"}}
	for mode, want := range map[SwapMode]bool{SwapsAuto: true, SwapsAlways: true, SwapsNever: false} {
		if mode.watches(named, []string{"04AA"}) != want || mode.watches(named, nil) {
			t.Errorf("%s should watch it only once it has come by: %v", mode, want)
		}
	}
}
