package bind

import (
	"cmp"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

// common is a query that WITH names.
type common struct {
	syntax.Common
	scope     *scope // what its query can see
	used      bool
	recursive bool // whether it has been found to read itself
	// open is set while its query is being bound, and previous while its recursive part is.
	open     bool
	previous *result
}

func (c *common) keepsRepeats() bool {
	o, ok := c.Query.Body.(*syntax.SetOperation)
	return ok && o.All
}

// with returns the scope in which a query's WITH has given its names.
func (b *binder) with(outer *scope, q *syntax.Query) *scope {
	s := &scope{outer: outer}
	if len(q.With) > MaxTables {
		b.overLimit(q.Pos, MaxTables, "queries in WITH")
		return s
	}
	for i, definition := range q.With {
		c := &common{Common: definition, scope: s}
		if !q.Recursive {
			c.scope = &scope{outer: outer, commons: slices.Clip(s.commons), later: q.With[i:]}
		}
		if s.ownCommon(c.Name.Text) != nil {
			b.fail(c.Name.Pos, "WITH gives the name %s twice", shown(c.Name.Text))
		}
		s.commons = append(s.commons, c)
	}
	return s
}

func (s *scope) ownCommon(name string) *common {
	for _, c := range s.commons {
		if sameName(c.Name.Text, name) {
			return c
		}
	}
	return nil
}

// definedBy returns the query of WITH that is being bound, if it is this union.
func (s *scope) definedBy(o *syntax.SetOperation) *common {
	for ; s != nil && o.Operator == "union"; s = s.outer {
		for _, c := range s.commons {
			if c.open && c.Query.Body == o {
				return c
			}
		}
	}
	return nil
}

// checkUnused finds the errors in the queries of a WITH that nothing reads.
func (b *binder) checkUnused(s *scope) {
	for _, c := range slices.Backward(s.commons) {
		if !c.used {
			b.useCommon(c, c.Name.Pos)
		}
	}
}

func (b *binder) useCommon(c *common, at syntax.Pos) result {
	if c.open {
		return b.previousRow(c, at)
	}
	c.used, c.open = true, true
	uses := c.scope.countUses()
	r := b.query(c.scope, c.Query)
	c.open = false
	c.claim(uses)
	if c.recursive && (r.limit != nil || r.offset > 0) {
		b.fail(r.limitAt, "a recursive query cannot have LIMIT or OFFSET: stop the recursion with a condition")
	}
	return b.renamed(b.limited(r), c.Name, c.Columns)
}

// claim marks the uses of outer columns since there were so many as the query's own.
func (c *common) claim(before []int) {
	level := c.scope
	for _, n := range before {
		for i := n; i < len(level.uses); i++ {
			level.uses[i].through = cmp.Or(level.uses[i].through, c)
		}
		level = level.outer
	}
}

// previousRow binds a recursive query's reference to itself.
func (b *binder) previousRow(c *common, at syntax.Pos) result {
	if c.previous == nil {
		b.fail(at, "%s reads itself, so it must be a query that does not, then UNION or UNION ALL, then one SELECT that does", shown(c.Name.Text))
		return brokenResult()
	}
	r := result{rows: rows{broken: c.previous.broken, reads: c}}
	var assignments []plan.Assignment
	for i, f := range c.previous.fields {
		assignments = append(assignments, b.assign(b.reference(f.column)))
		r.fields = append(r.fields, field{name: f.name, column: assignments[i].Column})
	}
	r.node = extend(&plan.Single{}, assignments...)
	return b.renamed(r, c.Name, c.Columns)
}

// recursion binds the union that defines a query of WITH, and which may read that query.
func (b *binder) recursion(outer *scope, o *syntax.SetOperation, c *common) result {
	start := b.body(outer, o.Left)
	previous := b.copyOf(start)
	c.previous = &previous
	step := b.body(outer, o.Right)
	c.previous = nil
	if step.reads != c {
		return b.combine(o, []result{start, step})
	}
	b.refuseRecursive(start.rows, o.Pos, "start another recursive query")
	if !b.alike(o.Pos, "the sides of UNION", []result{start, step}) {
		return brokenResult()
	}
	r := b.copyOf(start)
	columns := fieldColumns(r.fields)
	for i, f := range step.fields {
		info, next := &b.columns[columns[i]], b.fieldValue(f, o.Pos)
		if info.failed = info.failed || next.failed; !info.failed && !holds(info.typ, next.typ) {
			info.failed = true
			b.fail(o.Pos, "column %d of %s starts as %s and goes on as %s: CAST it where it starts", i+1, shown(c.Name.Text), info.typ, next.typ)
		}
	}
	c.recursive = true
	r.node = &plan.Recursive{
		Start: b.branch(o.Pos, start, columns), Step: b.branch(o.Pos, step, columns),
		Previous: fieldColumns(previous.fields), Columns: columns, All: o.All,
	}
	return r
}

// holds reports whether a column of a type can take values of another.
func holds(column, other scalar.Type) bool {
	common, err := scalar.Common(column, other)
	return err == nil && (common == column || common == scalar.BigInt)
}

// copyOf returns a result with no node yet, and new columns that are like r's.
func (b *binder) copyOf(r result) result {
	copied := result{rows: rows{broken: r.broken}}
	for _, f := range r.fields {
		copied.fields = append(copied.fields, field{name: f.name, written: f.written, column: b.newColumn(b.columns[f.column])})
	}
	return copied
}

// refuseRecursive fails if the rows come from a recursive query's reference to itself.
// Its step is taken for one row at a time, so nothing there may depend on the other rows.
func (b *binder) refuseRecursive(r rows, at syntax.Pos, cannot string) {
	if r.reads != nil {
		b.fail(at, "where %s reads itself, it cannot %s", shown(r.reads.Name.Text), cannot)
	}
}
