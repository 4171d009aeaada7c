// Package lower recognises a rule in SQL that is exactly one [query.Query], for which
// there is a faster way than through its plan. Such a rule is one of these:
//
//   - a join of tables, with comparisons of columns and constants, and with NOT EXISTS,
//     NOT IN or LEFT JOIN ... IS NULL over single tables;
//   - the same with DISTINCT, or with EXISTS or IN over more such joins;
//   - the groups of the first, with one total compared with a constant or a group's key.
//
// The query has the same findings as the plan in every world, and the same blame.
package lower

import (
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/model"
)

// maxParts bounds the atoms and comparisons of a query, as the other language does.
const maxParts = 64

// Rule returns the query that means the same as the bound plans of a rule, with the way
// to put its findings in the rule's terms. It returns nil for both if there is none.
func Rule(name string, schema *model.Schema, plans []*plan.Query) (*query.Query, *Wording) {
	if len(plans) != 1 {
		return nil, nil
	}
	l := &lowering{operands: map[plan.Column]operand{}, query: &query.Query{Name: name, Schema: schema}}
	if !l.node(plans[0].Root) || len(l.positive) == 0 || len(l.outerJoins) > 0 {
		return nil, nil
	}
	if (l.group == nil) != (l.limit == nil) || !l.build() {
		return nil, nil
	}
	wording, ok := l.wording(plans[0])
	if !ok {
		return nil, nil
	}
	l.fillAtoms()
	return l.query, wording
}

// lowering gathers the parts of a plan. Each of its steps reports whether it could.
type lowering struct {
	operands           map[plan.Column]operand
	positive, negative []atom
	comparisons        []comparison
	// outerJoins are those that are not yet known to keep only the rows with no match.
	outerJoins []outerJoin
	// identity has the columns that tell rows apart. If merges is set, several matches may be one row.
	identity []operand
	merges   bool
	group    *group // nil until the plan has grouped its rows
	limit    *limit // nil until it has compared their total
	query    *query.Query
}

type atom struct {
	relation *model.Relation
	operands []operand // one for each column; in a negated atom, the zero one matches any value
}

type comparison struct {
	operator    query.Operator
	left, right operand
}

func (l *lowering) room() bool {
	return len(l.positive)+len(l.negative)+len(l.comparisons) < maxParts
}

func (l *lowering) node(n plan.Node) bool {
	switch n := n.(type) {
	case *plan.Single:
		return true
	case *plan.Scan:
		return l.scan(n)
	case *plan.Join: // A total is of one group, so nothing can be joined with it.
		if n.Outer {
			return l.node(n.Left) && l.group == nil && l.outerJoin(n.Right)
		}
		return l.node(n.Left) && l.node(n.Right) && l.group == nil
	case *plan.Extend:
		return l.node(n.Input) && l.rename(n.Assignments)
	case *plan.Aggregate:
		if len(n.Totals) == 0 {
			return l.distinct(n)
		}
		return l.aggregate(n)
	case *plan.Filter:
		return l.node(n.Input) && all(n.Conditions, l.condition)
	}
	return false
}

func all[T any](items []T, ok func(T) bool) bool {
	for _, item := range items {
		if !ok(item) {
			return false
		}
	}
	return true
}

func (l *lowering) scan(scan *plan.Scan) bool {
	a := atom{relation: scan.Relation}
	for _, read := range scan.Reads {
		column := scan.Relation.Columns[read.Place]
		l.operands[read.Column] = operand{column: column, class: &class{typ: column.Type}}
		a.operands = append(a.operands, l.operands[read.Column])
	}
	l.positive, l.identity = append(l.positive, a), append(l.identity, a.operands...)
	return l.room()
}

// rename takes the assignments that copy a column or set a constant. Any other is no
// obstacle unless it is used.
func (l *lowering) rename(assignments []plan.Assignment) bool {
	for _, a := range assignments {
		if o, ok := l.operand(a.Value); ok {
			l.operands[a.Column] = o
		}
	}
	return true
}

func (l *lowering) condition(e plan.Expr) bool {
	switch e := e.(type) {
	case *plan.Not:
		exists, ok := e.Operand.(*plan.Exists)
		return ok && l.group == nil && l.absence(exists)
	case *plan.IsNull:
		return l.unmatched(e.Operand)
	case *plan.Exists:
		return l.presence(e)
	case *plan.And:
		return all(e.Operands, l.condition)
	case *plan.Constant:
		return e.Value.Bool()
	case *plan.Comparison:
		if e.Totals != nil {
			return l.compareTotal(e)
		}
		left, okLeft := l.operand(e.Left)
		right, okRight := l.operand(e.Right)
		return okLeft && okRight && l.compare(e.Operator, left, right)
	}
	return false
}

func (l *lowering) compare(operator query.Operator, left, right operand) bool {
	if left.class == nil {
		operator, left, right = operator.Mirrored(), right, left
	}
	if left.class == nil || !right.isTerm() {
		return false
	}
	if operator == query.Equal {
		return equate(left, right)
	}
	right, ok := right.comparedWith(left.column)
	l.comparisons = append(l.comparisons, comparison{operator, left, right})
	return ok && l.room()
}

// build makes the query's comparisons, negated atoms and aggregate.
func (l *lowering) build() bool {
	for _, c := range l.comparisons {
		l.query.Comparisons = append(l.query.Comparisons, query.Comparison{Left: l.term(c.left), Operator: c.operator, Right: l.term(c.right)})
	}
	for _, a := range l.negative {
		terms := make([]query.Term, len(a.operands))
		for i, o := range a.operands {
			if o.class != nil {
				terms[i] = l.term(o)
			}
		}
		l.query.Negative = append(l.query.Negative, query.Atom{Relation: a.relation, Terms: terms})
	}
	if l.merges {
		l.query.Identity = l.variables(l.identity)
	}
	return l.group == nil || !l.merges && l.buildAggregate()
}

// fillAtoms makes the positive atoms, once it is known which columns need a variable.
func (l *lowering) fillAtoms() {
	for _, a := range l.positive {
		terms := make([]query.Term, len(a.operands))
		for i, o := range a.operands {
			if c := o.class.root(); c.joins || c.term.Kind != query.Any {
				terms[i] = l.term(o)
			}
		}
		l.query.Positive = append(l.query.Positive, query.Atom{Relation: a.relation, Terms: terms})
	}
}
