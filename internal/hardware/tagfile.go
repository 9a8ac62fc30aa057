package hardware

import (
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"time"

	"github.com/google/renameio/v2"

	"spoolagent/formats"
	"spoolagent/formats/dump"
	"spoolagent/reader/sim"
)

// copyTime is how long a file may be unusable before that is logged, since it
// may only be on its way in.
const copyTime = 300 * time.Millisecond

// tagFile is one file of a [folder].
type tagFile struct {
	path  string
	stamp stamp
	// digest is of the content that tag or problem came from, if loaded.
	digest uint32
	loaded bool

	tag sim.Tag
	// blank has the tag's chip and UID. raw says that the file is its bare memory.
	blank formats.Image
	raw   bool
	// written is the tag's memory, if that is newer than the file.
	written []byte

	problem error
	since   time.Time
	logged  bool
}

func (f *folder) refresh(file *tagFile) {
	if content, fresh, err := file.read(); err != nil {
		file.stamp, file.loaded = stamp{}, false
		f.reject(file, err)
	} else if digest := crc32.ChecksumIEEE(content); fresh && (!file.loaded || digest != file.digest) {
		file.digest, file.loaded = digest, true
		if err := f.present(file, content); err != nil {
			f.reject(file, err)
		}
	}
	if file.problem != nil && !file.logged && time.Since(file.since) > copyTime {
		file.logged = true
		f.log.Warn().Msgf("%s is not taken as a tag: %v", file.path, file.problem)
	}
}

// read returns the content if it may have changed.
func (file *tagFile) read() (content []byte, fresh bool, err error) {
	info, err := os.Stat(file.path)
	switch {
	case err != nil:
		return nil, false, err
	case !info.Mode().IsRegular():
		return nil, false, errors.New("it is not an ordinary file")
	case info.Size() > dump.MaxSize:
		return nil, false, errors.New("it is larger than 1 MB, which no dump is")
	case !file.stamp.stale(info):
		return nil, false, nil
	}
	opened, err := os.Open(file.path)
	if err != nil {
		return nil, false, err
	}
	defer opened.Close()
	content, err = io.ReadAll(io.LimitReader(opened, dump.MaxSize+1))
	return content, true, err
}

func (f *folder) reject(file *tagFile, problem error) {
	f.withdraw(file)
	if file.problem == nil {
		file.since, file.logged = time.Now(), false
	}
	file.problem = problem
}

func (f *folder) withdraw(file *tagFile) {
	if file.tag != nil {
		f.antenna.Remove(file.tag)
	}
	file.tag = nil
}

// present puts the file's tag in range, in place of what it held before.
func (f *folder) present(file *tagFile, content []byte) error {
	im, err := dump.Parse(content)
	if err != nil {
		return err
	}
	// Padding such a dump would make a tag with wrong values.
	if f.decoder != nil && f.decoder.Decode(im).Outcome == formats.Truncated {
		return errors.New("the dump ends before its data does; was it copied whole?")
	}
	im.UID = sim.StableUID(im)
	tag, err := f.newTag(im, func(memory []byte) { file.written = memory })
	if err != nil {
		return err
	}
	f.withdraw(file)
	head, _ := im.Get(formats.Span{To: 16})
	file.tag, file.blank, file.problem = tag, formats.Image{Chip: im.Chip, UID: im.UID}, nil
	file.raw = im.Chip == formats.NTAG && head != nil && bytes.HasPrefix(content, head)
	f.antenna.Place(tag, nil)
	f.noteContent(file)
	return nil
}

func (f *folder) newTag(im *formats.Image, onWrite func([]byte)) (sim.Tag, error) {
	if im.Chip == formats.ISO15693 && !f.vicinity {
		return nil, errNeedsPN5180
	} else if im.Chip == formats.ISO15693 {
		return newVicinityTag(im, onWrite)
	}
	tag, err := sim.FromImage(im)
	if err != nil {
		return nil, err
	}
	tag.OnWrite = onWrite
	return tag, nil
}

// noteContent spares the user the seconds that a reader takes to notice a rewritten tag.
func (f *folder) noteContent(file *tagFile) {
	if f.contents == nil || len(f.contents) > 4*maxFiles {
		f.contents = map[string]uint32{}
	}
	uid := string(file.blank.UID)
	if old, known := f.contents[uid]; known && old != file.digest {
		f.rewritten()
	}
	f.contents[uid] = file.digest
}

// save writes changed tags back. A raw NTAG dump stays raw; any other file
// becomes a dump in our own text form, which keeps the UID.
func (f *folder) save() {
	for _, file := range f.files {
		content := file.written
		if content == nil {
			continue
		}
		if file.written = nil; !file.raw {
			im := file.blank
			im.Put(0, content)
			content = dump.Marshal(&im)
		}
		if _, err := os.Lstat(file.path); err != nil {
			continue
		}
		if err := renameio.WriteFile(file.path, content, 0o644); err != nil {
			f.log.Warn().Msgf("the written tag could not be saved: %v", err)
		}
	}
}
