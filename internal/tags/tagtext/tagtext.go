// Package tagtext shows what a tag says, for people.
package tagtext

import (
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"
	"text/tabwriter"

	"spoolagent/formats"
	"spoolagent/internal/util/colorname"
	"spoolagent/internal/util/safetext"
)

// Row is one stated value. Its text is safe to print.
type Row struct {
	// Key is the value's name in JSON, and Label its name for people.
	Key, Label, Text string
}

// units are the endings of JSON keys, and how each is shown.
var units = [][2]string{
	{"_g_cm3", " g/cm³"}, {"_mm3_s", " mm³/s"}, {"_mm", " mm"}, {"_ml", " ml"}, {"_kg", " kg"},
	{"_g", " g"}, {"_m", " m"}, {"_c", " °C"}, {"_hours", " h"},
}

// Rows lists the values that f states, in the order of its JSON.
func Rows(f formats.Filament) []Row {
	var rows []Row
	for field, value := range reflect.ValueOf(f).Fields() {
		if value.IsZero() {
			continue
		}
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		label, unit := Label(key)
		rows = append(rows, Row{key, label, safetext.Line(spell(value)) + unit})
	}
	return rows
}

// Label gives a JSON key's name for people, and what follows its value.
func Label(key string) (label, unit string) {
	for _, u := range units {
		if name, ok := strings.CutSuffix(key, u[0]); ok {
			key, unit = name, u[1]
			break
		}
	}
	return strings.ReplaceAll(key, "_", " "), unit
}

func spell(v reflect.Value) string {
	switch v = reflect.Indirect(v); v.Kind() {
	case reflect.Slice:
		items := make([]string, v.Len())
		for i := range items {
			items[i] = spell(v.Index(i))
		}
		return strings.Join(items, ", ")
	case reflect.Float64:
		return strconv.FormatFloat(v.Float(), 'f', -1, 64)
	case reflect.Bool:
		return "yes"
	}
	return fmt.Sprint(v)
}

// Write prints f as a table. Swatches need a terminal with 24-bit colour.
func Write(w io.Writer, f formats.Filament, swatches bool) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range Rows(f) {
		if row.Key == "colors" {
			row.Text = colors(f.Colors, swatches)
		}
		fmt.Fprintf(table, "%s\t%s\n", row.Label, row.Text)
	}
	return table.Flush()
}

func colors(list []string, swatches bool) string {
	shown := make([]string, len(list))
	for i, color := range list {
		shown[i] = fmt.Sprintf("%s (%s)", safetext.Line(color), colorname.Of(color))
		if rgb, err := strconv.ParseUint(strings.TrimPrefix(color, "#"), 16, 24); err == nil && swatches {
			shown[i] = fmt.Sprintf("\x1b[48;2;%d;%d;%dm    \x1b[0m %s", rgb>>16, rgb>>8&0xFF, rgb&0xFF, shown[i])
		}
	}
	return strings.Join(shown, ", ")
}
