// Package tuning holds the sizes at which the engine's fast paths begin. They
// never change an answer. Only tests set them, so that databases small enough for
// brute force take those paths too.
package tuning

var (
	// Crowd is the number of rows from which a join sorts the rows of one key, and
	// the number of matches from which a group's committed total is kept.
	Crowd = 16
	// Batch returns how many matches to refute together, after refuting one alone
	// has traversed this many transactions.
	Batch = func(traversed int) int {
		if traversed < 64 {
			return 0
		}
		return min(traversed/2, 1<<16)
	}
)
