package lower

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

// operand is a column of a table, a constant, or the total.
type operand struct {
	column   model.Column // of the table, or one that is like the total
	class    *class       // nil unless it is a column of a table
	constant scalar.Value
	total    bool
}

// class is some columns that the rule says are equal. They have one term.
type class struct {
	typ    model.Type
	parent *class
	joins  bool       // whether it has several columns
	term   query.Term // of kind Any until it is known to be a constant or to need a variable
}

func (c *class) root() *class {
	for c.parent != nil {
		c = c.parent
	}
	return c
}

func (l *lowering) operand(e plan.Expr) (operand, bool) {
	switch e := e.(type) {
	case *plan.Constant:
		return operand{constant: e.Value}, true
	case *plan.Reference:
		o, known := l.operands[e.Column]
		return o, known
	}
	return operand{}, false
}

// isTerm reports whether the operand is a column, or a constant other than null.
func (o operand) isTerm() bool { return o.class != nil || !o.constant.IsNull() }

// equalTo returns the operand as one of a column's own type, if it can be that.
func (o operand) equalTo(column model.Column) (operand, bool) {
	if o.class != nil {
		return o, o.class.typ == column.Type
	}
	v, fits := scalar.ToModel(o.constant, column)
	o.column, o.class = column, &class{typ: column.Type, term: query.Term{Kind: query.Constant, Value: v}}
	return o, fits
}

// comparedWith is [operand.equalTo], except that any two numbers can be compared.
func (o operand) comparedWith(column model.Column) (operand, bool) {
	if same, ok := o.equalTo(column); ok || !column.Type.Numeric() {
		return same, ok
	}
	if o.class != nil {
		return o, o.class.typ.Numeric()
	}
	return o.equalTo(model.Column{Type: model.Decimal})
}

// equate puts a column and an operand in one class.
func equate(column, other operand) bool {
	other, ok := other.equalTo(column.column)
	if !ok || column.class == other.class { // That says only that it is not null.
		return false
	}
	a, b := column.class.root(), other.class.root()
	if a.term.Kind == query.Constant {
		a, b = b, a
	}
	if a != b {
		a.parent, b.joins = b, true
	}
	return a.term.Kind != query.Constant || a.term == b.term
}

// term returns the term of an operand's class, which must be complete.
func (l *lowering) term(o operand) query.Term {
	c := o.class.root()
	if c.term.Kind == query.Any {
		c.term = query.Term{Kind: query.Var, Variable: len(l.query.Variables)}
		l.query.Variables = append(l.query.Variables, query.Variable{Name: o.column.Name, Type: c.typ})
	}
	return c.term
}

// variables returns those of some operands, each once. The result is never nil.
func (l *lowering) variables(operands []operand) []int {
	variables := []int{}
	for _, o := range operands {
		if o.class == nil {
			continue
		}
		if t := l.term(o); t.Kind == query.Var && !slices.Contains(variables, t.Variable) {
			variables = append(variables, t.Variable)
		}
	}
	return variables
}
