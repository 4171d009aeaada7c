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
// variables, the bools that were guessed, and the copies of those bools.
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
			if isVariable(r.Relation, column, v) || guessed[spot{r, column}] {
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
	for _, d := range r.Relation.Dependencies {
		tie(d.To, d.To, r.Peers(d))
	}
	for _, in := range r.Relation.Inclusions {
		tie(in.Columns, in.TargetColumns, r.Targets(in))
	}
	for _, l := range s.incoming[r.Relation] {
		tie(l.TargetColumns, l.Columns, l.dependents(r.Fact))
	}
	return tied
}
