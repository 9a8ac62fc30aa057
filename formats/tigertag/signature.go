package tigertag

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/sha256"
	"encoding/hex"
	"math/big"
	"slices"

	"spoolagent/formats/internal/codec"
)

// publicKey is the vendor's published P-256 key, as an uncompressed point.
const publicKey = "04" +
	"C2D5FC25160CA005D36E453B117258297EE0E0C7F4677594BAE1B395FCA21224" +
	"B952C7974FA975B7565B320CEC8392150344C1EFEFF0E9EC939609F3FC75CE37"

// signature judges the signature over the UID, kind and product number. It
// gives "" where the image lacks what that takes.
func signature(t *codec.Tag, b codec.Bytes) string {
	rs := t.Known(start+atSignature, start+atEnd)
	whole := len(rs) == atEnd-atSignature
	switch {
	case b.Uint(atKind, 4) == kindMaker, whole && codec.All(rs, 0):
		return "unsigned"
	case !whole || len(t.UID) == 0:
		return ""
	case verify(slices.Concat(t.UID, b[:atMaterial]), rs):
		return "valid"
	}
	return "invalid"
}

func verify(signed, rs []byte) bool {
	point, _ := hex.DecodeString(publicKey)
	key, err := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), point)
	digest := sha256.Sum256(signed)
	return err == nil && ecdsa.Verify(key, digest[:], new(big.Int).SetBytes(rs[:32]), new(big.Int).SetBytes(rs[32:]))
}
