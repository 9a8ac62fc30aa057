package codec

// A MIFARE Classic 1K sector is three blocks of data and one of keys.
const (
	sectorSize = 64
	sectorData = 48
	// makerBlock is block 0, which holds the UID and no format's data.
	makerBlock = 16
)

// SectorSpan is where a MIFARE Classic sector's data lies.
func SectorSpan(sector int) (from, to int) {
	return max(sector*sectorSize, makerBlock), sector*sectorSize + sectorData
}

// Sectors returns a MIFARE Classic's data at its own addresses. It needs the
// sectors before required, and asks for the optional ones. Whatever else has
// not been read is zero.
func (t *Tag) Sectors(required int, optional ...int) (Bytes, error) {
	for sector := range required {
		if _, err := t.Read(SectorSpan(sector)); err != nil {
			return nil, err
		}
	}
	for _, sector := range optional {
		if _, err := t.Optional(SectorSpan(sector)); err != nil {
			return nil, err
		}
	}
	b := make(Bytes, 16*sectorSize)
	for at := 0; at < len(b); at += makerBlock {
		if block := t.Known(at, at+makerBlock); len(block) == makerBlock && at%sectorSize < sectorData {
			copy(b[at:], block)
		}
	}
	return b, nil
}
