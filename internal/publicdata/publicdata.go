// Package publicdata finds the public data sets that some tests and benchmarks
// read. They are not part of the project.
package publicdata

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns the folder that holds the data sets: the one that FORESEE_DATA
// names, or else ../shared/data from the project's root.
func Root() string {
	_, source, _, _ := runtime.Caller(0)
	return cmp.Or(os.Getenv("FORESEE_DATA"), filepath.Join(filepath.Dir(source), "..", "..", "..", "shared", "data"))
}

// Path returns the folder of a data set, or skips the test if it is absent.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir := filepath.Join(Root(), name)
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("the public data set %s is absent: %v", name, err)
	}
	return dir
}
