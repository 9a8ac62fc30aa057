package catalog

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"spoolagent/formats"
	"spoolagent/formats/dump"
	"spoolagent/internal/util/testfiles"
)

var plain = New(Options{})

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// realDumps returns other people's dumps by their path below the tags folder.
func realDumps(t testing.TB) map[string]*formats.Image {
	root, images := testfiles.Shared(t, "tags"), map[string]*formats.Image{}
	for _, path := range must(filepath.Glob(filepath.Join(root, "*", "*")))(t) {
		if !strings.HasSuffix(path, ".want.json") {
			images[must(filepath.Rel(root, path))(t)] = must(dump.Load(path))(t)
		}
	}
	if len(images) < 39 {
		t.Fatalf("found only %d dumps", len(images))
	}
	return images
}

// wantValues compares the keys of a JSON object with those of a filament.
func wantValues(t *testing.T, r formats.Reading, wanted string) {
	t.Helper()
	var got, want map[string]any
	must(0, json.Unmarshal([]byte(wanted), &want))(t)
	must(0, json.Unmarshal(must(json.Marshal(r.Filament))(t), &got))(t)
	if r.Outcome != formats.Decoded {
		t.Fatalf("the tag is %s: %s", r.Outcome, r.Message)
	}
	for key, value := range want {
		if brand, ok := got[key].(string); ok && key == "brand" && strings.EqualFold(brand, value.(string)) {
			continue
		}
		if !cmp.Equal(got[key], value) {
			t.Errorf("%s is %v, want %v", key, got[key], value)
		}
	}
}

func TestRealDumps(t *testing.T) {
	for name, image := range realDumps(t) {
		t.Run(name, func(t *testing.T) {
			r := plain.Decode(image)
			if strings.HasPrefix(name, "creality/") {
				if r.Outcome != formats.Locked || !strings.Contains(r.Message, "creality_data") {
					t.Errorf("with no secret the tag is %s: %s", r.Outcome, r.Message)
				}
				return
			}
			path := testfiles.Shared(t, filepath.Join("tags", strings.TrimSuffix(name, filepath.Ext(name))+".want.json"))
			wantValues(t, r, string(must(os.ReadFile(path))(t)))
		})
	}
}

func TestRealSignaturesAndTwins(t *testing.T) {
	images := realDumps(t)
	read := func(name string) formats.Filament { return plain.Decode(images[name]).Filament }
	const signed = "tigertag/plus-esun-pla-white.bin"
	if plus, maker := read(signed), read("tigertag/maker-elegoo-pla-grey.bin"); plus.Signature != "valid" || maker.Signature != "unsigned" {
		t.Errorf("the signatures are %q and %q", plus.Signature, maker.Signature)
	}
	images[signed].UID[6]++
	if copied := read(signed); copied.Signature != "invalid" || copied.Material != "PLA" {
		t.Errorf("a copy on another chip gives %+v", copied)
	}
	a, b := read("bambu/pla-silk-two-colour-a.nfc"), read("bambu/pla-silk-two-colour-b.json")
	if a.Identity == "" || a.Identity != b.Identity || a.Identity == read("bambu/pla-cf-black.bin").Identity {
		t.Errorf("one spool's tags have the identities %q and %q", a.Identity, b.Identity)
	}
	if id := read("elegoo/pla-red.bin").Identity; id != "" {
		t.Errorf("a tag with product data only has the identity %q", id)
	}
}

func TestARealDumpCutShortIsNeverAnotherSpool(t *testing.T) {
	for name, image := range realDumps(t) {
		whole := plain.Decode(image).Filament
		for end := range image.Len() {
			cut := &formats.Image{Chip: image.Chip, UID: image.UID, Final: true}
			for addr := range end {
				if b, ok := image.Get(formats.Span{From: addr, To: addr + 1}); ok {
					cut.Put(addr, b)
				}
			}
			r := plain.Decode(cut)
			if f := r.Filament; r.Outcome == formats.Decoded && (f.Type != whole.Type || f.NozzleMaxC != 0 && f.NozzleMaxC != whole.NozzleMaxC) {
				t.Errorf("%s cut at %d gives %+v", name, end, f)
			}
		}
	}
}
