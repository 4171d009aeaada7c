package separate

import (
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

// The search takes a variable to stand for any value, and gives a row up only for
// its constants. So what it rules out is ruled out under any CHECK or limit. But a
// fresh value may not do for such a column, and then an answer needs others. They
// come from a short list, so not finding them proves nothing.

// valueBudget is how many values may be tried for variables that rows tie together.
const valueBudget = 4000

func reads(check model.Check, column int) bool {
	return check.Columns == nil || slices.Contains(check.Columns, column)
}

// restricted reports whether the column refuses some values of its type.
func (at place) restricted() bool {
	c := &at.relation.Columns[at.column]
	return c.Length > 0 || c.Precision > 0 || c.Bits > 0 ||
		slices.ContainsFunc(at.relation.Checks, func(check model.Check) bool { return reads(check, at.column) })
}

// misfit reports whether the fact's constants break a column's limit or a CHECK,
// whatever its variables come to be.
func misfit(fact model.Fact) bool {
	r := fact.Relation
	var valueSpace [16]model.Value
	var openSpace [16]int
	values, open := r.AppendValues(valueSpace[:0], fact.Row), openSpace[:0]
	for column, v := range values {
		if isVariable(r, column, v) {
			values[column], open = model.Null(), append(open, column)
			continue
		}
		if r.Columns[column].Admit(v) != nil {
			return true
		}
	}
	for _, check := range r.Checks {
		decided := !slices.ContainsFunc(open, func(column int) bool { return reads(check, column) })
		if decided && check.Test(model.NewRow(values...)) != nil {
			return true
		}
	}
	return false
}

// spots returns where the draft has a variable that is not bound.
func (t *tableau) spots(v model.Value) []spot {
	var spots []spot
	for _, r := range t.uses[v] {
		for column, w := range r.Row.AppendValues(nil) {
			if w == v && isVariable(r.Relation, column, w) {
				spots = append(spots, spot{r, column})
			}
		}
	}
	return spots
}

func (at spot) place() place { return place{at.row.Relation, at.column} }

// admits reports whether each column that has the variable can hold the value.
func (t *tableau) admits(v, value model.Value) bool {
	return !slices.ContainsFunc(t.spots(v), func(at spot) bool { return at.row.Relation.Columns[at.column].Admit(value) != nil })
}

// variablesWhere returns the row's variables in the columns that pass the test.
func variablesWhere(r *row, test func(place) bool) []model.Value {
	var found []model.Value
	for column, v := range r.Row.AppendValues(nil) {
		if isVariable(r.Relation, column, v) && test(place{r.Relation, column}) {
			found = append(found, v)
		}
	}
	return found
}

func (at place) nullable() bool { return at.relation.Columns[at.column].Nullable }

// settle finishes a tableau that separates. It gives values to the variables of
// restricted columns, and makes the others null where that does no harm. The rest
// are to be fresh.
func (s *search) settle() bool {
	added := s.draft.rows[len(s.fixed):]
	if !slices.ContainsFunc(added, func(r *row) bool {
		return len(variablesWhere(r, func(at place) bool { return at.nullable() || at.restricted() })) > 0
	}) {
		return true
	}
	for _, sparing := range []bool{true, false} {
		apply := func() bool {
			s.keepContradictions(added, sparing)
			return s.giveValues(added, sparing)
		}
		if s.try(way{apply: apply}, true, func() bool { return s.excludesAll(s.draft) }) {
			return true
		}
	}
	s.run.unsettled = true
	if s.budget == 0 {
		s.budget = deepRuns*s.steps + deepBudget
	}
	if s.unsettled == "" {
		s.unsettled = whyUnsettled(added)
	}
	return false
}

func whyUnsettled(added []*row) string {
	var relations []string
	for _, r := range added {
		if len(variablesWhere(r, place.restricted)) > 0 && !slices.Contains(relations, r.Relation.Name) {
			relations = append(relations, r.Relation.Name)
		}
	}
	if len(relations) == 0 {
		return ""
	}
	return fmt.Sprintf("rows of %s would separate them, but none of the values that were tried pass the CHECKs and fit the columns; "+
		"give such a row yourself", list(relations))
}

// keepContradictions requires each row to go on contradicting the pending rows that
// it does: all of them, or those of excluded transactions.
func (s *search) keepContradictions(rows []*row, all bool) {
	excluded := func(tx *pending.Tx) bool { return s.excluded[tx] }
	for _, r := range rows {
		for d, peers := range peersOf(r.Fact) {
			for _, peer := range s.Lookup(peers) {
				if disagree(d, peer.Row, r.Row) && (all || slices.ContainsFunc(peer.Owners, excluded)) {
					s.oppose(r, opponent{d, peer.Row})
				}
			}
		}
	}
}

func (s *search) giveValues(rows []*row, preferNull bool) bool {
	g := guesser{search: s, inventor: s.newInventor(), preferNull: preferNull}
	for _, r := range rows {
		if tied := s.tiedVariables(r); len(tied) > 0 && !g.guessAll(tied) {
			return false
		}
	}
	for _, r := range rows {
		for _, v := range variablesWhere(r, place.nullable) {
			if preferNull && !s.isBound(v) && s.admits(v, model.Null()) {
				s.try(s.guess(v, model.Null()), true, func() bool { return true })
			}
		}
	}
	return true
}

func (t *tableau) isBound(v model.Value) bool {
	_, bound := t.bindings[v]
	return bound
}

// guess is the way that gives a variable a value by choice.
func (s *search) guess(v, value model.Value) way {
	return way{apply: func() bool {
		assign(s.tableau, s.guessed, v, true)
		s.bind(v, value, false)
		return true
	}}
}

// tiedVariables returns those in the restricted columns of a row, of the rows that
// share them, and so on.
func (s *search) tiedVariables(start *row) []model.Value {
	var tied []model.Value
	seen := map[*row]bool{start: true}
	for rows := []*row{start}; len(rows) > 0; rows = rows[1:] {
		for _, v := range variablesWhere(rows[0], place.restricted) {
			if !slices.Contains(tied, v) {
				tied = append(tied, v)
			}
			for _, r := range s.uses[v] {
				if !seen[r] {
					seen[r], rows = true, append(rows, r)
				}
			}
		}
	}
	return tied
}

// guessAll binds the variables so that their rows fit. It tries fresh values first.
// For a CHECK on many columns, it then starts from a row that is known to pass.
func (g *guesser) guessAll(variables []model.Value) bool {
	for _, g.copying = range []bool{false, true} {
		if g.left = valueBudget; g.guessFrom(variables) {
			return true
		}
	}
	return false
}

func (g *guesser) guessFrom(variables []model.Value) bool {
	if len(variables) == 0 {
		return true
	}
	v, rest := variables[0], func() bool { return g.guessFrom(variables[1:]) }
	if g.search.isBound(v) {
		return rest()
	}
	for value := range g.values(v) {
		if g.left--; g.left < 0 || g.search.Stopped() {
			return false
		}
		if g.search.try(g.search.guess(v, value), true, rest) {
			g.inventor.taken[value] = true
			return true
		}
	}
	return false
}
