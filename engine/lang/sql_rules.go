package lang

import (
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/rule"
	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
	"github.com/foresee-ledger/foresee/engine/internal/sql/catalog"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

func checkSQLRules(schema *model.Schema, source string, f *faults) []*Rule {
	if !f.fits(source, MaxSourceBytes) {
		return nil
	}
	script := syntax.ParseRules(source)
	f.addSQL(script.Errors...)
	for _, v := range script.Views {
		if slices.ContainsFunc(schema.Relations, func(r *model.Relation) bool { return strings.EqualFold(r.Name, v.Name.Text) }) {
			f.add(position(v.Name.Pos), "the schema already has a table %s", v.Name.Text)
		}
	}
	tables := catalog.With(schema, f.file, script.Views)
	var rules []*Rule
	lines := map[string]int{}
	for _, a := range script.Assertions {
		f.checkName(a.Name)
		f.claim(lines, strings.ToLower(a.Name.Text), nameOf(a.Name))
		plans, errs := bind.Assertion(tables, a.Condition)
		f.addSQL(errs...)
		rules = append(rules, (*Rule)(rule.Wrap(rule.FromPlans(a.Name.Text, schema, plans))))
	}
	for i, lone := range script.Selects {
		n := syntax.Name{Pos: lone.Query.Pos, Text: ruleNameOf(f.file)}
		if f.checkName(n); i > 0 || len(script.Assertions) > 0 {
			f.add(position(n.Pos), "a SELECT is a rule only if the file has no other: write CREATE ASSERTION name CHECK (NOT EXISTS (SELECT ...))")
		}
		plans, errs := bind.Denial(tables, lone.Query)
		f.addSQL(errs...)
		rules = append(rules, (*Rule)(rule.Wrap(rule.FromPlans(n.Text, schema, plans))))
	}
	return rules
}
