package match

import (
	"slices"
	"strings"

	"spoolagent/internal/spoolman/api"
)

// origin says where in a record a key was found. Lower ones are trusted first.
type origin byte

const (
	NativeTag origin = '1' + iota
	OwnField
	otherField
	IdentityNote
)

const (
	// maxKeys bounds the keys that are taken from one record.
	maxKeys = 32
	// A UID has 4 bytes or more, and an EPC at most 62.
	minUIDDigits, maxUIDDigits = 8, 124
)

// otherFields are the extra fields in which other tools keep UIDs.
var otherFields = [...]string{"nfc_id", "card_uids", "rfid_tag", "rfid", "tag", "nfc", "rfid_uid", "rfid_id"}

// keys holds all that a record can be found by, in one string to save memory.
// Each word is an origin and then a UID or an identity's digest.
type keys string

func keysOf(s api.Spool, n Notes) keys {
	var words []string
	add := func(from origin, found []string) {
		for _, key := range found {
			words = append(words, string(from)+key)
		}
	}
	for _, tag := range s.Tags {
		add(NativeTag, ParseUIDs(tag.UID))
	}
	add(OwnField, ParseUIDs(s.Extra.Text(UIDsField)))
	if n.Identity != "" {
		add(IdentityNote, []string{IdentityKey(n.Identity)})
	}
	for _, field := range otherFields {
		add(otherField, ParseUIDs(s.Extra.Text(field)))
	}
	return keys(strings.Join(words[:min(len(words), maxKeys)], " "))
}

func (k keys) All(yield func(origin, string) bool) {
	for word := range strings.FieldsSeq(string(k)) {
		if !yield(origin(word[0]), word[1:]) {
			return
		}
	}
}

func (k keys) Has(from origin, key string) bool {
	for o, found := range k.All {
		if o == from && found == key {
			return true
		}
	}
	return false
}

// owns reports whether a UID is linked in a place that we may change.
func (k keys) owns(uid string) bool { return k.Has(NativeTag, uid) || k.Has(OwnField, uid) }

// UIDs returns the UIDs from the given origins, each once.
func (k keys) UIDs(from ...origin) []string {
	var uids []string
	for o, key := range k.All {
		if slices.Contains(from, o) && !slices.Contains(uids, key) {
			uids = append(uids, key)
		}
	}
	return uids
}

func (k keys) AllUIDs() []string { return k.UIDs(NativeTag, OwnField, otherField) }

// IdentityKey cannot be mistaken for a UID.
func IdentityKey(identity string) string { return "=" + Digest(identity) }

// ParseUIDs reads a list of UIDs as any tool spells it, and returns them in
// plain upper-case hex. What is not a UID is passed over.
func ParseUIDs(text string) []string {
	var uids []string
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(",;\n[]\"", r) }) {
		// Spaces separate either the bytes of one UID or whole UIDs.
		words := strings.Fields(item)
		if slices.ContainsFunc(words, func(w string) bool { return ParseUID(w) == "" }) {
			words = []string{item}
		}
		for _, word := range words {
			if uid := ParseUID(word); uid != "" {
				uids = append(uids, uid)
			}
		}
	}
	return uids
}

func ParseUID(text string) string {
	parts := strings.FieldsFunc(strings.ToUpper(text), func(r rune) bool { return strings.ContainsRune(":-_. \t\r", r) })
	for i, part := range parts {
		// nfc2klipper writes the byte 04 as 4.
		if parts[i] = strings.TrimPrefix(part, "0X"); len(parts[i]) == 1 {
			parts[i] = "0" + parts[i]
		}
	}
	uid := strings.Join(parts, "")
	if len(uid) < minUIDDigits || len(uid) > maxUIDDigits || strings.Trim(uid, "0123456789ABCDEF") != "" {
		return ""
	}
	return uid
}
