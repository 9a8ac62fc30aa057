package label

import (
	"strings"
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/internal/tagtest"
	"spoolagent/formats/ndef"
)

var labels = []string{
	"WEB+SPOOLMAN:S-12", "web+spoolman:s-12", " Web+Spoolman:S-012\r\n", "\ufeffweb spoolman:s-12",
	"http://pi.local:7912/spool/show/12", "HTTPS://HOME.EXAMPLE/SPOOLMAN/SPOOL/SHOW/12/", "http://pi/spool/show/12?x=1#top",
	"http://pi:7912/?sel=spool:12", "http://pi/?sel=spool%3A12", "http://pi/api/v1/spool/12",
}

func TestLabels(t *testing.T) {
	for _, text := range labels {
		if id, err := Parse(text); id != 12 || err != nil {
			t.Errorf("%q gives %d, %v", text, id, err)
		}
	}
}

func TestOtherTextIsRefusedWithTheCause(t *testing.T) {
	for cause, texts := range map[string][]string{
		"is empty":             {"", " \n"},
		"too long":             {"http://pi/" + strings.Repeat("a", MaxSize) + "/spool/show/12"},
		"names a filament":     {"WEB+SPOOLMAN:F-12", "http://pi/filament/show/12", "http://pi/?sel=filament:12"},
		"not a whole number":   {"web+spoolman:s-", "web+spoolman:s-0", "web+spoolman:s--1", "web+spoolman:s-12x", "web+spoolman:s-99999999999", "http://pi/spool/show/1/2"},
		"not a Spoolman label": {"12", "web+spoolman:v-1", "https://shop.example/spool/12", "ftp://pi/spool/show/12", "http://pi/?next=/spool/show/12"},
	} {
		for _, text := range texts {
			if id, err := Parse(text); id != 0 || err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%.50q gives %d, %v; want %q", text, id, err, cause)
			}
		}
	}
}

func TestATagWithOnlyALabel(t *testing.T) {
	abbreviated := ndef.Record{Kind: ndef.WellKnown, Type: "U", Payload: []byte("\x03pi:7912/spool/show/12")}
	for _, r := range []ndef.Record{abbreviated, tagtest.URI("web+spoolman:s-12"), ndef.NewText("WEB+SPOOLMAN:S-12")} {
		tagtest.Want(t, Format(), tagtest.Message(r), formats.Filament{SpoolID: 12})
	}
	tagtest.WantOther(t, Format(), tagtest.Message(tagtest.URI("https://shop.example/12")))
}

func FuzzParse(f *testing.F) {
	for _, text := range labels {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if id, err := Parse(text); (id > 0) != (err == nil) {
			t.Errorf("%q gives %d, %v", text, id, err)
		}
	})
}
