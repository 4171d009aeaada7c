package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/model"
)

// reasons says what makes a row a finding, and so what would make it a worse one. It is
// never changed, and nil is empty.
type reasons struct {
	gaps    []gap
	parts   []part      // kept only for blame
	sources model.Facts // outside any aggregate or subquery
}

// gap is a comparison of totals that a row has passed.
type gap struct {
	when        circuit.Lit
	comparison  *plan.Comparison
	left, right value
}

// part is a member of a group, or a row that EXISTS has found.
type part struct {
	when circuit.Lit
	gaps []gap
}

func (r *reasons) with(other *reasons) *reasons {
	switch {
	case r == nil:
		return other
	case other == nil:
		return r
	}
	return &reasons{slices.Concat(r.gaps, other.gaps), slices.Concat(r.parts, other.parts), slices.Concat(r.sources, other.sources)}
}

func madeOf(parts []part) *reasons {
	if len(parts) == 0 {
		return nil
	}
	return &reasons{parts: parts}
}

// reasonsUnder returns reasons that count only under a further condition.
func (e *Evaluator) reasonsUnder(when circuit.Lit, r *reasons) *reasons {
	if r == nil || when == circuit.False {
		return nil
	}
	narrowed := &reasons{slices.Clone(r.gaps), slices.Clone(r.parts), r.sources}
	for i, g := range r.gaps {
		narrowed.gaps[i].when = e.and(when, g.when)
	}
	for i, p := range r.parts {
		narrowed.parts[i].when = e.and(when, p.when)
	}
	return narrowed
}

// appendParts adds a row to the parts of another. One that compares totals is as bad as
// its gaps say, and any other as bad as its own parts.
func (e *Evaluator) appendParts(parts []part, when circuit.Lit, r *reasons) []part {
	if !e.blaming || when == circuit.False {
		return parts
	}
	if r != nil && len(r.gaps) > 0 {
		return append(parts, part{when, r.gaps})
	}
	if r != nil {
		parts = append(parts, e.reasonsUnder(when, r).parts...)
	}
	if when == circuit.True {
		return parts
	}
	return append(parts, part{when: when})
}
