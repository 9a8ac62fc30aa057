package printercfg

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// maxListed is the limit on the folder entries that wildcards are tried on.
const maxListed = 20_000

func hasWildcard(pattern string) bool { return strings.ContainsAny(pattern, "*?[") }

// join and folderOf keep "..", which after a linked folder leads elsewhere than
// the path's text suggests.
func join(folder, name string) string {
	if filepath.IsAbs(name) || folder == "" {
		return name
	}
	return strings.TrimSuffix(folder, "/") + "/" + name
}

func folderOf(path string) string { return path[:strings.LastIndexByte(path, '/')+1] }

// samePlace reports whether two paths are one name in one folder.
func samePlace(a, b string) bool {
	return filepath.Base(a) == filepath.Base(b) && sameFile(folderOf(a)+".", folderOf(b)+".")
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// glob is Python's glob.glob, whose wildcards pass over hidden files.
func (l *loader) glob(pattern string) (paths []string) {
	if !hasWildcard(pattern) {
		if _, err := os.Lstat(pattern); err != nil {
			return nil
		}
		return []string{pattern}
	}
	folder := folderOf(pattern)
	name, folders := pattern[len(folder):], []string{folder}
	if hasWildcard(folder) {
		folders = l.glob(strings.TrimRight(folder, "/"))
	}
	for _, folder := range folders {
		switch {
		case name == "**" && l.Kalico:
			paths = append(append(paths, join(folder, "")), l.below(folder, nil)...)
		case hasWildcard(name):
			for _, entry := range l.list(folder) {
				if matchName(name, entry) {
					paths = append(paths, join(folder, entry))
				}
			}
		default:
			if _, err := os.Lstat(join(folder, name)); err == nil {
				paths = append(paths, join(folder, name))
			}
		}
	}
	return paths
}

func (l *loader) list(folder string) (names []string) {
	if l.exhausted() {
		return nil
	}
	entries, _ := os.ReadDir(join(folder, "."))
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	l.listed += len(names)
	return names
}

// below lists all that is under a folder, and goes round no circle of links.
func (l *loader) below(folder string, above []string) (paths []string) {
	above = append(above, join(folder, "."))
	for _, name := range l.list(folder) {
		path := join(folder, name)
		if name[0] != '.' && !slices.ContainsFunc(above, func(a string) bool { return sameFile(a, path) }) {
			paths = append(append(paths, path), l.below(path, above)...)
		}
	}
	return paths
}

// matchPath reports whether glob would find a file at path, if there were one.
func matchPath(pattern, path string, deep bool) bool {
	if !hasWildcard(pattern) {
		return samePlace(pattern, path)
	}
	folder, pathFolder := folderOf(pattern), folderOf(path)
	name, base := pattern[len(folder):], path[len(pathFolder):]
	folder, pathFolder = strings.TrimRight(folder, "/"), strings.TrimRight(pathFolder, "/")
	inFolder := func(path string) bool {
		return sameFile(folder+"/.", path+"/.") || hasWildcard(folder) && matchPath(folder, path, deep)
	}
	if deep && name == "**" {
		return inFolder(path) || base != "" && base[0] != '.' && matchPath(pattern, pathFolder, deep)
	}
	return matchName(name, base) && inFolder(pathFolder)
}

// matchName is Python's fnmatch, with glob's rule for hidden files. Unlike Go's
// it has no escapes, negates a set with ! and takes an open [ for itself.
func matchName(pattern, name string) bool {
	if strings.HasPrefix(name, ".") && !strings.HasPrefix(pattern, ".") {
		return false
	}
	p, n := []rune(pattern), []rune(name)
	// On a mismatch, the latest star takes one more character.
	var afterStar, retry []rune
	for starred := false; len(n) > 0; {
		if len(p) > 0 && p[0] == '*' {
			p = p[1:]
			starred, afterStar, retry = true, p, n
		} else if width, ok := matchOne(p, n[0]); ok {
			p, n = p[width:], n[1:]
		} else if starred {
			retry = retry[1:]
			p, n = afterStar, retry
		} else {
			return false
		}
	}
	return strings.Trim(string(p), "*") == ""
}

// matchOne tries the first item of a pattern on one character.
func matchOne(p []rune, c rune) (width int, ok bool) {
	if len(p) == 0 {
		return 0, false
	}
	start := 1
	if len(p) > 1 && p[1] == '!' {
		start = 2
	}
	if p[0] != '[' || len(p) <= start || !slices.Contains(p[start+1:], ']') {
		return 1, p[0] == '?' || p[0] == c
	}
	end := start + 1 + slices.Index(p[start+1:], ']')
	for set := p[start:end]; len(set) > 0; set = set[1:] {
		low := set[0]
		if len(set) > 2 && set[1] == '-' {
			set = set[2:]
		}
		ok = ok || low <= c && c <= set[0]
	}
	return end + 1, ok == (start == 1)
}
