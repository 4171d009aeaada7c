package separate

import (
	"iter"
	"math"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

const (
	// patience is how many dead ends a stall lasts before the search starts again,
	// with the goals that caused them in front.
	patience = 8
	// Only chains of added rows that are longer than the schema has relations can
	// go on for ever. On meeting one, a search with no other limit may repeat its
	// work so far deepRuns times, and take deepBudget steps more.
	deepRuns, deepBudget = 8, 100_000
)

// scope says which transactions a search ranges over, and how hard it tries.
type scope struct {
	fixed   model.Facts // the rows to start from
	pool    *draft      // if set, the only rows that may be added
	limit   int         // on the added rows, or unbounded
	careful bool        // look ahead for every goal from the start
	budget  int         // limits the steps, unless it is zero
}

// search is a backtracking chase. It starts from the fixed rows and the kept
// transactions, finds a flaw, and tries each way to mend it. The ways are
// exhaustive: if the tableau maps into a separating transaction and its world,
// row for row, then after one of them it still does. So a search that runs out of
// ways, with none cut short, proves that there is no such transaction.
//
// A flaw belongs to a goal: a kept or excluded transaction, or nil for the fixed
// rows. Flaws are mended in order at no more than their own cost, which is linear
// when nothing goes wrong. A goal at which a run stalls becomes hard. The flaws of
// hard goals go first, the one with the fewest ways before the others, so that a
// failure is not found again under every choice that has nothing to do with it.
//
// With only keys and functional dependencies and no limit, it runs as the paper's algorithm
// MSEPfd (Section 7). With a limit it decides KSEP, which that section proves NP-complete.
type search struct {
	*tableau
	scope
	agenda
	deferred map[*pending.Tx]bool // excluded ones left to the draft's own needs
	guessed  map[model.Value]bool // variables that were given a value by choice

	hard     map[*pending.Tx]bool
	maxDepth int
	run      run
}

// run is what one descent from the root has met.
type run struct {
	reached   map[*pending.Tx]bool // the goals whose flaws it has taken up
	stall     stall
	deadEnds  int
	reason    string // for the first dead end
	cut       bool   // whether a way was passed over for its depth
	unsettled bool   // whether rows that separate were given up for want of values
}

// stall is what a run has met since it last made headway, by trying a way for the
// first flaw of its newest goal. Earlier dead ends were got round, and starting
// again for those would make the search quadratic.
type stall struct {
	culprits []*pending.Tx // goals that met a dead end and are not hard yet, each once
	deadEnds int
}

// agenda holds the flaws that may be open. A copy of it is a snapshot.
type agenda struct {
	urgent  []flaw // of hard goals
	routine *flawList
	settled bool // whether a routine flaw has been taken up
}

type flawList struct {
	flaw
	next *flawList
}

// flaw is something that may keep the tableau from separating.
type flaw struct {
	goal    *pending.Tx
	lasting bool           // whether it can open again once closed
	examine func() *choice // nil when it is closed
}

// choice is an open flaw with the ways to mend it.
type choice struct {
	goal   *pending.Tx
	ways   iter.Seq[way]
	loose  bool // it picks a value that other flaws may yet force
	reason func() string
}

// way is one way to mend a flaw.
type way struct {
	apply func() bool
	adds  *model.Query // what the row that it adds must match, if it adds one
	deep  bool         // that row is beyond the present limit on depth
}

// search returns the rows to add if the outcome is Found, and the reason if None.
func (p *problem) search(within scope) (outcome Outcome, added []candidate, reason string) {
	s := &search{scope: within, hard: map[*pending.Tx]bool{}, maxDepth: len(p.Schema().Relations)}
	for p.steps = 0; ; {
		s.tableau, s.agenda = p.newTableau(within.fixed), agenda{}
		s.deferred, s.guessed = map[*pending.Tx]bool{}, map[model.Value]bool{}
		s.run = run{reached: map[*pending.Tx]bool{}}
		found := s.start() && s.descend()
		switch {
		case p.Stopped():
			return Unknown, nil, ""
		case found:
			return Found, s.candidates(), ""
		case s.spent():
			return Unknown, nil, ""
		case s.impatient():
		case !s.run.cut && s.run.unsettled:
			return Unknown, nil, ""
		case !s.run.cut:
			return None, nil, s.run.explain()
		default:
			s.maxDepth += 1 + s.maxDepth/4
		}
		for _, goal := range s.run.stall.culprits {
			s.hard[goal] = true
		}
	}
}

// start lists the first flaws. Routine ones are taken from the last to the first.
func (s *search) start() bool {
	for _, tx := range slices.Backward(s.ancestorsFirst(s.exclude)) {
		s.note(s.exclusion(tx))
	}
	for _, r := range s.draft.rows {
		s.noteRow(nil, r)
	}
	for _, tx := range slices.Backward(s.keep) {
		if !s.join(tx, tx) {
			return false
		}
	}
	return true
}

func (s *search) isHard(goal *pending.Tx) bool { return s.careful || s.hard[goal] }

func (s *search) note(f flaw) {
	if s.isHard(f.goal) {
		s.urgent = append(s.urgent, f)
	} else {
		s.routine = &flawList{f, s.routine}
	}
}

func (s *search) spent() bool { return s.budget > 0 && s.steps > s.budget }

func (s *search) impatient() bool {
	return len(s.run.stall.culprits) > 0 && s.run.stall.deadEnds >= patience
}

func (s *search) halted() bool { return s.Stopped() || s.spent() || s.impatient() }

// try applies a way and asks then about the result. It undoes the way unless told
// to stay and both succeeded.
func (s *search) try(w way, stay bool, then func() bool) bool {
	s.steps++
	length, before := len(s.trail), s.agenda
	ok := w.apply() && s.chase() && then()
	if !ok || !stay {
		s.undo(length)
		s.agenda = before
	}
	return ok
}

// descend mends flaws until none is left, and leaves the tableau so if it can.
func (s *search) descend() bool {
	c := s.next()
	if c == nil {
		return s.settle()
	}
	goals, isNew := len(s.run.reached), !s.run.reached[c.goal]
	s.run.reached[c.goal] = true
	deadEnd := true
	for w := range c.ways {
		if s.halted() {
			return false
		} else if isNew && len(s.run.reached) == goals+1 {
			s.run.stall = stall{}
		}
		if w.deep {
			s.cutShort()
		} else if s.try(w, true, func() bool { deadEnd = false; return s.descend() }) {
			return true
		}
	}
	if deadEnd {
		s.blame(c)
	}
	return false
}

func (s *search) cutShort() {
	s.run.cut = true
	if s.budget == 0 && s.limit == unbounded {
		s.budget = deepRuns*s.steps + deepBudget
	}
}

func (s *search) blame(c *choice) {
	if s.run.deadEnds++; s.run.reason == "" {
		s.run.reason = c.reason()
	}
	stall := &s.run.stall
	if stall.deadEnds++; !s.isHard(c.goal) && !slices.Contains(stall.culprits, c.goal) {
		stall.culprits = append(stall.culprits, c.goal)
	}
}

// next returns the flaw to mend now, or nil if the tableau separates.
func (s *search) next() *choice {
	if c := s.tightest(); c != nil {
		return c
	}
	if !s.settled && s.routine != nil && len(s.hard) > 0 {
		if c := s.deadlock(slices.DeleteFunc(slices.Clone(s.keep), func(tx *pending.Tx) bool { return !s.hard[tx] })); c != nil {
			return c
		}
	}
	for s.settled = true; s.routine != nil; s.routine = s.routine.next {
		// It stays on the list, to be looked at again after it is mended.
		if c := s.routine.examine(); c != nil {
			return c
		}
	}
	if c := s.deadlock(s.keep); c != nil {
		return c
	}
	for _, tx := range s.exclude {
		if c := s.examineExcluded(tx, true); c != nil {
			return c
		}
	}
	return nil
}

// room returns how many more rows may be added.
func (s *search) room() int {
	if s.limit == unbounded {
		return math.MaxInt
	}
	return s.limit - (len(s.draft.rows) - len(s.fixed))
}
