package agent

import (
	"fmt"
	"slices"
	"testing"

	"spoolagent/formats"
	"spoolagent/internal/config"
)

func TestShelvesOfOneLocationAreHandedOnTogether(t *testing.T) {
	var got []string
	listen := shelfListeners([]config.Shelf{{Location: "Rack"}, {Location: "Box"}, {Location: "Rack"}}, func(location string, tags []formats.Filament) {
		for _, tag := range tags {
			location += fmt.Sprintf(" %s%s", tag.UID, tag.Format)
		}
		got = append(got, location)
	})
	listen[0]([]formats.Filament{{UID: "B", Format: "+"}, {UID: "A"}})
	listen[1](nil)
	listen[2]([]formats.Filament{{UID: "B"}, {UID: "C"}})
	listen[0](nil)
	if want := []string{"Box", "Rack A B+ C", "Rack B C"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
