package lower

import (
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

// group is the plan's one aggregate node.
type group struct {
	keys     []operand
	function query.Function
	argument operand // none for a count
	result   model.Column
}

// limit is the comparison of the total, with that on the left.
type limit struct {
	operator query.Operator
	bound    operand
	sides    plan.Sides
	ifEmpty  scalar.Value // what the total is of no rows, if there can be such a group
}

func (l *lowering) aggregate(n *plan.Aggregate) bool {
	if len(l.positive)+len(l.negative) > 0 || len(n.Totals) != 1 || n.Totals[0].Filter != nil || !l.node(n.Input) || l.group != nil || len(l.outerJoins) > 0 {
		return false
	}
	keys, ok := l.keys(n)
	if !ok {
		return false
	}
	l.group = &group{keys: keys}
	total := n.Totals[0]
	argument, ok := l.operand(total.Argument)
	if !ok || !argument.isTerm() || !l.group.choose(total, argument) {
		return false
	}
	l.operands[total.Column] = operand{column: l.group.result, total: true}
	return true
}

// keys returns those of an aggregate, if they are all columns or constants.
func (l *lowering) keys(n *plan.Aggregate) ([]operand, bool) {
	var keys []operand
	for _, key := range n.Keys {
		o, ok := l.operand(key.Value)
		if !ok {
			return nil, false
		}
		l.operands[key.Column], keys = o, append(keys, o)
	}
	return keys, true
}

// choose finds the query's function for a total.
func (g *group) choose(total plan.Total, argument operand) bool {
	g.argument, g.result = argument, argument.column
	switch {
	case total.Function == plan.Count && !total.Distinct:
		g.function, g.argument, g.result = query.Count, operand{}, model.Column{Type: model.Int}
		return !argument.column.Nullable
	case total.Function == plan.Count:
		g.function, g.result = query.CountDistinct, model.Column{Type: model.Int}
	case total.Function == plan.Sum && !total.Distinct:
		g.function = query.Sum
	case total.Function == plan.Min:
		g.function = query.Min
	case total.Function == plan.Max:
		g.function = query.Max
	}
	return g.function != "" && argument.class != nil
}

// total reports whether an expression is the total, or a number in place of no total.
// It returns what that is for no rows, which may be null.
func (l *lowering) total(e plan.Expr) (ifEmpty scalar.Value, is bool) {
	switch e := e.(type) {
	case *plan.Scalar: // It is the whole rule's only table, and has one row.
		is = hasOneRow(e.Input) && l.node(e.Input) && l.operands[e.Column].total
	case *plan.Reference:
		is = l.operands[e.Column].total
	case *plan.Coalesce:
		otherwise, constant := e.Operands[len(e.Operands)-1].(*plan.Constant)
		if len(e.Operands) != 2 || !constant {
			return ifEmpty, false
		}
		if ifEmpty, is = l.total(e.Operands[0]); ifEmpty.IsNull() {
			ifEmpty = otherwise.Value
		}
		return ifEmpty, is && ifEmpty.IsNumber()
	}
	if is && (l.group.function == query.Count || l.group.function == query.CountDistinct) {
		ifEmpty = scalar.NewInt(0)
	}
	return ifEmpty, is
}

func hasOneRow(n plan.Node) bool {
	aggregate, ok := n.(*plan.Aggregate)
	return ok && len(aggregate.Keys) == 0
}

func (l *lowering) compareTotal(c *plan.Comparison) bool {
	if l.limit != nil {
		return false
	}
	operator, total, other, sides := c.Operator, c.Left, c.Right, *c.Totals
	if o, known := l.operand(total); known && !o.total {
		operator, total, other, sides = operator.Mirrored(), other, total, plan.Sides{Left: sides.Right, Right: sides.Left}
	}
	ifEmpty, isTotal := l.total(total)
	bound, known := l.operand(other)
	if !isTotal || !known || !bound.isTerm() || l.limit != nil {
		return false
	}
	// SQL has a group with nothing to add up if there are no keys, or only nulls. The query has none.
	mayBeEmpty := len(l.group.keys) == 0 || l.group.argument.column.Nullable
	if mayBeEmpty && !ifEmpty.IsNull() && (bound.class != nil || operator.Holds(scalar.Compare(ifEmpty, bound.constant))) {
		return false
	}
	// The two ways differ on when something other than a number is further from what it should equal.
	if operator == query.NotEqual && !l.group.result.Type.Numeric() {
		return false
	}
	bound, ok := bound.comparedWith(l.group.result)
	l.limit = &limit{operator: operator, bound: bound, sides: sides}
	if mayBeEmpty {
		l.limit.ifEmpty = ifEmpty
	}
	return ok
}

func (l *lowering) buildAggregate() bool {
	a := &query.Aggregate{Function: l.group.function, Operator: l.limit.operator, Bound: l.term(l.limit.bound)}
	a.By, l.query.Aggregate = l.variables(l.group.keys), a
	if a.Function == query.Count {
		return true
	}
	argument := l.term(l.group.argument)
	a.Arguments = []int{argument.Variable}
	return argument.Kind == query.Var
}
