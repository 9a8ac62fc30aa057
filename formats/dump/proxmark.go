package dump

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"spoolagent/formats"
)

// parseJSON reads a Proxmark's file, or a JSON record without its tag.
func parseJSON(text string) (*formats.Image, error) {
	var file struct {
		FileType string
		Card     struct{ UID string }
		Blocks   map[string]string
		// These are the keys of a tag's own JSON record.
		Protocol, Type, Material json.RawMessage
	}
	err := json.Unmarshal([]byte(text), &file)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("line %d: the JSON is broken or cut short", 1+strings.Count(text[:min(int(syntax.Offset), len(text))], "\n"))
	}
	if len(file.Blocks) == 0 && (file.Protocol != nil || file.Type != nil || file.Material != nil) {
		return jsonImage(text)
	}
	if err != nil || len(file.Blocks) == 0 {
		return nil, errors.New(`this JSON is not a Proxmark dump, which has "blocks" of hex digits`)
	}
	im := &formats.Image{}
	if strings.HasPrefix(file.FileType, "15693") {
		im.Chip = formats.ISO15693
	}
	if im.UID, err = parseUID(file.Card.UID); err != nil {
		return nil, err
	}
	for _, number := range slices.Sorted(maps.Keys(file.Blocks)) {
		if err := putBlock(im, number, 10, file.Blocks[number]); errors.Is(err, errBadNumber) {
			return nil, err
		} else if err != nil {
			return nil, fmt.Errorf("block %s: %w", strings.TrimSpace(number), err)
		}
	}
	return finish(im)
}
