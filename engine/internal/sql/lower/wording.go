package lower

import (
	"math/big"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Wording puts what is found for a lowered query in the terms of its SQL. A finding's
// values are those of a match's variables, or of a group's by variables.
type Wording struct {
	Outputs []Output
	// Total is the text of the total, and Against that of its bound unless that is a constant.
	Total, Against string
	Bound          Source
	result         model.Column // like the total
	ifEmpty        scalar.Value
}

// Output is a column that the rule selects.
type Output struct {
	Source
	Name    string
	Type    scalar.Type
	IsTotal bool // if so, it has no source
}

// Source is one of a finding's values, or a constant.
type Source struct {
	place    int // -1 for a constant
	column   model.Column
	constant scalar.Value
}

// In returns the source's value in a finding.
func (s Source) In(values []model.Value) scalar.Value {
	if s.place < 0 {
		return s.constant
	}
	return scalar.FromModel(values[s.place], s.column)
}

// HasEmptyTotals reports whether the SQL has a total also for a group with nothing to add
// up. That breaks no rule, but has a margin which the query does not know of.
func (w *Wording) HasEmptyTotals() bool { return w != nil && !w.ifEmpty.IsNull() }

// Read returns the value of a total from its text, which is empty for no rows.
func (w *Wording) Read(text string) scalar.Value {
	if text == "" && w.result.Type != model.String {
		return w.ifEmpty
	}
	if w.result.Type.Numeric() {
		return Number(text, w.result.Scale)
	}
	v, err := model.ParseValue(w.result.Type, text)
	if err != nil {
		return scalar.Value{}
	}
	return scalar.FromModel(v, w.result)
}

// Number reads a number of any size, to be shown with at least so many decimal places.
// It is null if the text is empty.
func Number(text string, scale int) scalar.Value {
	n, ok := new(big.Rat).SetString(text)
	if !ok {
		return scalar.Value{}
	}
	_, fraction, _ := strings.Cut(text, ".")
	return scalar.NewNumber(n, max(scale, len(fraction)))
}

func (l *lowering) wording(q *plan.Query) (*Wording, bool) {
	w := &Wording{}
	for _, output := range q.Outputs {
		o, known := l.operands[output.Column]
		if !known {
			return nil, false
		}
		w.Outputs = append(w.Outputs, Output{l.source(o), output.Name, q.Types[output.Column], o.total})
	}
	if l.limit != nil {
		w.Total, w.Bound, w.result, w.ifEmpty = l.limit.sides.Left, l.source(l.limit.bound), l.group.result, l.limit.ifEmpty
		if l.limit.bound.constant.IsNull() {
			w.Against = l.limit.sides.Right
		}
	}
	return w, true
}

func (l *lowering) source(o operand) Source {
	if o.class == nil || !o.constant.IsNull() {
		return Source{place: -1, constant: o.constant}
	}
	t := l.term(o)
	switch {
	case t.Kind == query.Constant:
		return Source{place: -1, constant: scalar.FromModel(t.Value, o.column)}
	case l.group != nil:
		return Source{place: slices.Index(l.query.Aggregate.By, t.Variable), column: o.column}
	}
	return Source{place: t.Variable, column: o.column}
}
