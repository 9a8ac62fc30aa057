// Package testfiles finds the files and tools that tests use from outside the
// source tree.
package testfiles

import (
	"os"
	"path/filepath"
	"sync"
	"testing"
)

// start is noted before any test changes the working directory.
var start, _ = os.Getwd()

// Root returns the folder that holds go.mod.
var Root = sync.OnceValue(func() string {
	for dir := start; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	return start
})

// Shared returns the path of one of other people's tag dumps or sliced files,
// which lie in a folder named shared beside the checkout. It skips the test if
// the file is absent.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(), "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs ../shared/%s, which is not part of this repository", name)
	}
	return path
}

// Python returns the interpreter of a virtual environment that `make tools`
// installs. It fails the test if that is absent.
func Python(t testing.TB, venv string) string {
	t.Helper()
	path := filepath.Join(Root(), ".tools", venv, "bin", "python")
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("the %s environment is missing; run `make tools`", venv)
	}
	return path
}

// Full reports whether long seeded runs should use their full size.
func Full() bool { return os.Getenv("SPOOLAGENT_FULL") != "" }

// Size returns the size of a seeded run: full if [Full], and otherwise short.
func Size(full, short int) int {
	if Full() {
		return full
	}
	return short
}
