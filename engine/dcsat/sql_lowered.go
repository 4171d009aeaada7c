package dcsat

import (
	"github.com/foresee-ledger/foresee/engine/internal/sql/lower"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

// rewordFindings puts the findings of a query in the terms of the SQL that it came from, if it did.
func rewordFindings(w *lower.Wording, findings []Finding) {
	if w == nil {
		return
	}
	for i, f := range findings {
		values := f.Bindings.values()
		var total scalar.Value
		if t := f.Total; t != nil {
			bound := w.Bound.In(values)
			total = w.Read(t.Value)
			t.Aggregate, t.Against, t.Bound, t.BoundScale = w.Total, w.Against, scalar.Export(bound), scaleOf(bound)
			t.Value, t.Committed = totalText(total), totalText(w.Read(t.Committed))
		}
		findings[i].Bindings = selected(w, values, total)
	}
}

// rewordMargins is [rewordFindings] for margins.
func rewordMargins(w *lower.Wording, margins *Margins) {
	if w == nil {
		return
	}
	margins.Aggregate = w.Total
	for i := range margins.Groups {
		m := &margins.Groups[i]
		values := m.Bindings.values()
		bound, worst := w.Bound.In(values), w.Read(m.Worst)
		m.Bindings, m.Bound, m.BoundScale = selected(w, values, scalar.Value{}), scalar.Export(bound), scaleOf(bound)
		m.Committed, m.Worst = totalText(w.Read(m.Committed)), totalText(worst)
		m.Headroom = totalText(lower.Number(m.Headroom, max(scaleOf(worst), m.BoundScale)))
	}
}

// selected returns the columns that the SQL selects. It leaves out a total that is null.
func selected(w *lower.Wording, values []model.Value, total scalar.Value) (bindings Bindings) {
	for _, output := range w.Outputs {
		switch {
		case !output.IsTotal:
			bindings = append(bindings, newBinding(output.Name, output.Type, output.In(values)))
		case !total.IsNull():
			bindings = append(bindings, newBinding(output.Name, output.Type, total))
		}
	}
	return bindings
}

func (bindings Bindings) values() []model.Value {
	values := make([]model.Value, len(bindings))
	for i, b := range bindings {
		values[i] = b.Value
	}
	return values
}
