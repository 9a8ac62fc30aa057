package nfc2klipper

import (
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/internal/tagtest"
	"spoolagent/formats/ndef"
)

func TestLayout(t *testing.T) {
	const memory = "\x03\x1A" + // the message's TLV block
		"\xD1\x01\x16T" + // one text record
		"\x02en" + // its language
		"SPOOL:3\nFILAMENT:2\n\xFE"
	tagtest.Want(t, Format(), tagtest.NTAG([]byte(memory)), formats.Filament{SpoolID: 3, FilamentID: 2})
	tagtest.Want(t, Format(), tagtest.Message(Records(formats.Filament{SpoolID: 7})...), formats.Filament{SpoolID: 7})
}

func TestTheLastLineWins(t *testing.T) {
	tag := tagtest.Message(ndef.NewText("SPOOL:1\r\nFILAMENT:2\r\nSPOOL: 3\r\n"))
	tagtest.Want(t, Format(), tag, formats.Filament{SpoolID: 3, FilamentID: 2})
}

func TestTextThatNamesNoSpool(t *testing.T) {
	for _, text := range []string{"FILAMENT:2", "SPOOL:-1", "SPOOL:1.5", "hello"} {
		tagtest.WantOther(t, Format(), tagtest.Message(ndef.NewText(text)))
	}
}
