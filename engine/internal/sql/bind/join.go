package bind

import (
	"cmp"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/internal/suggest"
)

// product pairs each row of one side with each of the other.
func (b *binder) product(at syntax.Pos, left, right tables) tables {
	for _, table := range right.sources {
		if _, taken := left.source(table.name); taken && table.name != "" {
			b.fail(at, "FROM has two tables named %s: give one another name with AS", shown(table.name))
		}
	}
	if left.reads != nil {
		b.refuseRecursive(right.rows, at, "be joined with another such reference: follow one step at a time")
	}
	return tables{
		rows:    rows{&plan.Join{Left: left.node, Right: right.node}, left.broken || right.broken, cmp.Or(left.reads, right.reads)},
		sources: slices.Concat(left.sources, right.sources),
		fields:  slices.Concat(left.fields, right.fields),
	}
}

func (b *binder) join(outer *scope, j *syntax.Join) tables {
	if b.stopped {
		return brokenResult().as("")
	}
	if j.KeepLeft && j.KeepRight {
		return b.fullJoin(outer, j)
	}
	return b.oneWayJoin(outer, j, j.KeepRight, false)
}

// oneWayJoin binds a join that keeps the unmatched rows of at most one side. That is the
// right if fromRight is set. With onlyUnmatched it has no other rows.
func (b *binder) oneWayJoin(outer *scope, j *syntax.Join, fromRight, onlyUnmatched bool) tables {
	left, right := b.table(outer, j.Left), b.table(outer, j.Right)
	joined := b.product(j.Pos, left, right)
	var condition plan.Expr
	var shared []value
	switch {
	case j.On != nil:
		condition = b.condition(&scope{outer: outer, tables: joined, clause: clause{name: "ON"}}, j.On).expr
	case j.Using != nil:
		condition, shared = b.using(&joined, j.Using, left, right, fromRight)
	default:
		return joined
	}
	joined.node = filter(joined.node, condition)
	if fromRight {
		left, right = right, left
	}
	if j.KeepLeft || j.KeepRight {
		b.refuseRecursive(right.rows, j.Pos, "be on the side of an outer join that may be null: use an inner join")
		joined.node = b.outerJoin(left.node, filter(right.node, condition), onlyUnmatched)
	}
	if len(shared) > 0 {
		p := project(joined.node)
		for i, v := range shared {
			joined.fields[i].column = b.place(p, v)
		}
		joined.node = p.node()
	}
	return joined
}

func (b *binder) outerJoin(kept, matches plan.Node, onlyUnmatched bool) plan.Node {
	if !onlyUnmatched {
		return &plan.Join{Left: kept, Right: matches, Outer: true}
	}
	matched := b.assign(boolean(truth(true)))
	join := &plan.Join{Left: kept, Right: extend(matches, matched), Outer: true}
	return filter(join, &plan.IsNull{Operand: &plan.Reference{Column: matched.Column}})
}

// using returns the condition of USING, and the values of the columns that it names.
// Each of those becomes one field, ahead of the rest.
func (b *binder) using(joined *tables, names []syntax.Name, left, right tables, fromRight bool) (plan.Expr, []value) {
	var tests []plan.Expr
	var values []value
	var merged []field
	for _, name := range names {
		if !b.search(name.Pos, joined.fields) {
			break
		}
		l, inLeft := b.usingField(left, name, "left")
		r, inRight := b.usingField(right, name, "right")
		if len(named(merged, name.Text)) > 0 {
			b.fail(name.Pos, "USING names %s twice", shown(name.Text))
			continue
		}
		if !inLeft || !inRight {
			joined.broken = true
			continue
		}
		tests = append(tests, b.compare(name.Pos, "=", b.reference(l.column), b.reference(r.column)))
		v := b.reference(l.column)
		if fromRight {
			v = b.reference(r.column)
		}
		if common, err := scalar.Common(b.columns[l.column].typ, b.columns[r.column].typ); err == nil {
			v = b.convert(v, common)
		}
		values, merged = append(values, v), append(merged, field{name: l.name})
		joined.fields = slices.DeleteFunc(joined.fields, func(f field) bool { return f.is(l) || f.is(r) })
	}
	joined.fields = append(merged, joined.fields...)
	return and(tests...), values
}

func (f field) is(other field) bool { return f.name == other.name && f.column == other.column }

func (b *binder) usingField(side tables, name syntax.Name, which string) (field, bool) {
	switch found := named(side.fields, name.Text); {
	case len(found) == 1:
		return found[0], true
	case len(found) > 1:
		b.fail(name.Pos, "the %s side of the join has several columns named %s: use ON", which, shown(name.Text))
	case !side.broken:
		b.fail(name.Pos, "the %s side of the join has no column %s%s", which, shown(name.Text), suggest.Hint(name.Text, fieldNames(side.fields)))
	}
	return field{}, false
}

// fullJoin is the union of a left join and the rows of the right that have no match.
func (b *binder) fullJoin(outer *scope, j *syntax.Join) tables {
	matched, rest := b.oneWayJoin(outer, j, false, false), b.oneWayJoin(outer, j, true, true)
	if b.stopped {
		return brokenResult().as("")
	}
	union := &plan.Union{Branches: []plan.Branch{{Input: matched.node}, {Input: rest.node}}}
	columns := map[[2]plan.Column]plan.Column{}
	merge := func(first, second []field) []field {
		merged := slices.Clone(first)
		for i := range merged {
			pair := [2]plan.Column{first[i].column, second[i].column}
			if _, known := columns[pair]; !known {
				info := b.columns[pair[0]]
				info.total = info.total || b.columns[pair[1]].total
				columns[pair] = b.newColumn(info)
				union.Columns = append(union.Columns, columns[pair])
				for side, column := range pair {
					union.Branches[side].Columns = append(union.Branches[side].Columns, column)
				}
			}
			merged[i].column = columns[pair]
		}
		return merged
	}
	for i := range matched.sources {
		matched.sources[i].fields = merge(matched.sources[i].fields, rest.sources[i].fields)
	}
	matched.fields, matched.node = merge(matched.fields, rest.fields), union
	return matched
}
