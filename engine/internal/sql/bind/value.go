package bind

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

// value is a bound expression. One of type [scalar.Unknown] is a constant.
type value struct {
	expr   plan.Expr
	typ    scalar.Type
	at     syntax.Pos
	failed bool // whether an error has left it unknown
}

func failure() value { return value{expr: &plan.Constant{}, failed: true} }

func anyFailed(values ...value) bool {
	return slices.ContainsFunc(values, func(v value) bool { return v.failed })
}

func boolean(e plan.Expr) value { return value{expr: e, typ: scalar.Bool} }

func truth(is bool) plan.Expr { return &plan.Constant{Value: scalar.NewBool(is)} }

func integer(n int) plan.Expr { return &plan.Constant{Value: scalar.NewInt(int64(n))} }

func (v value) constant() (scalar.Value, bool) {
	c, ok := v.expr.(*plan.Constant)
	if !ok {
		return scalar.Value{}, false
	}
	return c.Value, true
}

func expressions(values []value) []plan.Expr {
	all := make([]plan.Expr, len(values))
	for i, v := range values {
		all[i] = v.expr
	}
	return all
}

func typesOf(values []value) []scalar.Type {
	all := make([]scalar.Type, len(values))
	for i, v := range values {
		all[i] = v.typ
	}
	return all
}

func (b *binder) reference(c plan.Column) value {
	return value{expr: &plan.Reference{Column: c}, typ: b.columns[c].typ, failed: b.columns[c].failed}
}

// assign gives a value a new column. One that has no type yet is text.
func (b *binder) assign(v value) plan.Assignment {
	if v.typ == scalar.Unknown {
		v.typ = scalar.Text
	}
	return plan.Assignment{Column: b.newColumn(columnInfo{v.typ, b.isTotal(v.expr), v.failed}), Value: v.expr}
}

// isTotal reports whether an expression is computed from an aggregate function or a scalar
// subquery, and so can change while its row stays.
func (b *binder) isTotal(e plan.Expr) bool {
	switch e := e.(type) {
	case *plan.Reference:
		return b.columns[e.Column].total
	case *plan.Scalar:
		return true
	case *plan.Exists:
		return false
	}
	operands, _ := plan.Operands(e)
	return slices.ContainsFunc(operands, b.isTotal)
}

// convert gives a value a type that it may take without a CAST.
func (b *binder) convert(v value, to scalar.Type) value {
	if v.failed || v.typ == to {
		return v
	}
	if v.typ.IsNumber() && to.IsNumber() && v.typ < to { // All numbers are held alike.
		v.typ = to
		return v
	}
	return b.castTo(v, scalar.Target{Type: to})
}

func (b *binder) castTo(v value, to scalar.Target) value {
	f, err := scalar.Cast(v.typ, to)
	if err != nil {
		return b.fail(v.at, "%v", err)
	}
	return b.fold(v.at, f, []value{v})
}

// apply calls a function, with each argument converted to its parameter's type.
func (b *binder) apply(at syntax.Pos, f *scalar.Function, arguments []value) value {
	converted := make([]value, len(arguments))
	for i, argument := range arguments {
		converted[i] = b.convert(argument, f.Parameters[i])
	}
	return b.fold(at, f, converted)
}

// fold calls a function now if all its arguments are constants.
func (b *binder) fold(at syntax.Pos, f *scalar.Function, arguments []value) value {
	if anyFailed(arguments...) {
		return failure()
	}
	var constants []scalar.Value
	for _, argument := range arguments {
		c, ok := argument.constant()
		if !ok {
			return value{expr: &plan.Call{Function: f, Arguments: expressions(arguments)}, typ: f.Result, at: at}
		}
		constants = append(constants, c)
	}
	result := scalar.Call(f, constants)
	if result.IsFault() {
		return b.fail(at, "%s", result.Fault())
	}
	return value{expr: &plan.Constant{Value: result}, typ: f.Result, at: at}
}

// unify converts values in place to their common type, and reports whether they have one.
func (b *binder) unify(at syntax.Pos, values []value) (scalar.Type, bool) {
	if anyFailed(values...) {
		return scalar.Unknown, false
	}
	common, err := scalar.Common(typesOf(values)...)
	if err != nil {
		b.fail(at, "%v", err)
		return scalar.Unknown, false
	}
	for i := range values {
		values[i] = b.convert(values[i], common)
	}
	return common, !anyFailed(values...)
}

func extend(input plan.Node, assignments ...plan.Assignment) plan.Node {
	if len(assignments) == 0 {
		return input
	}
	return &plan.Extend{Input: input, Assignments: assignments}
}

func filter(input plan.Node, condition plan.Expr) plan.Node {
	if and, ok := condition.(*plan.And); ok {
		return &plan.Filter{Input: input, Conditions: and.Operands}
	}
	return &plan.Filter{Input: input, Conditions: []plan.Expr{condition}}
}

// projection gathers values as columns of one node.
type projection struct {
	input       plan.Node
	has         map[plan.Column]bool
	assignments []plan.Assignment
}

func project(input plan.Node) *projection {
	p := &projection{input: input, has: map[plan.Column]bool{}}
	for _, c := range plan.Columns(input) {
		p.has[c] = true
	}
	return p
}

// place returns a column of the projection that has the value.
func (b *binder) place(p *projection, v value) plan.Column {
	if r, ok := v.expr.(*plan.Reference); ok && p.has[r.Column] && b.columns[r.Column].typ == v.typ {
		return r.Column
	}
	p.assignments = append(p.assignments, b.assign(v))
	return p.assignments[len(p.assignments)-1].Column
}

func (p *projection) node() plan.Node { return extend(p.input, p.assignments...) }
