package job

import (
	"context"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// Scan reads a G-code file of the given size. It fails only if r does or ctx
// ends: whatever the file holds gives a Job.
func Scan(ctx context.Context, r io.ReaderAt, size int64) (Job, error) {
	const window = 512 << 10
	settings := map[string][]string{}
	setting := regexp.MustCompile(`(?m)^; ([a-z_ \[\]]+) = (.*?)\r?$`)
	for _, offset := range []int64{0, max(0, size-window)} {
		text, err := io.ReadAll(io.NewSectionReader(r, offset, min(size, window)))
		if err != nil {
			return Job{}, err
		}
		for _, m := range setting.FindAllStringSubmatch(string(text), -1) {
			settings[m[1]] = strings.FieldsFunc(m[2], func(r rune) bool { return r == ';' || r == ',' })
		}
	}
	j := Job{AnyTool: len(settings["filament_type"]) == 1}
	for n, material := range settings["filament_type"] {
		t, used := Tool{Tool: n, Material: material}, settings["filament used [g]"]
		if n < len(used) {
			t.Grams, _ = strconv.ParseFloat(strings.TrimSpace(used[n]), 64)
		}
		if t.Grams > 0 || used == nil {
			j.Tools = append(j.Tools, t)
		}
	}
	return j, ctx.Err()
}
