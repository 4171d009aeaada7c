package bind

import (
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

// grouping is what a SELECT groups by and adds up. Whether it groups at all is known only
// at its end. So a reference is first to a column of FROM, and [binder.group] redirects it.
type grouping struct {
	keys      []plan.Assignment
	keyFields []field
	totals    []plan.Total
	badKey    bool // whether an error has left a key unknown
	// keyOf has the key for each column of FROM that is one.
	keyOf map[plan.Column]plan.Column
	// computedKeys and knownTotals have the other keys and the totals, by their forms.
	computedKeys, knownTotals map[int]plan.Column
}

func newGrouping() grouping {
	return grouping{keyOf: map[plan.Column]plan.Column{}, computedKeys: map[int]plan.Column{}, knownTotals: map[int]plan.Column{}}
}

var aggregateFunctions = map[string]plan.Function{
	"count": plan.Count, "sum": plan.Sum, "avg": plan.Average, "min": plan.Min, "max": plan.Max,
	"bool_and": plan.Min, "every": plan.Min, "bool_or": plan.Max,
}

func (b *binder) groupBy(s *scope, keys []syntax.Expr) {
	for _, key := range keys {
		if row, ok := key.(*syntax.Row); ok {
			b.groupBy(s, row.Items)
			continue
		}
		item := syntax.Item{Expr: key}
		if c, ok := key.(*syntax.Column); !ok || len(named(s.fields, c.Name)) == 0 {
			item = b.selected(s, key)
		}
		b.addKey(s, item)
	}
}

func (b *binder) addKey(s *scope, item syntax.Item) {
	v := b.expression(s, item.Expr)
	s.badKey = s.badKey || v.failed
	key := b.assign(v)
	r, isColumn := v.expr.(*plan.Reference)
	_, isConstant := v.constant()
	form := b.form(s, item.Expr)
	switch {
	case isColumn:
		if _, repeated := s.keyOf[r.Column]; repeated {
			return
		}
		s.keyOf[r.Column] = key.Column
	case !isConstant:
		if _, repeated := s.computedKeys[form]; repeated {
			return
		}
		s.computedKeys[form] = key.Column
	}
	s.keys = append(s.keys, key)
	if !isConstant {
		s.keyFields = append(s.keyFields, s.itemField(item, key.Column))
	}
}

// groupKey returns the key that an expression repeats, if it is one that is computed.
func (b *binder) groupKey(s *scope, e syntax.Expr) (value, bool) {
	if !s.clause.grouped || len(s.computedKeys) == 0 {
		return value{}, false
	}
	column, found := s.computedKeys[b.form(s, e)]
	if !found {
		return value{}, false
	}
	return b.reference(column), true
}

// aggregate binds an aggregate function. It belongs to the innermost query whose columns
// it reads, which need not be the one that it is written in.
func (b *binder) aggregate(s *scope, c *syntax.Call) value {
	if column, known := s.knownTotals[b.form(s, c)]; known && s.clause.grouped {
		return b.reference(column)
	}
	uses := s.countUses()
	inside := clause{name: "another aggregate function: work the inner one out in a derived table"}
	var total plan.Total
	s.in(inside, func() { total = b.total(s, c) })
	owner, before := s.firstUsed(uses)
	if owner != s { // Bind it again, now as a part of that query.
		owner.uses = owner.uses[:before]
		owner.in(inside, func() { s.in(inside, func() { total = b.total(s, c) }) })
	}
	if !owner.clause.grouped {
		return b.fail(c.Pos, "%s cannot be used in %s", strings.ToUpper(c.Function), owner.clause.forAggregates())
	}
	owner.totals = append(owner.totals, total)
	if owner == s {
		s.knownTotals[b.form(s, c)] = total.Column
	}
	return b.reference(total.Column)
}

func (c clause) forAggregates() string {
	if c.name == "WHERE" {
		return "WHERE: use HAVING, or a subquery"
	}
	return c.name
}

// countUses returns how many each scope has, from s outwards.
func (s *scope) countUses() (counts []int) {
	for level := s; level != nil; level = level.outer {
		counts = append(counts, len(level.uses))
	}
	return counts
}

func (s *scope) isWithin(other *scope) bool {
	return s != nil && (s == other || s.outer.isWithin(other))
}

// firstUsed returns the innermost scope that has more uses than it had, with the number
// that it had. If there is none, that is s. Those in a query of WITH that is defined
// outside s do not count.
func (s *scope) firstUsed(before []int) (*scope, int) {
	level := s
	for _, n := range before {
		if slices.ContainsFunc(level.uses[n:], func(u use) bool { return u.through == nil || u.through.scope.isWithin(s) }) {
			return level, n
		}
		level = level.outer
	}
	return s, before[0]
}

// total binds what an aggregate function has in common with one that has OVER.
func (b *binder) total(s *scope, c *syntax.Call) plan.Total {
	total := plan.Total{Function: aggregateFunctions[c.Function], Distinct: c.Distinct}
	argument := value{expr: integer(1), typ: scalar.Int}
	switch {
	case c.Star && total.Function == plan.Count:
	case b.takes(c, 1, 1):
		argument = b.typedArgument(s, c)
	default:
		argument = failure()
	}
	if c.Filter != nil {
		total.Filter = b.condition(s, c.Filter).expr
	}
	info := columnInfo{typ: argument.typ, total: true, failed: argument.failed}
	switch {
	case total.Function == plan.Count, total.Function == plan.Sum && argument.typ == scalar.Int:
		info.typ = scalar.BigInt
	case total.Function == plan.Sum, total.Function == plan.Average:
		info.typ = scalar.Numeric
	}
	total.Column, total.Argument = b.newColumn(info), argument.expr
	return total
}

func (b *binder) typedArgument(s *scope, c *syntax.Call) value {
	v := b.expression(s, c.Arguments[0])
	name := strings.ToUpper(c.Function)
	switch c.Function {
	case "count", "min", "max":
		return b.typed(v, scalar.Text)
	case "sum", "avg":
	default:
		return b.asCondition(v)
	}
	switch {
	case v.failed, v.typ.IsNumber():
		return v
	case v.typ == scalar.Interval:
		return b.fail(c.Pos, "%s of intervals is not supported: take %s(EXTRACT(EPOCH FROM ...)), which is in seconds", name, name)
	case v.typ == scalar.Bool:
		return b.fail(c.Pos, "%s takes a number, and not a condition: use COUNT(*) FILTER (WHERE ...)", name)
	}
	return b.fail(c.Pos, "%s takes a number, but the type of its argument is %s", name, v.typ)
}

// group returns the node that groups the rows of FROM, and makes the references that
// come after it read its keys.
func (b *binder) group(s *scope, input plan.Node) plan.Node {
	determined := s.determined()
	for _, u := range s.uses {
		if !u.grouped {
			continue
		}
		if _, isKey := s.keyOf[u.field.column]; !isKey && determined[u.field.column] {
			key := b.assign(b.reference(u.field.column))
			s.keys, s.keyOf[u.field.column] = append(s.keys, key), key.Column
		}
		key, isKey := s.keyOf[u.field.column]
		if !isKey && !s.badKey {
			b.fail(u.at, "%s may differ within a group: add it to GROUP BY, or put it in an aggregate function", shown(u.field.qualified()))
		}
		u.reference.Column = key
	}
	return &plan.Aggregate{Input: input, Keys: s.keys, Totals: s.totals}
}

// determined returns the columns of each table that has a whole key among those of the group.
func (s *scope) determined() map[plan.Column]bool {
	columns := map[plan.Column]bool{}
	for _, table := range s.sources {
		if table.relation == nil {
			continue
		}
		ungrouped := func(place int) bool {
			_, isKey := s.keyOf[table.fields[place].column]
			return !isKey
		}
		if slices.ContainsFunc(keysOf(table.relation), func(key []int) bool { return !slices.ContainsFunc(key, ungrouped) }) {
			for _, f := range table.fields {
				columns[f.column] = true
			}
		}
	}
	return columns
}

// keysOf returns the sets of columns on which no two rows agree. The last is all of them.
func keysOf(r *model.Relation) [][]int {
	var keys [][]int
	for _, d := range r.Dependencies {
		if r.IsKey(d) && !slices.ContainsFunc(d.From, func(place int) bool { return r.Columns[place].Nullable }) {
			keys = append(keys, d.From)
		}
	}
	return append(keys, r.AllColumns())
}
