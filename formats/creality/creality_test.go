package creality

import (
	"crypto/aes"
	"slices"
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/internal/codec"
	"spoolagent/formats/internal/tagtest"
)

const text = "AB1240276A21" + // date, vendor and batch
	"06003" + // material code
	"012AB9F" + // 0, then the colour
	"0247" + // length in metres
	"000001" + // serial
	"00000000000000"

func TestLayout(t *testing.T) {
	want := formats.Filament{
		Brand: "Creality", Material: "PETG", Type: "PETG-CF", MaterialID: "06003",
		Colors: []string{"#12AB9F"}, LengthM: 247, WeightG: 750, Serial: "000001",
	}
	tagtest.Want(t, Format(), tagtest.Classic(tagtest.Layout{64: text}), want)

	// The secret is our own, and opens no maker's tags.
	secret, encrypted := []byte("our own key 0001"), []byte(text)
	cipher, err := aes.NewCipher(secret)
	if err != nil {
		t.Fatal(err)
	}
	for block := range slices.Chunk(encrypted, aes.BlockSize) {
		cipher.Encrypt(block, block)
	}
	tag := tagtest.Classic(tagtest.Layout{64: string(encrypted)})
	tag.Secrets = codec.Secrets{"creality_data": secret}
	tagtest.Want(t, Format(), tag, want)
	tagtest.WantOther(t, Format(), tagtest.Classic(nil))
}
