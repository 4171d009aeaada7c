package separate

import (
	"cmp"
	"iter"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

// This file has the flaw of a world with both the draft and an excluded
// transaction. A separating transaction spoils that world in one of two ways: it
// contradicts one of its rows, or it has to wait for a transaction that does.
// Otherwise it could be appended, after what it waits for, to that very world.

func (s *search) exclusion(tx *pending.Tx) flaw {
	return flaw{goal: tx, lasting: true, examine: func() *choice { return s.examineExcluded(tx, s.deferred[tx]) }}
}

// examineExcluded looks for a world with the draft and tx. It ignores what the
// draft needs, which may not be settled, and offers to defer the matter instead.
// When exact, it takes those needs into account, and offers to add to them.
func (s *search) examineExcluded(tx *pending.Tx, exact bool) *choice {
	w := s.breach(s.draft, upFront, tx)
	if w == nil {
		return nil
	}
	indirect := s.deferral(tx, w)
	if exact && s.hasLever(w) {
		if w = s.breach(s.draft, inTurn, tx); w == nil {
			return nil
		}
		indirect = s.dependence(tx, w)
	}
	return &choice{goal: tx, ways: concat(s.contradictions(tx, w), indirect), reason: func() string { return s.whyNotExcluded(tx, w) }}
}

// contradictions yields the ways to contradict a row of w: with a new row, which
// constrains the rest least, and then with one that the draft has. It is the paper's
// procedure Contradict.
func (s *search) contradictions(tx *pending.Tx, w *witness) iter.Seq[way] {
	return func(yield func(way) bool) {
		var old []iter.Seq[way]
		for _, target := range s.contradictable(tx, w) {
			var fresh []way
			for d, peers := range peersOf(target.Fact) {
				oppose := func(r *row) bool {
					if !r.fixed {
						s.oppose(r, opponent{d, target.Row})
					}
					return !r.fixed
				}
				fresh = slices.AppendSeq(fresh, s.newRows(tx, peers, 0, oppose))
				old = append(old, s.oldRows(peers, oppose))
			}
			for _, way := range s.mostGeneralFirst(fresh) {
				if !yield(way) {
					return
				}
			}
		}
		concat(old...)(yield)
	}
}

// contradictable returns the rows of w that an added row might contradict, the
// best first: references, then rows of tx itself, then rows of relations with few
// inclusion dependencies, whose contradiction needs least.
func (p *problem) contradictable(tx *pending.Tx, w *witness) []*pending.Row {
	var rows []*pending.Row
	ranks := map[*pending.Row]int{}
	for _, owner := range slices.Insert(w.txs(), 0, tx) {
		for _, r := range owner.Rows {
			if _, seen := ranks[r]; seen || !p.allowed[r.Relation] || !canBeContradicted(r.Fact) {
				continue
			}
			rank := 0
			if r.Relation != model.Reference {
				rank += 2
			}
			if owner != tx {
				rank++
			}
			rows, ranks[r] = append(rows, r), rank
		}
	}
	slices.SortStableFunc(rows, func(a, b *pending.Row) int {
		return cmp.Or(cmp.Compare(ranks[a], ranks[b]), cmp.Compare(len(a.Relation.Inclusions), len(b.Relation.Inclusions)))
	})
	return rows
}

// mostGeneralFirst orders ways that each add a row by how many of its values the
// chase leaves free. With only keys and functional dependencies, and no bools, the
// freest row forces no value on a later one that R and the kept rows do not force
// already. So the first way never has to be taken back, and MSEP is polynomial.
func (s *search) mostGeneralFirst(ways []way) []way {
	if len(ways) < 2 {
		return ways
	}
	type scored struct {
		way
		constants int
	}
	var usable []scored
	for _, w := range ways {
		s.try(w, false, func() bool {
			added := s.draft.rows[len(s.draft.rows)-1]
			usable = append(usable, scored{w, len(groundPart(added.Self()).Columns)})
			return true
		})
	}
	slices.SortStableFunc(usable, func(a, b scored) int { return cmp.Compare(a.constants, b.constants) })
	ways = ways[:0]
	for _, w := range usable {
		ways = append(ways, w.way)
	}
	return ways
}

// lever is a pending row that a row of the draft could need, and whose owner may
// be unable to join a given world.
type lever struct {
	owner      *pending.Tx
	target     model.Query // the need that the row meets
	dependents model.Query // the rows that have that need
}

// levers yields the levers against w: the rows of its rivals and their
// descendants, where those could go before the draft.
func (s *search) levers(w *witness) iter.Seq[lever] {
	usable := func(tx *pending.Tx) bool { return s.Live(tx) && !s.clashes(tx) }
	return func(yield func(lever) bool) {
		if len(s.incoming) == 0 || s.permanent {
			return
		}
		var rivals, owners []*pending.Tx
		for _, tx := range w.txs() {
			rivals = append(rivals, s.Rivals(tx)...)
		}
		for _, rival := range pending.SortByAge(rivals) {
			if usable(rival) {
				owners = append(owners, s.Descendants(rival)...)
			}
		}
		for _, owner := range pending.SortByAge(owners) {
			if !usable(owner) {
				continue
			}
			for _, r := range owner.Rows {
				for link := range s.linksTo(r.Fact) {
					l := lever{owner, link.target(r.Fact), link.dependents(r.Fact)}
					possible := s.allowed[link.source] || s.draft.has(l.dependents)
					if possible && !s.inLedger(l.target) && !s.draft.has(l.target) && !yield(l) {
						return
					}
				}
			}
		}
	}
}

func (s *search) hasLever(w *witness) bool {
	for range s.levers(w) {
		return true
	}
	return false
}

// deferral yields the way that leaves tx to what the draft will turn out to need.
func (s *search) deferral(tx *pending.Tx, w *witness) iter.Seq[way] {
	return func(yield func(way) bool) {
		if s.hasLever(w) {
			yield(way{apply: func() bool {
				assign(s.tableau, s.deferred, tx, true)
				return true
			}})
		}
	}
}

// dependence yields the ways to add a row that needs a lever against w. All that
// the draft needs so far is met in w, so no row that it has will do.
func (s *search) dependence(tx *pending.Tx, w *witness) iter.Seq[way] {
	return func(yield func(way) bool) {
		before := setOf(w.before)
		for l := range s.levers(w) {
			if slices.ContainsFunc(s.providers(l.target), func(tx *pending.Tx) bool { return before[tx] }) {
				continue
			}
			for way := range s.newRows(tx, l.dependents, 0, func(*row) bool { return s.join(tx, l.owner) }) {
				if !yield(way) {
					return
				}
			}
		}
	}
}
