package catalog

import (
	"errors"
	"slices"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/ndef"
)

const bareUID = "its UID can still be linked to a spool"

// unclaimed gives the verdict on a tag that is in none of the formats.
func (c *Catalog) unclaimed(t *codec.Tag) error {
	switch t.Chip {
	case formats.NTAG, formats.ISO15693:
		return unclaimedNDEF(t)
	case formats.Classic:
		return c.unclaimedClassic(t)
	}
	return codec.Refuse(formats.Unknown, "holds no spool data that can be read; %s", bareUID)
}

func unknown() error {
	return codec.Refuse(formats.Unknown, "holds data in no known spool format; %s", bareUID)
}

func unclaimedNDEF(t *codec.Tag) error {
	m, err := t.Message()
	if err != nil && !errors.Is(err, codec.ErrOther) {
		return err
	}
	if m != nil && m.Fault != nil {
		return codec.Damaged("%v", m.Fault)
	}
	from, to := firstLook(t.Chip)
	if _, err := t.Read(from, to); err != nil {
		if len(t.Known(from, to)) == 0 && len(t.UID) > 0 {
			return codec.Refuse(formats.Locked, "gave only its UID, and may need a password; %s", bareUID)
		}
		return err
	}
	if t.Chip == formats.NTAG && len(t.Known(from, 0x60)) < 0x60-from && t.Len() != to {
		// It ends among ELEGOO's data, and not where an Ultralight's memory does.
		_, err := t.Read(from, 0x60)
		return err
	}
	if m != nil && isEmpty(m) || m == nil && isErased(t.Known(from, from+codec.NTAGSizes()[0])) {
		return codec.Refuse(formats.Blank, "is blank; `spoolagent write` or SPOOL_WRITE can fill it, and %s", bareUID)
	}
	return unknown()
}

func isEmpty(m *codec.Message) bool {
	return !slices.ContainsFunc(m.Records, func(r ndef.Record) bool { return r.Kind != ndef.Empty })
}

func isErased(b []byte) bool { return codec.All(b, 0) || codec.All(b, 0xFF) }

// unclaimedClassic goes by which sectors opened: Bambu Lab and Snapmaker lock
// the first, and Creality only the second.
func (c *Catalog) unclaimedClassic(t *codec.Tag) error {
	first, err := t.Optional(16, 48)
	if err != nil {
		return err
	}
	second, err := t.Optional(64, 112)
	switch {
	case err != nil:
		return err
	case first == nil:
		return c.locked("a Bambu Lab or Snapmaker", "bambu", "snapmaker")
	case second == nil:
		return c.locked("a Creality", "creality_key", "creality_data")
	case codec.All(first, 0) && codec.All(second, 0):
		return codec.Refuse(formats.Blank, "is a blank MIFARE Classic; %s", bareUID)
	}
	return unknown()
}

func (c *Catalog) locked(likely string, secrets ...string) error {
	missing := slices.DeleteFunc(secrets, func(name string) bool { return c.secrets.all()[name] != nil })
	if len(missing) == 0 {
		return codec.Refuse(formats.Locked, "is a MIFARE Classic that none of the secrets opens; if it is %s tag, check the secrets file; %s", likely, bareUID)
	}
	return codec.Refuse(formats.Locked, "is a locked MIFARE Classic, probably %s tag; to read it, put the vendor's secret %q in the file that tags.secrets names; %s", likely, missing, bareUID)
}
