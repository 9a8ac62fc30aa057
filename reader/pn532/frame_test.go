package pn532

import (
	"bytes"
	"errors"
	"testing"
)

func TestNoFlippedBitGivesAnotherBody(t *testing.T) {
	frame := framed("D5 43 00 04 08 7A FE 00 FF 01 FF 7F")
	want, _, _ := parseFrame(frame)
	for bit := range 8 * len(frame) {
		flipped := bytes.Clone(frame)
		flipped[bit/8] ^= 1 << (bit % 8)
		if body, _, err := parseFrame(flipped); err == nil && !bytes.Equal(body, want) {
			t.Errorf("bit %d gives % X", bit, body)
		}
	}
}

func TestFrameIsIncompleteUntilItsChecksum(t *testing.T) {
	frame := framed("D5 03 32 01 06 07")
	for n := range len(frame) - 1 {
		if _, _, err := parseFrame(frame[:n]); !errors.Is(err, errPartial) {
			t.Errorf("%d bytes: %v", n, err)
		}
	}
}

func FuzzFrame(f *testing.F) {
	f.Add(ackFrame)
	f.Add(framed("D5 4B 02 01 03 44 20 04 01 02 03 04 06 75 77 81 02 80 02 00 04 08 04 1A DA 74 44"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		if body, rest, err := parseFrame(raw); err == nil && len(body) > 2 {
			if sum(raw[len(raw)-len(rest)-len(body)-1:len(raw)-len(rest)]) != 0 {
				t.Errorf("% X was accepted with a bad checksum", body)
			}
			raw = body[2:]
		}
		targets, _ := parseTargets(raw)
		for _, target := range targets {
			if len(cascaded(target.UID))%4 != 0 {
				t.Errorf("the UID % X cannot be selected", target.UID)
			}
		}
		if len(raw) > 0 && len(raw) < maxBody {
			if body, _, err := parseFrame(appendFrame(nil, raw)); err != nil || !bytes.Equal(body[1:], raw) {
				t.Errorf("% X came back as % X, %v", raw, body, err)
			}
		}
	})
}
