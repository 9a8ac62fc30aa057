package tigertag

import (
	"cmp"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"

	"spoolagent/formats/internal/codec"
)

//go:embed registry/*.json
var registry embed.FS

// The names of the registry's files.
const (
	materialFile = "id_material.json"
	brandFile    = "id_brand.json"
	aspectFile   = "id_aspect.json"
)

// TableFiles lists the files of TigerTag's registry that [Tables.Add] takes.
func TableFiles() []string { return []string{materialFile, brandFile, aspectFile} }

// Tables gives the names behind a tag's numbers. Nil and the zero value are
// the built-in tables.
type Tables struct{ merged map[string]table }

type table []entry

type entry struct {
	ID         int    `json:"id"`
	Label      string `json:"label"`
	Name       string `json:"name"`
	ColorCount int    `json:"color_count"`
}

var builtIn = sync.OnceValue(func() map[string]table {
	tables := map[string]table{}
	for _, file := range TableFiles() {
		text, err := registry.ReadFile("registry/" + file)
		if err == nil {
			tables[file], err = parseTable(text)
		}
		if err != nil {
			panic(fmt.Sprintf("built-in %s: %v", file, err))
		}
	}
	return tables
})

// Add takes a newer copy of one of [TableFiles]. Its entries replace those
// with the same IDs.
func (t *Tables) Add(file string, text []byte) error {
	if !slices.Contains(TableFiles(), file) {
		return fmt.Errorf("the name must be %s, %s or %s", materialFile, brandFile, aspectFile)
	}
	newer, err := parseTable(text)
	if err != nil {
		return fmt.Errorf("not a TigerTag table: %w", err)
	}
	replaced := map[int]bool{}
	for _, e := range newer {
		replaced[e.ID] = true
	}
	kept := slices.DeleteFunc(slices.Clone(t.table(file)), func(e entry) bool { return replaced[e.ID] })
	if t.merged == nil {
		t.merged = map[string]table{}
	}
	t.merged[file] = append(newer, kept...)
	return nil
}

func parseTable(text []byte) (table, error) {
	var entries table
	if err := json.Unmarshal(text, &entries); err != nil {
		return nil, fmt.Errorf("it must be a JSON list of objects with an id and a label or name (%w)", err)
	}
	entries = slices.DeleteFunc(entries, func(e entry) bool { return e.text() == "" || e.ID < 0 || e.ID > 0xFFFF })
	if len(entries) == 0 {
		return nil, errors.New("no entry has an id and a label or name")
	}
	return entries, nil
}

func (t *Tables) table(file string) table {
	if t != nil && t.merged[file] != nil {
		return t.merged[file]
	}
	return builtIn()[file]
}

func (t *Tables) materials() table { return t.table(materialFile) }
func (t *Tables) brands() table    { return t.table(brandFile) }
func (t *Tables) aspects() table   { return t.table(aspectFile) }

func (e entry) text() string { return cmp.Or(e.Label, e.Name) }

// byID returns the zero entry for an unknown ID.
func (t table) byID(id int) entry {
	if i := slices.IndexFunc(t, func(e entry) bool { return e.ID == id }); i >= 0 {
		return t[i]
	}
	return entry{}
}

// find returns the ID of the first of the names that the table has.
func (t table) find(names ...string) (int, bool) {
	for _, name := range names {
		if i := slices.IndexFunc(t, func(e entry) bool { return name != "" && codec.SameName(e.text(), name) }); i >= 0 {
			return t[i].ID, true
		}
	}
	return 0, false
}
