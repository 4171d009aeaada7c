package separate

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

// chaseInclusions returns the user's rows with all that they and the kept
// transactions need. It counts only on R and on transactions that can go before
// the draft. Columns that dependencies tie together share one variable, so the
// chase ends on cycles too, after polynomially many rows for a given schema.
// A nullable column is left null, which asks for nothing.
//
// Whatever pending need the result meets is met in every world that has the
// user's rows and the kept transactions. It is nil if it outgrows the budget.
func (p *problem) chaseInclusions() *draft {
	d := newDraft(p.own, nil)
	queue := p.targets(d)
	for _, tx := range p.keep {
		for _, missing := range p.Standing(tx).Missing {
			queue = append(queue, targetOf(missing))
		}
	}
	variables := map[place]model.Value{}
	for limit := len(d.rows) + len(queue) + deepBudget; len(queue) > 0; queue = queue[1:] {
		q := queue[0]
		if p.Stopped() || len(d.rows) > limit {
			return nil
		} else if d.has(q) || p.inLedger(q) || slices.ContainsFunc(p.providers(q), p.Live) {
			continue
		}
		fact := complete(q, func(column int) model.Value {
			at := place{q.Relation, column}
			if at.nullable() {
				return model.Null()
			}
			if _, known := variables[at]; !known {
				v := variable(len(variables), q.Relation.Columns[column].Type)
				for _, tied := range p.linked(at) {
					variables[tied] = v
				}
			}
			return variables[at]
		})
		d.push(&row{Fact: fact})
		for _, target := range targetsOf(fact) {
			queue = append(queue, target)
		}
	}
	return d
}

// byInclusions decides a schema that has no keys or functional dependencies, by
// the chase. The outcome is Unknown where that is not enough: when the chase
// would add to a relation that is not allowed or invent a bool that matters or a
// value for a restricted column, or when references make pending transactions conflict.
//
// It carries out the paper's theorem that MSEP({ind}) is in PTIME (Section 7). The proof
// there also counts on rows that can only be appended later, which this does not.
func (p *problem) byInclusions() (Outcome, []candidate, string) {
	d := p.chaseInclusions()
	if d == nil {
		return Unknown, nil, ""
	}
	contested := func(tx *pending.Tx) bool { return len(p.Rivals(tx)) > 0 }
	for _, tx := range p.exclude {
		if w := p.breach(d, upFront, tx); w != nil {
			if len(p.contradictable(tx, w)) > 0 || slices.ContainsFunc(w.txs(), contested) {
				return Unknown, nil, ""
			}
			return None, nil, p.whyNotExcluded(tx, w)
		}
	}
	var added []candidate
	var facts model.Facts
	seen := setOf(p.own)
	for _, r := range d.rows[len(p.own):] {
		if !p.allowed[r.Relation] || misfit(r.Fact) || len(variablesWhere(r, place.restricted)) > 0 {
			return Unknown, nil, ""
		}
		c, values := candidate{Fact: r.Fact}, r.Row.AppendValues(nil)
		for column, v := range values {
			if isVariable(r.Relation, column, v) {
				c.invented = append(c.invented, column)
				if r.Relation.Columns[column].Type == model.Bool {
					values[column] = mustParse(model.Bool, "false")
				}
			}
		}
		if c.Row = model.NewRow(values...); !seen[c.Fact] {
			seen[c.Fact] = true
			added, facts = append(added, c), append(facts, c.Fact)
		}
	}
	d = newDraft(p.own, facts)
	if !p.excludesAll(d) || p.together(d, inTurn, p.keep...) == nil {
		return Unknown, nil, ""
	}
	return Found, added, ""
}
