package job

import (
	"context"
	"io"
)

const (
	// edgeSize is how much is read first from each end of a file, where the
	// slicers put their summary and settings.
	edgeSize = 512 << 10
	// pieceSize is how much is read at a time after that.
	pieceSize = 2 << 20
	// startMoves is how many printing moves show that the start code is over.
	startMoves = 500
)

// scanner gathers what the comments and the commands of one file say.
type scanner struct {
	notes    notes
	machine  machine
	log      logbook
	lines    splitter
	longLine bool
	// whole says that every line has been seen, and thorough that it must be.
	whole, thorough bool
}

// Scan reads a G-code file of the given size. It fails only if r does or ctx
// ends: whatever the file holds gives a Job.
//
// It reads the start of the file, then its end, and the rest, in order and in
// large pieces, only for as long as the comments leave something open.
func Scan(ctx context.Context, r io.ReaderAt, size int64) (Job, error) {
	return scan(ctx, r, size, false)
}

// ScanWhole is [Scan], but reads every line, and so gives the job's Course.
func ScanWhole(ctx context.Context, r io.ReaderAt, size int64) (Job, error) {
	return scan(ctx, r, size, true)
}

func scan(ctx context.Context, r io.ReaderAt, size int64, thorough bool) (Job, error) {
	head := make([]byte, min(max(size, 0), edgeSize))
	if err := readAt(ctx, r, head, 0); err != nil {
		return Job{}, err
	}
	form := sniff(head)
	if form.refusal != "" {
		return Job{Notice: form.refusal, Partial: true}, nil
	}
	s := &scanner{notes: newNotes(), machine: newMachine(), log: newLogbook(), thorough: thorough}
	if err := s.read(ctx, r, size, head, form); err != nil {
		return Job{}, err
	}
	return s.conclude(), nil
}

func (s *scanner) read(ctx context.Context, r io.ReaderAt, size int64, head []byte, form form) error {
	s.lines = splitter{line: s.line, quick: s.machine.plainMoves, bareCR: form.bareCR}
	lines := &s.lines
	w := form.decoder(lines)
	if _, err := w.Write(head); err != nil {
		return err
	}
	offset := int64(len(head))
	if form.wide == nil && size > 2*edgeSize {
		if err := s.readTail(ctx, r, size, head, form); err != nil {
			return err
		}
	}
	var piece []byte
	for ; offset < size; offset += int64(len(piece)) {
		if size > 2*edgeSize && !s.thorough && s.enough(offset) {
			s.longLine = lines.skipped
			return nil
		}
		if piece == nil {
			piece = make([]byte, min(size-offset, pieceSize))
		}
		piece = piece[:min(size-offset, int64(len(piece)))]
		if err := readAt(ctx, r, piece, offset); err != nil {
			return err
		}
		if _, err := w.Write(piece); err != nil {
			return err
		}
	}
	err := w.Close()
	lines.flush()
	s.log.close(&s.machine, size)
	s.whole, s.longLine = true, lines.skipped
	return err
}

// readTail takes the comments, but not the commands, from the end of the file.
func (s *scanner) readTail(ctx context.Context, r io.ReaderAt, size int64, buffer []byte, form form) error {
	if err := readAt(ctx, r, buffer, size-int64(len(buffer))); err != nil {
		return err
	}
	inSettings := s.notes.inSettings
	s.notes.inSettings = false
	// The first line lacks its beginning.
	lines := &splitter{bareCR: form.bareCR, skipping: true, line: func(line []byte) {
		if line = trimLeft(line); len(line) > 0 && line[0] == ';' {
			s.notes.comment(line[1:])
		}
	}}
	_, err := lines.Write(buffer)
	lines.flush()
	s.notes.inSettings = inSettings
	return err
}

func (s *scanner) line(line []byte) {
	switch line = trimLeft(line); {
	case len(line) == 0:
	case line[0] != ';':
		s.machine.command(line)
	case !describesPath(line[1:]):
		s.machine.comment(line[1:])
		s.notes.comment(line[1:])
	}
	if s.machine.turned {
		s.log.turn(&s.machine, s.lines.start)
	}
}

// describesPath spots the comments that slicers write for their previews,
// which are most of a file's and say nothing of filament.
func describesPath(comment []byte) bool {
	if len(comment) > 0 && comment[0] == ' ' {
		comment = comment[1:]
	}
	switch string(comment[:min(len(comment), 5)]) {
	case "TYPE:", "WIDTH", "HEIGH", "WIPE_", "MESH:", "FEATU", "LINE_":
		return true
	}
	return false
}

// enough reports whether the lines after offset can add nothing.
func (s *scanner) enough(offset int64) bool {
	used := s.notes.usedTools()
	if len(used) == 0 || s.notes.cutShort() {
		return false
	}
	// Only the start code tells whether the file selects a tool.
	if s.machine.moves < startMoves && offset <= pieceSize {
		return false
	}
	if _, renumbered := s.renumbered(used); !renumbered && len(s.unlisted(used)) > 0 {
		return false
	}
	return s.notes.hasSettings() || s.machine.pastFirstLayer(used)
}

func readAt(ctx context.Context, r io.ReaderAt, p []byte, offset int64) error {
	if err := ctx.Err(); err != nil || len(p) == 0 {
		return err
	}
	n, err := r.ReadAt(p, offset)
	switch {
	case n == len(p):
		return nil
	case err == nil || err == io.EOF:
		return errShrank
	}
	return err
}
