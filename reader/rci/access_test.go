package rci

import (
	"bytes"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"spoolagent/formats"
	"spoolagent/reader/sim/rcisim"
)

func rename(name string) func(*formats.Image) ([]formats.Write, error) {
	return func(*formats.Image) ([]formats.Write, error) {
		text := fmt.Appendf(nil, "%8s", name)
		return []formats.Write{{Addr: 44, Data: [4]byte(text[4:])}, {Addr: 40, Data: [4]byte(text)}}, nil
	}
}

func TestUpdateWritesThatTagAndNoOther(t *testing.T) {
	forEachModel(t, func(t *testing.T, sim *rcisim.Reader, o Options) {
		b := start(t, sim, o)
		// The longest commands come with a 256-bit EPC.
		mine, other := named(1, "red"), named(2, "blue")
		mine.EPC = bytes.Repeat([]byte{0xAB}, 32)
		b.Put(1, other)
		b.Put(3, mine)
		b.await("blue", "red")
		im, err := b.client.Access(1).Update(t.Context(), rename("magenta"))
		if err != nil {
			t.Fatal(err)
		}
		b.await("blue", "magenta")
		b.Put(1)
		b.Put(3)
		got, _ := im.Get(formats.Span{To: im.Len()})
		if want := named(1, "magenta").User; !bytes.Equal(got, want) || !bytes.Equal(mine.User, want) || !bytes.Equal(other.User, named(2, "blue").User) {
			t.Errorf("image %q, tag %q, other tag %q", got, mine.User, other.User)
		}
	})
}

func TestDumpFindsTheEndOfUserMemory(t *testing.T) {
	for _, size := range []int{0, 2, 4, 30, 32, 86, 128} {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, rcisim.New(rcisim.Model{}), Options{Places: antennas(1)})
			user := bytes.Repeat([]byte("abcdefg"), 20)[:size]
			b.Put(1, &rcisim.Tag{EPC: bytes.Repeat([]byte{1}, maxEPC), User: user})
			b.await("unknown")
			im, err := b.client.Access(0).Dump(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			if got, _ := im.Get(formats.Span{To: im.Len()}); !bytes.Equal(got, user) || !im.Final || im.Chip != formats.UHF {
				t.Errorf("%d bytes were dumped as %+v", size, im)
			}
		})
	}
}

func TestUpdateSaysWhyItCannot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, rcisim.New(rcisim.Model{}), Options{Places: antennas(1)})
		locked, small, weak := named(3, "locked"), &rcisim.Tag{EPC: epc(4), User: make([]byte, 44)}, named(5, "weak")
		locked.Locked, weak.Weak = true, true
		for want, tags := range map[string][]*rcisim.Tag{
			"no tag is in range":      nil,
			"2 tags are in range":     {named(1, "a"), named(2, "b")},
			"may be locked":           {locked},
			"44 bytes of user memory": {small},
			"did not answer":          {weak},
		} {
			b.Put(1, tags...)
			time.Sleep(5 * time.Second)
			_, err := b.client.Access(0).Update(t.Context(), rename("blue"))
			wantError(t, err, want)
		}
		b.Put(1, named(6, "red"))
		b.await("red")
		mine := errors.New("no")
		if _, err := b.client.Access(0).Update(t.Context(), func(*formats.Image) ([]formats.Write, error) { return nil, mine }); !errors.Is(err, mine) {
			t.Errorf("the plan's error became %v", err)
		}
	})
}

func TestAWriteThatMissedItsTagIsNotMadeLater(t *testing.T) {
	for name, cut := range map[string]func(*bench){
		"tag taken":       func(*bench) {},
		"connection lost": func(b *bench) { time.AfterFunc(100*time.Millisecond, func() { b.SetOff(true) }) },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b := start(t, rcisim.New(rcisim.Model{}), Options{Places: antennas(1)})
				tag, other := named(1, "red"), named(2, "green")
				b.Put(1, tag)
				b.await("red")
				_, err := b.client.Access(0).Update(t.Context(), func(im *formats.Image) ([]formats.Write, error) {
					b.Put(1, other)
					cut(b)
					return rename("blue")(im)
				})
				wantError(t, err, "stopped after 0 of 2 writes")
				b.SetOff(false)
				b.Put(1, tag, other)
				time.Sleep(10 * time.Second)
				b.await("red green")
				b.Put(1)
				if !bytes.Equal(tag.User, named(1, "red").User) {
					t.Errorf("the tag now holds %q", tag.User)
				}
			})
		})
	}
}
