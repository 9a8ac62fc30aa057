package install

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/google/renameio/v2"
)

// reloader names the program that must restart to notice a change.
type reloader int

const (
	nobody reloader = iota
	theAgent
	theKlipper
	theMoonraker
	theUdev
	theNginx
)

// change is one file to write or remove.
type change struct {
	path, why string
	// before and after are nil where there is no file.
	before, after *string
	mode          fs.FileMode
	owner         owner
	reloader      reloader
}

func (c change) String() string {
	verb := "edit"
	switch {
	case c.before == nil:
		verb = "write"
	case c.after == nil:
		verb = "remove"
	}
	return fmt.Sprintf("%-6s %s (%s)", verb, c.path, c.why)
}

// call is one change to Moonraker's database.
type call struct {
	what, method string
	item         item
}

type plan []change

// add puts a change in the plan, unless the file is so already. A file that
// exists keeps its mode and owner, and a link stays a link.
func (p *plan) add(c change) error {
	if target, err := filepath.EvalSymlinks(c.path); err == nil && c.after != nil {
		c.path = target
	}
	content, err := os.ReadFile(c.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	default:
		info, err := os.Stat(c.path)
		if err != nil {
			return err
		}
		c.before, c.mode, c.owner = new(string(content)), info.Mode().Perm(), ownerOf(info)
	}
	if c.before != c.after && (c.before == nil || c.after == nil || *c.before != *c.after) {
		*p = append(*p, c)
	}
	return nil
}

// only returns the changes that concern these programs.
func (p plan) only(rs ...reloader) plan {
	return slices.DeleteFunc(slices.Clone(p), func(c change) bool { return !slices.Contains(rs, c.reloader) })
}

// apply makes every change, or else none.
func (p plan) apply() error {
	for n, c := range p {
		if err := c.put(c.after); err != nil {
			if errors.Is(err, fs.ErrPermission) {
				err = fmt.Errorf("%w; run this with sudo", err)
			}
			if undoErr := p[:n].undo(); undoErr != nil {
				return fmt.Errorf("%w; putting the earlier files back failed too: %w", err, undoErr)
			}
			return fmt.Errorf("nothing was changed: %w", err)
		}
	}
	return nil
}

func (p plan) undo() error {
	var errs []error
	for _, c := range slices.Backward(p) {
		errs = append(errs, c.put(c.before))
	}
	return errors.Join(errs...)
}

// put replaces the file in one step, so a power cut leaves the old or the new.
func (c change) put(content *string) error {
	if content == nil {
		return os.Remove(c.path)
	}
	dir := filepath.Dir(c.path)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	f, err := renameio.NewPendingFile(c.path, renameio.WithTempDir(dir), renameio.WithStaticPermissions(c.mode))
	if err != nil {
		return err
	}
	defer func() { _ = f.Cleanup() }()
	if os.Geteuid() == 0 {
		if err := f.Chown(c.owner.uid, c.owner.gid); err != nil {
			return err
		}
	}
	if _, err := f.WriteString(*content); err != nil {
		return err
	}
	return f.CloseAtomicallyReplace()
}
