// Package tuning holds the sizes at which the engine's fast paths and limits begin.
// Only tests set them, so that databases small enough for brute force reach those
// too.
package tuning

var (
	// Crowd is the number of rows from which a join sorts the rows of one key, and
	// the number of matches from which a group's committed total is kept.
	Crowd = 16
	// OpenMatches bounds the memory of one aggregate rule, at some hundreds of bytes
	// for each match that pending transactions make or spoil.
	OpenMatches = 2_000_000
	// CircuitSize bounds the memory of one SQL rule's conditions, at some tens of bytes
	// for each node and each of its inputs.
	CircuitSize = 20_000_000
	// Cases is how many cases a goal with several totals is split into, before it
	// goes to SAT.
	Cases = 100
	// Splits is how many times its own size a circuit's cases may come to, before the
	// rest of them go to SAT.
	Splits = 400
	// TermSize is the most nodes of a circuit that are written out as terms wherever they
	// are used. More go behind a gate, which is written out once.
	TermSize = 24
	// Groups is the number of groups from which a total over their totals is solved for
	// each group alone.
	Groups = 4
	// FirstWitness lets blame rest on the first world found, if that will do, and not
	// search for two worlds at once.
	FirstWitness = true
	// Batch returns how many matches to refute together, after refuting one alone
	// has traversed this many transactions.
	Batch = func(traversed int) int {
		if traversed < 64 {
			return 0
		}
		return min(4*traversed, 1<<17)
	}
)
