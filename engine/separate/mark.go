package separate

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

// spot is a column of a row of the draft.
type spot struct {
	row    *row
	column int
}

// candidates returns the added rows, with the values that are made up marked: the
// variables, the values that were guessed, and the copies of those. A null is not marked.
func (s *search) candidates() []candidate {
	rows := s.draft.rows[len(s.fixed):]
	var guesses []spot
	for _, r := range rows {
		for column, v := range r.made.AppendValues(nil) {
			for isVariable(r.Relation, column, v) && !s.guessed[v] && s.bindings[v].Type() != 0 {
				v = s.bindings[v]
			}
			if isVariable(r.Relation, column, v) && s.guessed[v] {
				guesses = append(guesses, spot{r, column})
			}
		}
	}
	guessed := setOf(guesses)
	for ; len(guesses) > 0; guesses = guesses[1:] {
		for _, at := range s.tiedTo(guesses[0]) {
			if !guessed[at] && !at.row.fixed {
				guessed[at], guesses = true, append(guesses, at)
			}
		}
	}
	added := make([]candidate, len(rows))
	for i, r := range rows {
		added[i].Fact = r.Fact
		for column, v := range r.Row.AppendValues(nil) {
			if isVariable(r.Relation, column, v) || guessed[spot{r, column}] && !v.IsNull() {
				added[i].invented = append(added[i].invented, column)
			}
		}
	}
	return added
}

// tiedTo returns the spots that a constraint gives the same value as this one.
func (s *search) tiedTo(at spot) []spot {
	var tied []spot
	tie := func(near, far []int, rows model.Query) {
		if i := slices.Index(near, at.column); i >= 0 {
			for _, r := range s.draft.lookup(rows) {
				tied = append(tied, spot{r, far[i]})
			}
		}
	}
	r := at.row
	for d, peers := range peersOf(r.Fact) {
		tie(d.To, d.To, peers)
	}
	for in, target := range targetsOf(r.Fact) {
		tie(in.Columns, in.TargetColumns, target)
	}
	for l := range s.linksTo(r.Fact) {
		tie(l.TargetColumns, l.Columns, l.dependents(r.Fact))
	}
	return tied
}
