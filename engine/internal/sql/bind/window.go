package bind

import (
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/internal/suggest"
)

// windowing is the window functions of a SELECT.
type windowing struct {
	definitions []syntax.Window // of its WINDOW clause, each with what it builds on
	windows     []*window
	knownCalls  map[int]plan.Column // by their forms
}

// window is the calls that share a partition and an order.
type window struct {
	form            int
	partition, keys []value
	orderBy         []syntax.Order
	calls           []plan.WindowCall
}

var windowFunctions = map[string]plan.Function{
	"row_number": plan.RowNumber, "rank": plan.Rank, "dense_rank": plan.DenseRank, "lag": plan.Shift, "lead": plan.Shift,
}

var windowClause = clause{name: "another window function: work the inner one out in a derived table", grouped: true}

func (b *binder) defineWindows(s *scope, definitions []syntax.Window) {
	s.knownCalls = map[int]plan.Column{}
	for _, w := range definitions {
		if slices.ContainsFunc(s.definitions, func(d syntax.Window) bool { return sameName(d.Name.Text, w.Name.Text) }) {
			b.fail(w.Name.Pos, "WINDOW gives the name %s twice", shown(w.Name.Text))
		}
		s.definitions = append(s.definitions, b.withBase(s, w))
	}
}

// withBase fills in what a window takes from the one that it builds on.
func (b *binder) withBase(s *scope, w syntax.Window) syntax.Window {
	if w.Base.Text == "" {
		return w
	}
	var names []string
	for _, base := range s.definitions {
		if names = append(names, base.Name.Text); !sameName(base.Name.Text, w.Base.Text) {
			continue
		}
		adds := w.OrderBy != nil || w.Frame != nil
		if w.PartitionBy != nil || w.OrderBy != nil && base.OrderBy != nil || base.Frame != nil && adds {
			b.fail(w.Pos, "a window can only add to %s an order or a frame that it lacks: write this one out in full", shown(w.Base.Text))
		}
		w.Base, w.PartitionBy, w.OrderBy = syntax.Name{}, base.PartitionBy, slices.Concat(base.OrderBy, w.OrderBy)
		if w.Frame == nil {
			w.Frame = base.Frame
		}
		return w
	}
	b.fail(w.Base.Pos, "there is no window %s%s", shown(w.Base.Text), suggest.Hint(w.Base.Text, names))
	return w
}

func (b *binder) windowCall(s *scope, c *syntax.Call) value {
	name := strings.ToUpper(c.Function)
	if !s.clause.windows {
		return b.fail(c.Pos, "%s with OVER cannot be used in %s", name, s.clause.forWindows())
	}
	if c.Distinct {
		return b.fail(c.Pos, "DISTINCT with OVER is not supported: use a correlated subquery")
	}
	if column, known := s.knownCalls[b.form(s, c)]; known {
		return b.reference(column)
	}
	b.refuseRecursive(s.rows, c.Pos, "be under a window function: use that outside the recursive query")
	over := b.withBase(s, *c.Over)
	var call plan.WindowCall
	s.in(windowClause, func() {
		w := b.window(s, over)
		call = b.windowFunction(s, c)
		start, end := b.frame(s, over)
		if _, isAggregate := aggregateFunctions[c.Function]; isAggregate { // The others see the whole partition.
			call.Start, call.End = start, end
		}
		w.calls = append(w.calls, call)
	})
	switch {
	case call.Function == plan.RowNumber, call.Function == plan.Shift:
		b.ifTied[call.Column] = b.errorAt(c.Pos, "%s is left to chance where rows tie in its order: order by a key too", name)
	case call.Start.Kind == plan.Rows, call.End.Kind == plan.Rows:
		b.ifTied[call.Column] = b.errorAt(c.Pos, "a frame of ROWS is left to chance where rows tie in its order: order by a key too, or use RANGE")
	}
	s.knownCalls[b.form(s, c)] = call.Column
	return b.reference(call.Column)
}

func (c clause) forWindows() string {
	if c == windowClause {
		return c.name
	}
	place, _, _ := strings.Cut(c.name, ":")
	return strings.Replace(place, "another", "an", 1) + ": select it in a derived table"
}

// window returns the scope's window with this partition and order.
func (b *binder) window(s *scope, over syntax.Window) *window {
	over.Frame = nil
	form := b.intern(b.describeWindow(s, &over))
	if i := slices.IndexFunc(s.windows, func(w *window) bool { return w.form == form }); i >= 0 {
		return s.windows[i]
	}
	if b.tables++; b.tables > MaxTables {
		b.overLimit(over.Pos, MaxTables, "tables and windows")
	}
	w := &window{form: form, partition: b.expressions(s, over.PartitionBy), orderBy: over.OrderBy}
	for _, o := range over.OrderBy {
		w.keys = append(w.keys, b.expression(s, o.Expr))
	}
	if !b.stopped {
		s.windows = append(s.windows, w)
	}
	return w
}

func (b *binder) windowFunction(s *scope, c *syntax.Call) plan.WindowCall {
	function, onlyWindow := windowFunctions[c.Function]
	if !onlyWindow {
		return plan.WindowCall{Total: b.total(s, c)}
	}
	if c.Filter != nil {
		b.fail(c.Pos, "%s is not an aggregate function, so it takes no FILTER", strings.ToUpper(c.Function))
	}
	if function == plan.Shift {
		return b.shift(s, c)
	}
	b.takes(c, 0, 0)
	return plan.WindowCall{Total: plan.Total{Column: b.newColumn(columnInfo{typ: scalar.BigInt}), Function: function}}
}

// shift binds LAG or LEAD.
func (b *binder) shift(s *scope, c *syntax.Call) plan.WindowCall {
	call := plan.WindowCall{Total: plan.Total{Function: plan.Shift}, Offset: 1}
	results := []value{failure(), {expr: &plan.Constant{}}}
	if b.takes(c, 1, 3) {
		results[0] = b.expression(s, c.Arguments[0])
	}
	if len(c.Arguments) > 1 {
		call.Offset = b.offset(s, c.Arguments[1], "the offset of "+strings.ToUpper(c.Function))
	}
	if len(c.Arguments) > 2 {
		results[1] = b.expression(s, c.Arguments[2])
	}
	if c.Function == "lag" {
		call.Offset = -call.Offset
	}
	common, ok := b.unify(c.Pos, results)
	call.Argument, call.Default = results[0].expr, results[1].expr
	call.Column = b.newColumn(columnInfo{typ: common, total: b.isTotal(call.Argument) || b.isTotal(call.Default), failed: !ok})
	return call
}

// offset returns a number of rows that must be a constant, and not null.
func (b *binder) offset(s *scope, e syntax.Expr, what string) int {
	before := len(b.errors)
	n, given := b.wholeConstant(s, e, what)
	if !given && len(b.errors) == before {
		b.fail(e.Position(), "%s must be a constant whole number", what)
	}
	return n
}

// addWindows puts the scope's windows over a node.
func (b *binder) addWindows(s *scope, node plan.Node) plan.Node {
	for _, w := range s.windows {
		p := project(node)
		bound := &plan.Window{Calls: w.calls}
		for _, v := range w.partition {
			bound.PartitionBy = append(bound.PartitionBy, b.place(p, v))
		}
		for i, o := range w.orderBy {
			bound.OrderBy = append(bound.OrderBy, plan.Order{Column: b.place(p, w.keys[i]), Descending: o.Descending, NullsFirst: o.NullsFirst})
		}
		bound.Input, node = p.node(), bound
	}
	return node
}
