// Package seeded runs property tests on the same cases every time. To try other
// cases, or more of them, pass -rapid.seed or -rapid.checks to go test.
package seeded

import (
	"flag"
	"strconv"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

// given holds the flags that were on the command line.
var given = sync.OnceValue(func() map[string]bool {
	names := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { names[f.Name] = true })
	return names
})

// Check tests the property on the given number of cases. rapid's settings are
// global, so the test must not be parallel.
func Check(t *testing.T, cases int, property func(*rapid.T)) {
	t.Helper()
	for _, setting := range [][2]string{{"rapid.seed", "1"}, {"rapid.checks", strconv.Itoa(cases)}, {"rapid.nofailfile", "true"}} {
		if !given()[setting[0]] {
			if err := flag.Set(setting[0], setting[1]); err != nil {
				t.Fatal(err)
			}
		}
	}
	rapid.Check(t, property)
}
