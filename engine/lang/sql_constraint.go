package lang

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

var errFalse = errors.New("the condition is false")

func (c *sqlChecker) check(t *table, k syntax.Constraint) bool {
	var bound *plan.Query
	errs := []*syntax.Error{k.Condition.Err}
	if k.Condition.Err == nil {
		bound, errs = bind.Check(t.relation, k.Condition.Expr)
	}
	for _, err := range errs {
		c.reject(err.Pos, fmt.Sprintf("this CHECK of %s is not enforced", t.Name.Text), err.Message)
	}
	if len(errs) > 0 {
		return false
	}
	columns := narrowReads(bound)
	evaluate := naive.Check(bound)
	test := func(row model.Row) error {
		switch v := evaluate(row); {
		case v.IsFault():
			return errors.New(v.Fault())
		case !v.IsNull() && !v.Bool():
			return errFalse
		}
		return nil
	}
	t.relation.Checks = append(t.relation.Checks, model.Check{Name: k.Name.Text, Text: k.Condition.Text, Columns: columns, Test: test})
	return true
}

// narrowReads has the plan of a check read only the columns that it uses, and returns them.
func narrowReads(check *plan.Query) []int {
	read := map[plan.Column]bool{check.Outputs[0].Column: true}
	for rest := plan.Expressions(check.Root); len(rest) > 0; {
		if reference, ok := rest[0].(*plan.Reference); ok {
			read[reference.Column] = true
		}
		operands, _ := plan.Operands(rest[0])
		rest = append(rest[1:], operands...)
	}
	places := []int{}
	for _, input := range plan.Inputs(check.Root) {
		scan, ok := input.(*plan.Scan)
		if !ok {
			return nil
		}
		scan.Reads = slices.DeleteFunc(scan.Reads, func(r plan.Read) bool { return !read[r.Column] })
		for _, r := range scan.Reads {
			places = append(places, r.Place)
		}
	}
	return places
}

func checkAt(at syntax.Pos, format string, args ...any) syntax.Constraint {
	return syntax.Constraint{Pos: at, Kind: syntax.Check, Condition: syntax.NewCondition(at, fmt.Sprintf(format, args...))}
}

// withFullMatches returns a table's constraints, with a check for each MATCH FULL that
// its columns are all null or none is.
func (c *sqlChecker) withFullMatches(t *table) []syntax.Constraint {
	all := slices.Clone(t.Constraints)
	for _, k := range t.Constraints {
		if !k.MatchFull || len(k.Columns) < 2 {
			continue
		}
		var tests []string
		for _, n := range k.Columns[1:] {
			tests = append(tests, fmt.Sprintf("(%s IS NULL) = (%s IS NULL)", syntax.QuoteName(k.Columns[0].Text), syntax.QuoteName(n.Text)))
		}
		all = append(all, checkAt(k.Pos, "%s", strings.Join(tests, " AND ")))
	}
	return all
}

// target returns the table that a reference is to, or nil, with the names of its columns.
func (c *sqlChecker) target(k syntax.Constraint) (*table, []syntax.Name) {
	target := c.named[strings.ToLower(k.Target.Text)]
	if target == nil || k.TargetColumns != nil {
		return target, k.TargetColumns
	}
	key := slices.Clone(target.primaryKey())
	for i := range key {
		key[i].Pos = k.Target.Pos
	}
	return target, key
}

// eachPair visits the columns that a reference equates, as far as they exist.
func (c *sqlChecker) eachPair(t *table, k syntax.Constraint, visit func(from int, target *table, to int)) {
	target, names := c.target(k)
	if target == nil {
		return
	}
	for i := range min(len(names), len(k.Columns)) {
		if from, to := t.relation.Column(k.Columns[i].Text), target.relation.Column(names[i].Text); from >= 0 && to >= 0 {
			visit(from, target, to)
		}
	}
}

// alignReferences gives a column the type of the one that it refers to, where that is
// the other kind of number or it has none itself, since stored values are equal only
// within a type. Each pass carries a type one step further along a chain.
func (c *sqlChecker) alignReferences() {
	const passes = 16
	for pass, changed := 0, true; changed && pass < passes; pass++ {
		changed = false
		for _, t := range c.tables {
			for _, k := range t.Constraints {
				if k.Kind == syntax.ForeignKey {
					c.eachPair(t, k, func(from int, target *table, to int) { changed = c.align(t, from, target, to) || changed })
				}
			}
		}
	}
}

func (c *sqlChecker) align(t *table, from int, target *table, to int) bool {
	column, wanted := &t.relation.Columns[from], target.relation.Columns[to]
	if column.Type == wanted.Type || t.Columns[from].Type.Words != "" && (!column.Type.Numeric() || !wanted.Type.Numeric()) {
		return false
	}
	wanted.Name, wanted.Nullable = column.Name, column.Nullable
	if column.Type == model.Int { // It stays whole.
		wanted.Precision, wanted.Scale = 19, 0
	}
	*column = wanted
	c.warn(t.Columns[from].Name.Pos, "%s.%s loads as %s, since it refers to %s.%s", t.Name.Text, column.Name, typeText(wanted), target.Name.Text, target.relation.Columns[to].Name)
	return true
}

// reference enforces a foreign key, and fills in the columns of its target.
func (c *sqlChecker) reference(t *table, k *syntax.Constraint) bool {
	outcome := fmt.Sprintf("this reference of %s is not enforced", t.Name.Text)
	target, names := c.target(*k)
	switch {
	case target == nil && c.unreadable[strings.ToLower(k.Target.Text)]:
		return false
	case target == nil:
		others := namesOf(c.schema.Relations, func(r *model.Relation) string { return r.Name })
		c.reject(k.Target.Pos, outcome, fmt.Sprintf("there is no table %s%s", k.Target.Text, c.slip(k.Target.Text, others)))
		return false
	case names == nil:
		c.reject(k.Target.Pos, outcome, target.Name.Text+" has no primary key, so list the columns that are referred to")
		return false
	}
	alike := true
	c.eachPair(t, *k, func(from int, _ *table, to int) {
		if a, b := t.relation.Columns[from], target.relation.Columns[to]; a.Type != b.Type {
			alike = false
			c.reject(k.Target.Pos, outcome, fmt.Sprintf("%s.%s is %s, but %s.%s is %s", t.Name.Text, a.Name, typeText(a), target.Name.Text, b.Name, typeText(b)))
		}
	})
	if alike {
		k.TargetColumns = names
		c.include(&includeSyntax{columnsSyntax{name{position(k.Pos), t.Name.Text}, namesIn(k.Columns)}, columnsSyntax{nameOf(k.Target), namesIn(names)}})
	}
	return alike
}
