// Package lang parses schemas and rules. They are written in SQL:
//
//	CREATE TABLE payment (id TEXT PRIMARY KEY, payer TEXT NOT NULL, amount NUMERIC NOT NULL);
//
//	CREATE ASSERTION under_cap CHECK (NOT EXISTS (
//	  SELECT payer FROM payment GROUP BY payer HAVING SUM(amount) > 1000));
//
// or in the paper's notation, the .dl language:
//
//	relation Member(name string, cap decimal).
//	relation Payment(id string, payer string, amount decimal).
//	key Payment(id).
//	include Payment(payer) in Member(name).
//
//	deny over_cap: sum(x) by (m, cap) > cap :- Payment(payer: m, amount: x), Member(m, cap).
//
// A failed parse reports all of the text's faults in order, one to a line. Each
// is a [*model.InputError], and they are joined as by [errors.Join]. After the
// hundredth, one last error counts the rest.
package lang

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/rule"
	"github.com/foresee-ledger/foresee/engine/internal/suggest"
	"github.com/foresee-ledger/foresee/engine/model"
)

// MaxSourceBytes bounds the text of a schema, or of a set of rules.
const MaxSourceBytes = 1 << 20

const (
	maxConstraints = 1000 // of one relation
	maxRelations   = 1000
	maxColumns     = 256
	maxNameBytes   = 128
	maxAtoms       = 64
	maxFaults      = 100
)

// Rule is a denial constraint: a query that should be false in every possible
// world. It belongs to the schema that it was parsed with.
type Rule rule.Handle

// Name returns the rule's name.
func (r *Rule) Name() string {
	if checked := (*rule.Handle)(r).Rule(); checked != nil {
		return checked.Name
	}
	return ""
}

// ParseSchema reads tables and views in SQL, or relations and their constraints in
// the .dl language. The file's name tells which, and gives errors their place. If it
// ends in neither .sql nor .dl, the text tells. See [model.Schema.Warnings] for what
// was not enforced.
func ParseSchema(file, source string) (*model.Schema, error) {
	f := newFaults(file)
	var schema *model.Schema
	if isSQL(file, source) {
		schema = checkSQLSchema(source, f)
	} else {
		schema = checkSchema(parse(source, f), f)
	}
	if err := f.err(); err != nil {
		return nil, err
	}
	return schema, nil
}

// ParseRules reads assertions and views in SQL, or deny rules, and checks them against
// a schema in either language. The language is told as by [ParseSchema]. A text that
// is one SELECT is a rule named after the file.
func ParseRules(schema *model.Schema, file, source string) ([]*Rule, error) {
	if schema == nil {
		return nil, errors.New("rules need a schema")
	}
	check, f := checkDenyRules, newFaults(file)
	if isSQL(file, source) {
		check = checkSQLRules
	}
	rules := check(schema, source, f)
	if err := f.err(); err != nil {
		return nil, err
	}
	return rules, nil
}

// RereadRules is [ParseRules] for a stored text, under a schema that may have changed
// since: it may have lost a view, or gained a column that makes a name ambiguous. If
// the text no longer fits, it returns one rule, whose verdict is always unknown.
func RereadRules(schema *model.Schema, source string) []*Rule {
	rules, err := ParseRules(schema, "", source)
	if err == nil {
		return rules
	}
	first, _, _ := strings.Cut(err.Error(), "\n")
	fault := "the rules no longer fit the schema, and must be replaced: " + first
	return []*Rule{(*Rule)(rule.Wrap(&rule.Rule{Name: "rules", Schema: schema, Fault: fault}))}
}

func checkDenyRules(schema *model.Schema, source string, f *faults) []*Rule {
	var rules []*Rule
	lines := map[string]int{}
	for _, s := range parse(source, f) {
		if s.Deny == nil {
			f.add(s.Pos, "only deny rules belong here: relations and constraints go in the schema")
			continue
		}
		f.claim(lines, s.Deny.Name.Text, s.Deny.Name)
		rules = append(rules, (*Rule)(rule.Wrap(&rule.Rule{Name: s.Deny.Name.Text, Schema: schema, Query: checkRule(schema, s.Deny, f)})))
	}
	return rules
}

// claim keeps the line of a rule's name, or reports that an earlier rule has it.
func (f *faults) claim(lines map[string]int, key string, n name) {
	if line, taken := lines[key]; taken {
		f.add(n.Pos, "there is already a rule %s, on line %d", n.Text, line)
		return
	}
	lines[key] = n.Pos.Line
}

// faults collects what is wrong with one text.
type faults struct {
	file string
	list []*model.InputError
	// unreadable holds the relations whose declarations were refused, so that
	// each use of one is not reported as well.
	unreadable map[string]bool
}

func newFaults(file string) *faults { return &faults{file: file, unreadable: map[string]bool{}} }

func (f *faults) add(at lexer.Position, format string, args ...any) {
	f.list = append(f.list, &model.InputError{File: f.file, Line: at.Line, Column: at.Column, Err: fmt.Errorf(format, args...)})
}

func (f *faults) err() error {
	slices.SortStableFunc(f.list, func(a, b *model.InputError) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	var errs []error
	for _, fault := range f.list[:min(len(f.list), maxFaults)] {
		errs = append(errs, fault)
	}
	if len(f.list) > maxFaults {
		errs = append(errs, fmt.Errorf("and %d more errors", len(f.list)-maxFaults))
	}
	return errors.Join(errs...)
}

// relation resolves a relation's name, or reports it and returns nil.
func (f *faults) relation(schema *model.Schema, n name) *model.Relation {
	r := schema.Relation(n.Text)
	if r == nil || r == model.Reference {
		if !f.unreadable[n.Text] {
			f.add(n.Pos, "unknown relation %s%s", n.Text, f.offer(n, "the schema", namesOf(schema.Relations, func(r *model.Relation) string { return r.Name })))
		}
		return nil
	}
	return r
}

// hint suggests the name that was meant, while the fault may still be listed.
func (f *faults) hint(typed string, names []string) string {
	if len(f.list) >= maxFaults {
		return ""
	}
	return suggest.Hint(typed, names)
}

// offer suggests the name that was meant, or else lists what there is.
func (f *faults) offer(n name, owner string, names []string) string {
	const most = 12
	if hint := f.hint(n.Text, names); hint != "" || len(names) == 0 {
		return hint
	} else if len(names) > most {
		names = append(names[:most], "...")
	}
	return "; " + owner + " has " + strings.Join(names, ", ")
}

func namesOf[T *model.Relation | model.Column | query.Variable](items []T, name func(T) string) []string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	return names
}

// column resolves a column's name, or reports it and returns -1.
func (f *faults) column(r *model.Relation, n name) int {
	column := r.Column(n.Text)
	if column < 0 {
		f.add(n.Pos, "%s has no column %s%s", r.Name, n.Text, f.offer(n, "it", namesOf(r.Columns, func(c model.Column) string { return c.Name })))
	}
	return column
}

// tooLong reports a list of more names than a relation can have columns.
func (f *faults) tooLong(names []name) bool {
	if len(names) > maxColumns {
		f.add(names[maxColumns].Pos, "the list is over the limit of %d names", maxColumns)
	}
	return len(names) > maxColumns
}
