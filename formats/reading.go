package formats

// Outcome says what became of an attempt to decode a tag.
type Outcome string

// The outcomes.
const (
	// Decoded means that the tag describes a spool.
	Decoded Outcome = "decoded"
	// Incomplete means that more must be read first; see [Reading.Need].
	Incomplete Outcome = "incomplete"
	// Blank means that nothing has been written to the tag.
	Blank Outcome = "blank"
	// Unknown means that the tag holds data in no format that we know.
	Unknown Outcome = "unknown"
	// Truncated means that the image ends before its format's data does.
	Truncated Outcome = "truncated"
	// Damaged means that the format is known but its data makes no sense.
	Damaged Outcome = "damaged"
	// Locked means that reading it takes a vendor secret or password that we lack.
	Locked Outcome = "locked"
)

// Reading is the result of decoding an [Image].
type Reading struct {
	Outcome Outcome
	// Filament holds the UID whatever the outcome, and more only when Decoded.
	Filament Filament
	// Message is one line for the user: what the tag seems to be and what to
	// do about it. With Decoded it is empty or a warning.
	Message string
	// Need is the bytes to read next, when Incomplete.
	Need Span
}

// Decoder turns images into readings, and so steers how much of a tag a
// reader fetches.
type Decoder interface {
	Decode(im *Image) Reading
	// ClassicKeys lists the keys that may open a sector, likeliest first.
	ClassicKeys(uid []byte, sector int) []ClassicKey
}
