package bind

import (
	"fmt"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

func (b *binder) setOperation(outer *scope, o *syntax.SetOperation) result {
	if c := outer.definedBy(o); c != nil {
		return b.recursion(outer, o, c)
	}
	var operands []result
	for _, operand := range unionOperands(o) {
		operands = append(operands, b.body(outer, operand))
	}
	return b.combine(o, operands)
}

// unionOperands returns the two sides of an operation, or all those of a chain of unions
// that means the same as one.
func unionOperands(o *syntax.SetOperation) []syntax.Body {
	left, ok := o.Left.(*syntax.SetOperation)
	if ok && o.Operator == "union" && left.Operator == "union" && left.All == o.All {
		return append(unionOperands(left), o.Right)
	}
	return []syntax.Body{o.Left, o.Right}
}

func (b *binder) combine(o *syntax.SetOperation, operands []result) result {
	name := strings.ToUpper(o.Operator)
	if o.All && o.Operator != "union" {
		b.fail(o.Pos, "%s ALL is not supported: use %s, with GROUP BY and COUNT(*) on each side if repeats matter", name, name)
	}
	for _, operand := range operands {
		b.refuseRecursive(operand.rows, o.Pos, "be under a further "+name+": give it one recursive SELECT, and use OR or NOT EXISTS there")
	}
	r, union := b.union(o.Pos, "the sides of "+name, operands)
	switch {
	case r.broken, o.All:
		return r
	case o.Operator == "union":
		r, _ = b.distinct(r)
		return r
	}
	return b.bySide(r, union, o.Operator == "intersect")
}

// alike reports whether the operands are known to have the same number of columns.
func (b *binder) alike(at syntax.Pos, what string, operands []result) bool {
	for _, operand := range operands {
		if operand.broken {
			return false
		}
		if first, other := len(operands[0].fields), len(operand.fields); first != other {
			b.fail(at, "%s must have as many columns as each other, but have %d and %d", what, first, other)
			return false
		}
	}
	return true
}

// union returns all the rows of the operands, with the names of the first.
func (b *binder) union(at syntax.Pos, what string, operands []result) (result, *plan.Union) {
	if !b.alike(at, what, operands) {
		return brokenResult(), nil
	}
	union := &plan.Union{}
	r := result{rows: rows{node: union}}
	for i, first := range operands[0].fields {
		var info columnInfo
		var types []scalar.Type
		for _, operand := range operands {
			v := b.fieldValue(operand.fields[i], at)
			types, info.total, info.failed = append(types, v.typ), info.total || b.isTotal(v.expr), info.failed || v.failed
		}
		var err error
		if info.typ, err = scalar.Common(types...); err != nil && !info.failed {
			info.failed = b.fail(at, "in column %d of %s, %v", i+1, what, err).failed
		}
		union.Columns = append(union.Columns, b.newColumn(info))
		r.fields = append(r.fields, field{name: first.name, table: first.table, written: first.written, column: union.Columns[i]})
	}
	for _, operand := range operands {
		union.Branches = append(union.Branches, b.branch(at, operand, union.Columns))
	}
	return r, union
}

// fieldValue returns the value of a selected field, which may have no type yet.
func (b *binder) fieldValue(f field, at syntax.Pos) value {
	if f.untyped != nil {
		c, _ := f.untyped.constant()
		return value{expr: &plan.Constant{Value: c}, at: f.untyped.at}
	}
	v := b.reference(f.column)
	v.at = at
	return v
}

// branch converts a result's fields to the types of these columns.
func (b *binder) branch(at syntax.Pos, r result, like []plan.Column) plan.Branch {
	var assignments []plan.Assignment
	columns := fieldColumns(r.fields)
	for i, f := range r.fields {
		from, to := b.columns[f.column], b.columns[like[i]]
		if to.failed || from.typ == to.typ || from.typ.IsNumber() && to.typ.IsNumber() {
			continue
		}
		converted := b.assign(b.convert(b.fieldValue(f, at), to.typ))
		assignments, columns[i] = append(assignments, converted), converted.Column
	}
	return plan.Branch{Input: extend(r.node, assignments...), Columns: columns}
}

func (b *binder) distinct(r result) (result, *plan.Aggregate) {
	groups := &plan.Aggregate{Input: r.node}
	for i, f := range r.fields {
		groups.Keys = append(groups.Keys, b.assign(b.reference(f.column)))
		r.fields[i].column = groups.Keys[i].Column
	}
	r.node = groups
	return r, groups
}

// bySide keeps the distinct rows that are in the union's first branch, and are or are
// not in its second. It groups them, because here a null matches a null.
func (b *binder) bySide(r result, union *plan.Union, inSecond bool) result {
	side := b.newColumn(columnInfo{typ: scalar.Int})
	union.Columns = append(union.Columns, side)
	r, groups := b.distinct(r)
	var tests []plan.Expr
	for i, branch := range union.Branches {
		tag := b.assign(value{expr: integer(i), typ: scalar.Int})
		union.Branches[i] = plan.Branch{Input: extend(branch.Input, tag), Columns: append(branch.Columns, tag.Column)}
		rows := plan.Total{Column: b.newColumn(columnInfo{typ: scalar.BigInt}), Function: plan.Count, Argument: integer(1)}
		rows.Filter = &plan.Comparison{Operator: query.Equal, Left: &plan.Reference{Column: side}, Right: integer(i)}
		groups.Totals = append(groups.Totals, rows)
		tests = append(tests, &plan.Comparison{Operator: query.Greater, Left: &plan.Reference{Column: rows.Column}, Right: integer(0)})
	}
	if !inSecond {
		tests[1] = negate(tests[1])
	}
	r.node = filter(r.node, and(tests...))
	return r
}

func (b *binder) values(outer *scope, v *syntax.Values) result {
	s := &scope{outer: outer, clause: clause{name: "VALUES"}}
	var operands []result
	for _, row := range v.Rows {
		var r result
		var assignments []plan.Assignment
		for i, item := range b.expressions(s, row) {
			assignments = append(assignments, b.assign(item))
			r.fields = append(r.fields, field{name: fmt.Sprint("column", i+1), column: assignments[i].Column}.holding(item))
		}
		r.node = extend(&plan.Single{}, assignments...)
		operands = append(operands, r)
	}
	r, _ := b.union(v.Pos, "the rows of VALUES", operands)
	return r
}
