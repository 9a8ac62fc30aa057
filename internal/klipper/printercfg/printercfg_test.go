package printercfg

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// tree is files by name. Text that starts with -> is a link.
type tree map[string]string

// lay writes the files, and returns the path of printer.cfg.
func (files tree) lay(t testing.TB) string {
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		err := os.MkdirAll(filepath.Dir(path), 0o755)
		if target, isLink := strings.CutPrefix(text, "->"); isLink {
			err = errors.Join(err, os.Symlink(target, path))
		} else {
			err = errors.Join(err, os.WriteFile(path, []byte(text), 0o644))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "printer.cfg")
}

// samples are also put to Klipper's own reader.
var samples = []tree{
	{"printer.cfg": "[include m/*.cfg]", "m/a.cfg": "[a]", "m/._a.cfg": "\x00\x05", "m/.old.cfg": "[gcode_macro T5]", "m/B.cfg": "[b]\nx: 1"},
	{"printer.cfg": "[include m/.*.cfg]\n[include none*.cfg]", "m/.a.cfg": "[a]", "m/b.cfg": "[b]"},
	{"printer.cfg": "[include gone.cfg]"},
	{"printer.cfg": "[include *.cfg]"},
	{"printer.cfg": "[include a.cfg]", "a.cfg": "->gone"},
	{"printer.cfg": "[include m*]", "m/a.cfg": "[a]"},
	{"printer.cfg": "[include a.cfg]\n[a]\nx: 2\n[include a.cfg]", "a.cfg": "[a]\nx: 1"},
	{"printer.cfg": "[a]\n[include a.cfg]\nx: 1", "a.cfg": ""},
	{"printer.cfg": "[include m/**/*.cfg]", "m/a.cfg": "[a]", "m/n/b.cfg": "[b]", "m/n/o/c.cfg": "[c]", "m/.git/d.cfg": "[d]"},
	{"printer.cfg": "[include [!a-bp]?[]x].cfg]\n[include [a.cfg]", "c1].cfg": "[c]", "a1x.cfg": "[a]", "[a.cfg": "[open]"},
	{"printer.cfg": "[include link/a.cfg]", "link": "->deep/er", "deep/er/a.cfg": "[include ../b.cfg]", "deep/b.cfg": "[right]", "b.cfg": "[wrong]"},
	{"printer.cfg": "[include m/a.cfg]", "m/a.cfg": "[a]\n[include */a.cfg]", "m/loop": "->."},
	{"printer.cfg": "  [a]\n  x: 1\n    [b]\n  [include no.cfg]\n [c] tail\nY = a;b ;c\n\n ; gone\n # blank\n\tmore#not"},
	{"printer.cfg": "[a]\r\nx: 1\r\n  2\r[b]\ry=3"},
	{"printer.cfg": "[DEFAULT]\nx: 1\n[a]\n[b]\nx: 2"},
	{"printer.cfg": "[constants]\npin: rpi:gpio22\n[a]\nx: !${constants.pin}\ny: ${x}"},
	{"printer.cfg": "[a]\nx: 1\n" + savedHeader + "#*# [a]\n#*# x = 2\n#*# y =\n#*# \t3\n#*#\n#*# [b]\n#*# z = 4\n"},
	{"printer.cfg": "[a]\n" + savedHeader + "#*# [b]\n#*# z = 4\n[c]\n"},
	{"printer.cfg": "[a]\nno value"},
}

func TestErrorsNameTheCause(t *testing.T) {
	for want, files := range map[string]tree{
		"a.cfg, line 2: the included file": {"printer.cfg": "[include a.cfg]", "a.cfg": "\n[include gone.cfg]"},
		"includes itself":                  {"printer.cfg": "[include loop/printer.cfg]", "loop": "->."},
		"line 2: this is neither":          {"printer.cfg": "[a]\nwords"},
		"UTF-16":                           {"printer.cfg": "\xff\xfe[\x00"},
		"beyond the limit":                 {"printer.cfg": "[include " + strings.Repeat("*/", 30) + "x]", "a": "->.", "b": "->."},
	} {
		if _, err := (Reader{}).Load(t.Context(), files.lay(t)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestNothingHangs(t *testing.T) {
	path := tree{"printer.cfg": "[include m/**/a.cfg]", "m/a.cfg": "[include */a.cfg]", "m/n/a.cfg": "[a]\n[include */a.cfg]",
		"m/x": "->.", "m/y": "->.", "m/n/up": "->..", "m/n/too": "->.."}.lay(t)
	for _, r := range []Reader{{}, {Kalico: true}} {
		if cfg, _ := r.Load(t.Context(), path); cfg.Sections["a"] == nil {
			t.Errorf("%+v read %v", r, cfg.Sections)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (Reader{}).Load(ctx, path); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	if err := syscall.Mkfifo(path+".pipe", 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := (Reader{}).Load(t.Context(), path+".pipe"); err == nil {
		t.Error("a pipe was read")
	}
}

func TestAnOmittedFileHasItsPlace(t *testing.T) {
	for include, want := range map[string]int{"ours.cfg": 1, "[!p]*.cfg": 2, "../*/o*": 1, "m/*.cfg": -1} {
		path := tree{"printer.cfg": "[first]\n[include " + include + "]\n[last]", "a.cfg": "[a]", "z.cfg": "[z]"}.lay(t)
		ours := filepath.Join(filepath.Dir(path), "ours.cfg")
		cfg, err := Reader{Omit: ours}.Load(t.Context(), path)
		if err != nil || cfg.Omitted != want || cfg.Reaches(ours) != (want >= 0) {
			t.Errorf("%s: at %d, want %d; %v", include, cfg.Omitted, want, err)
		}
	}
}

func FuzzLoad(f *testing.F) {
	for _, files := range samples {
		f.Add(files["printer.cfg"], true)
	}
	path := tree{"a.cfg": "[a]\nx: 1", "m/b.cfg": "[include */b.cfg]", "m/loop": "->."}.lay(f)
	f.Fuzz(func(t *testing.T, text string, kalico bool) {
		// The includes stay within the test's folder.
		for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
			if _, pattern, _ := strings.Cut(line, "[include "); strings.HasPrefix(trim(pattern), "/") || strings.Contains(pattern, "..") {
				t.Skip()
			}
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		cfg, _ := Reader{Kalico: kalico}.Load(t.Context(), path)
		lines := Lines(text)
		if strings.Join(lines, "") != text {
			t.Fatalf("the lines are %q", lines)
		}
		for _, h := range cfg.Headers {
			if h.File == path && (h.End <= h.Line || h.End > len(lines) || !strings.Contains(lines[h.Line], "["+h.Name+"]")) {
				t.Errorf("%+v is out of place", h)
			}
			if cfg.Sections[h.Name] == nil && h.Name != defaultSection {
				t.Errorf("%+v has no section", h)
			}
		}
	})
}
