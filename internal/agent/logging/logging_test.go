package logging

import (
	"strings"
	"testing"

	"github.com/rs/zerolog"
)

func TestJournalLineHasAPriorityAndCannotBeForged(t *testing.T) {
	var out strings.Builder
	log := zerolog.New(writer(&out, true)).With().Timestamp().Logger()
	log.Warn().Int("slot", 2).Msg("red\n<0>forged")
	if want := "<4>warn: red <0>forged slot=2\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func TestLevelFilters(t *testing.T) {
	var out strings.Builder
	log := New(&out, "warn")
	log.Info().Msg("quiet")
	log.Error().Msg("loud")
	if got := out.String(); strings.Contains(got, "quiet") || !strings.HasSuffix(got, " ERR loud\n") {
		t.Errorf("got %q", got)
	}
}
