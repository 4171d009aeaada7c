// Package publicdata finds the public data sets that some tests and benchmarks
// read. They are not part of the project.
package publicdata

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Path returns the folder of a data set, or skips the test if it is absent. The
// sets are in the folder that FORESEE_DATA names, by default ../shared/data from
// the project's root.
func Path(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv("FORESEE_DATA")
	if root == "" {
		_, source, _, _ := runtime.Caller(0)
		root = filepath.Join(filepath.Dir(source), "..", "..", "..", "shared", "data")
	}
	dir := filepath.Join(root, name)
	if _, err := os.Stat(dir); err != nil { //nolint:gosec // Whoever runs the tests names the folder.
		t.Skipf("the public data set %s is absent: %v", name, err)
	}
	return dir
}
