package config

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"gopkg.in/yaml.v3"
)

// checkShape compares the YAML at a place with the type that it must fill. It
// reports unknown keys, repeated keys and values of the wrong kind, and puts
// known keys in lower case. An alias is checked where its anchor stands.
func checkShape(at place, t reflect.Type) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	node := at.node
	switch {
	case node.Kind == yaml.AliasNode || node.Tag == "!!null":
	case reflect.PointerTo(t).Implements(reflect.TypeFor[yaml.Unmarshaler]()):
		if err := node.Decode(reflect.New(t).Interface()); err != nil {
			at.fail("%s", yamlProblem(err).Message)
		}
	case t.Kind() == reflect.Struct || t.Kind() == reflect.Map:
		checkMapping(at, t)
	case t.Kind() == reflect.Slice:
		checkList(at, t.Elem())
	default:
		checkScalar(at, t)
	}
}

func checkList(at place, item reflect.Type) {
	if at.node.Kind != yaml.SequenceNode {
		at.fail("this is a list: start each entry on a new line with `- `")
		return
	}
	for n, node := range at.node.Content {
		// The decoder would drop it, and so renumber those that follow.
		if node.Tag == "!!null" {
			at.index(n).fail("this entry is empty; fill it in or remove its `-`")
		}
		checkShape(at.index(n), item)
	}
}

func checkMapping(at place, t reflect.Type) {
	if at.node.Kind != yaml.MappingNode {
		at.fail("settings belong here, each written `name: value`")
		return
	}
	fields, lines := fieldsOf(t), map[string]int{}
	for i := 0; i+1 < len(at.node.Content); i += 2 {
		key := at.node.Content[i]
		if key.Tag == "!!merge" {
			continue
		}
		name := strings.ToLower(key.Value)
		here := at
		here.line = key.Line
		if first, repeated := lines[name]; repeated {
			here.fail("%q is set on line %d already; remove one of the two", key.Value, first)
			continue
		}
		lines[name] = key.Line
		if t.Kind() == reflect.Map {
			checkShape(at.key(key.Value), t.Elem())
		} else if field, known := fields[name]; known {
			key.Value = name
			checkShape(at.key(name), field)
		} else {
			here.fail("%s", unknownKey(key.Value, fields))
		}
	}
}

func unknownKey(key string, fields map[string]reflect.Type) string {
	// What follows the name may be a secret, so it is not repeated.
	if end := strings.IndexAny(key, ":= "); end >= 0 && (key[end] != ' ' || fields[key[:end]] != nil) {
		return "put a space after `" + key[:end] + ":`, and mind the colon"
	}
	message := "unknown key \"" + key + "\"; "
	names := slices.Sorted(maps.Keys(fields))
	for _, name := range names {
		if _, inside := fieldsOf(fields[name])[key]; inside {
			return message + "indent it under `" + name + ":`"
		}
	}
	if _, top := fieldsOf(reflect.TypeFor[Config]())[key]; top {
		return message + "it belongs at the start of a line, with no indent"
	}
	return message + suggest(key, names)
}

// fieldsOf maps a struct's YAML keys to their types. Other types have none.
func fieldsOf(t reflect.Type) map[string]reflect.Type {
	fields := map[string]reflect.Type{}
	if t.Kind() != reflect.Struct {
		return fields
	}
	for field := range t.Fields() {
		switch name, option, _ := strings.Cut(field.Tag.Get("yaml"), ","); {
		case option == "inline":
			maps.Copy(fields, fieldsOf(field.Type))
		case name != "" && name != "-":
			fields[name] = field.Type
		}
	}
	return fields
}

func checkScalar(at place, t reflect.Type) {
	value := reflect.New(t)
	err := at.node.Decode(value.Interface())
	switch {
	case t.Kind() == reflect.String:
		if err != nil {
			at.fail("one value belongs here; put it in quotes if it has brackets or a colon")
		}
	case t == reflect.TypeFor[time.Duration]():
		if err != nil {
			at.fail("%q is not a time with a unit, such as 5s or 200ms", at.node.Value)
		}
	case t.Kind() == reflect.Bool:
		if err != nil {
			at.fail("%q is neither true nor false", at.node.Value)
		}
	case value.Elem().CanFloat():
		if f := value.Elem().Float(); err != nil || f-f != 0 {
			at.fail("%q is not a number such as 1.75", at.node.Value)
		}
	case err != nil || at.node.Tag == "!!float":
		at.fail("%q is not a whole number", at.node.Value)
	}
}
