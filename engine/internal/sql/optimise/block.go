package optimise

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

// block is a tree of inner joins and filters, taken apart. Its sources may be joined in
// any order, and its conditions tested as soon as their columns are set.
type block struct {
	*facts
	sources    []*source
	setter     map[plan.Column]*source
	conditions []term
	classes    [][]term       // the terms of each are equal in every row that is wanted
	choices    [][][]equality // for each OR, for each of its operands, what that implies
}

// source is a node that is not an inner join or a filter.
type source struct {
	node       plan.Node
	passed     renaming
	needs      []*source // the others that it reads
	correlated bool
	choices    []choice // asked for from above
}

// term is an expression, with the sources that it reads.
type term struct {
	expr     plan.Expr
	needs    []*source
	closed   bool // it reads some source, and nothing from further out
	strength strength
}

type equality struct{ target, value term }

// joined is a set of sources.
type joined map[*source]bool

func (j joined) all(sources []*source) bool {
	return !slices.ContainsFunc(sources, func(s *source) bool { return !j[s] })
}

func newBlock(f *facts, n plan.Node, conditions []plan.Expr, wanted request) *block {
	b := &block{facts: f, setter: map[plan.Column]*source{}}
	conditions = f.conjuncts(append(b.flatten(n), conditions...)...)
	for _, s := range b.sources {
		free := plan.FreeInNode(s.node)
		s.needs, s.correlated = b.setters(free), len(free) > 0
	}
	b.conditions = each(conditions, b.term)
	b.findClasses(conditions, wanted.hints)
	b.findChoices(conditions, wanted.choices)
	return b
}

// flatten collects the sources under a node, and returns the conditions on the way.
func (b *block) flatten(n plan.Node) []plan.Expr {
	switch n := n.(type) {
	case *plan.Filter:
		return append(b.flatten(n.Input), n.Conditions...)
	case *plan.Join:
		if !n.Outer {
			left := b.flatten(n.Left)
			return append(left, b.flatten(n.Right)...)
		}
	}
	s := &source{node: n, passed: b.passedDown(n)}
	b.sources = append(b.sources, s)
	for _, c := range plan.Columns(n) {
		b.setter[c] = s
	}
	return nil
}

func (b *block) setters(columns []plan.Column) (sources []*source) {
	for _, c := range columns {
		if s := b.setter[c]; s != nil && !slices.Contains(sources, s) {
			sources = append(sources, s)
		}
	}
	return sources
}

func (b *block) term(e plan.Expr) term {
	free := plan.FreeIn(e)
	outer := slices.ContainsFunc(free, func(c plan.Column) bool { return b.setter[c] == nil })
	return term{expr: e, needs: b.setters(free), closed: len(free) > 0 && !outer, strength: b.strengthOf(e)}
}

// within reports whether the term is of the source's columns alone.
func (t term) within(s *source) bool { return t.closed && len(t.needs) == 1 && t.needs[0] == s }

// findClasses chains equalities together, but only through columns that are never
// faults: a fault leaves both of its comparisons in doubt, whatever their other sides are.
func (b *block) findClasses(conditions []plan.Expr, wanted []hint) {
	var links []equality
	for _, h := range wanted {
		links = append(links, equality{b.term(h.target), term{expr: h.value, strength: h.strength}})
	}
	for pair := range slices.Chunk(equalities(conditions), 2) {
		links = append(links, equality{b.term(pair[0].target), b.term(pair[0].value)})
	}
	classOf := map[plan.Column]int{}
	for _, link := range links[:min(len(links), maxEqualities)] {
		class, number := []term(nil), len(b.classes)
		for _, t := range []term{link.target, link.value} {
			column, sound := b.soundColumn(t)
			switch old, known := classOf[column]; {
			case sound && known:
				class, b.classes[old] = append(class, b.classes[old]...), nil
			default:
				class = append(class, t)
			}
		}
		for _, t := range class {
			if column, sound := b.soundColumn(t); sound {
				classOf[column] = number
			}
		}
		b.classes = append(b.classes, class)
	}
}

// soundColumn returns the column that a term is, if it is the block's own and never a fault.
func (b *block) soundColumn(t term) (plan.Column, bool) {
	column, ok := columnOf(t.expr)
	return column, ok && t.closed && b.columns[column]&faulty == 0
}

func (b *block) findChoices(conditions []plan.Expr, wanted []choice) {
	for _, c := range wanted {
		targets := each(c, func(h hint) plan.Column { column, _ := columnOf(h.target); return column })
		s := b.setter[targets[0]]
		if s != nil && !slices.ContainsFunc(targets, func(c plan.Column) bool { return b.setter[c] != s }) {
			s.choices = append(s.choices, c)
		}
	}
	for _, condition := range conditions {
		if or, ok := condition.(*plan.Or); ok && len(or.Operands) <= maxOperands && len(b.choices) < maxChoices {
			b.choices = append(b.choices, each(or.Operands, b.implied))
		}
	}
}

// implied returns equalities of a column that hold if the condition does.
func (b *block) implied(condition plan.Expr) (implied []equality) {
	for _, h := range equalities(b.conjuncts(condition)) {
		if _, ok := columnOf(h.target); ok && !b.may(faulty, equal(h.target, h.value)) {
			implied = append(implied, equality{b.term(h.target), b.term(h.value)})
		}
	}
	return implied
}

// request returns what is known of the rows wanted from a source, after others have been joined.
func (b *block) request(s *source, before joined) request {
	wanted := request{choices: slices.Clone(s.choices)}
	for _, class := range b.classes {
		var best term
		for _, t := range class {
			if t.strength > best.strength && before.all(t.needs) {
				best = t
			}
		}
		for _, t := range class {
			if best.expr != nil && t.within(s) {
				wanted.hints = append(wanted.hints, hint{t.expr, best.expr, best.strength})
			}
		}
	}
	for _, operands := range b.choices {
		if c := choose(operands, s, before); strongest(c) > byConstant {
			wanted.choices = append(wanted.choices, c)
		}
	}
	return wanted
}

// choose returns a hint for the source from every operand of an OR, or none.
func choose(operands [][]equality, s *source, before joined) (c choice) {
	for _, implied := range operands {
		var best hint
		for _, e := range implied {
			if e.target.within(s) && before.all(e.value.needs) && e.value.strength > best.strength {
				best = hint{e.target.expr, e.value.expr, e.value.strength}
			}
		}
		if best.value == nil {
			return nil
		}
		c = append(c, best)
	}
	return c
}
