// Package logging sets up the log: one plain line for each event.
package logging

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/coreos/go-systemd/v22/journal"
	"github.com/rs/zerolog"

	"spoolagent/internal/util/safetext"
)

// New returns a logger that writes events of the named level and above to out.
func New(out io.Writer, level string) zerolog.Logger {
	toJournal := false
	if out == io.Writer(os.Stderr) {
		toJournal, _ = journal.StderrIsJournalStream()
	}
	least, err := zerolog.ParseLevel(level)
	if err != nil {
		least = zerolog.InfoLevel
	}
	return zerolog.New(writer(out, toJournal)).Level(least).With().Timestamp().Logger()
}

// writer leaves the time to journald, and gives it the level as a priority.
func writer(out io.Writer, toJournal bool) io.Writer {
	w := zerolog.ConsoleWriter{Out: oneLine{out}, NoColor: true, TimeFormat: time.DateTime}
	if toJournal {
		w.PartsOrder = []string{zerolog.LevelFieldName, zerolog.MessageFieldName}
		w.FormatLevel = func(level any) string {
			name := fmt.Sprint(level)
			return fmt.Sprintf("<%d>%s:", priority(name), name)
		}
	}
	return zerolog.SyncWriter(w)
}

func priority(level string) journal.Priority {
	switch level {
	case zerolog.LevelTraceValue, zerolog.LevelDebugValue:
		return journal.PriDebug
	case zerolog.LevelInfoValue:
		return journal.PriInfo
	case zerolog.LevelWarnValue:
		return journal.PriWarning
	}
	return journal.PriErr
}

// oneLine keeps tag text and file names from forging lines of their own.
type oneLine struct{ out io.Writer }

func (w oneLine) Write(event []byte) (int, error) {
	_, err := io.WriteString(w.out, safetext.Line(strings.TrimSuffix(string(event), "\n"))+"\n")
	return len(event), err
}
