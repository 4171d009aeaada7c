// Package bind turns a syntax tree into a plan. It resolves names and types as
// PostgreSQL does, and reports all the errors that it can find at once.
//
// A bound plan has no keys, indexes or free columns, and its scans read every column.
// No node or expression is in it twice: what is used twice is bound twice.
package bind

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

// The limits of a statement, once each use of a view or of a query in WITH is written out.
const (
	// MaxSize bounds the number of its expressions and columns.
	MaxSize = 100_000
	// MaxTables bounds the number of tables in all its FROM clauses, with its windows.
	MaxTables = 500
	// MaxColumns bounds the number of columns that one SELECT has.
	MaxColumns = 2000
)

const (
	maxErrors = 200 // after which binding stops
	// fieldsPerPart is how many fields are searched for a name, for the cost of one part of a plan.
	fieldsPerPart = 500
)

// Catalog is what a query may read.
type Catalog struct {
	Schema *model.Schema
	Views  []View
}

// View is a named query.
type View struct {
	Name    syntax.Name
	Columns []syntax.Name
	Query   *syntax.Query
	Err     *syntax.Error // why it could not be read, which is an error only when it is used
	File    string        // where it is defined, if that has a name
}

// TiePolicy says what to do with a query whose result could depend on the order of rows that tie.
type TiePolicy int

// The policies.
const (
	RefuseTies TiePolicy = iota
	AllowTies
)

// Query binds a query whose rows are to be shown.
func Query(c Catalog, q *syntax.Query, ties TiePolicy) (*plan.Query, []*syntax.Error) {
	b := newBinder(c)
	r := b.query(nil, q)
	bound := b.finish(r.node, r.fields)
	bound.OrderBy, bound.Offset, bound.Limit = r.orderBy, r.offset, r.limit
	if ties == RefuseTies {
		b.report(b.ties(b.limited(r).node, r.fields)...)
	}
	if len(b.errors) > 0 {
		return nil, b.sortedErrors()
	}
	return bound, nil
}

// Check binds the condition of a table's CHECK. The root of the plan extends a scan
// with the one output, which is the condition's value.
func Check(r *model.Relation, condition syntax.Expr) (*plan.Query, []*syntax.Error) {
	b := newBinder(Catalog{Schema: &model.Schema{}})
	row := b.scan(r).as(r.Name)
	s := &scope{tables: row, clause: checkClause}
	result := b.assign(b.condition(s, condition))
	if len(b.errors) > 0 {
		return nil, b.sortedErrors()
	}
	return b.finish(extend(row.node, result), []field{{name: "check", column: result.Column}}), nil
}

// binder holds what is known of one statement. After an error it carries on, and the
// plan that it makes is only to be thrown away.
type binder struct {
	catalog Catalog
	columns []columnInfo // by number
	errors  map[syntax.Error]bool
	// views are those that are being written out, from the outermost.
	views []viewUse
	// forms numbers the distinct expressions: see [binder.form].
	forms map[string]int
	// ifTied has the error for each column that depends on the order of rows that tie.
	ifTied       map[plan.Column]syntax.Error
	size, tables int
	stopped      bool // whether binding has been cut short
	failed       bool // whether an error has left the current plan incomplete
}

type columnInfo struct {
	typ    scalar.Type
	total  bool // see binder.isTotal
	failed bool // whether an error has left its type unknown
}

func newBinder(c Catalog) *binder {
	return &binder{catalog: c, errors: map[syntax.Error]bool{}, forms: map[string]int{}, ifTied: map[plan.Column]syntax.Error{}}
}

func (b *binder) newColumn(info columnInfo) plan.Column {
	b.size++
	b.columns = append(b.columns, info)
	return plan.Column(len(b.columns) - 1)
}

// grow counts one more part of the plan, and reports whether there is room for it.
func (b *binder) grow(at syntax.Pos) bool {
	if b.size++; b.size > MaxSize && !b.stopped {
		b.overLimit(at, MaxSize, "expressions and columns")
	}
	return !b.stopped
}

// search counts the work of looking for a name among fields, and reports whether to do it.
func (b *binder) search(at syntax.Pos, fields []field) bool {
	b.size += len(fields) / fieldsPerPart
	return b.grow(at)
}

func (b *binder) overLimit(at syntax.Pos, limit int, what string) {
	b.fail(at, "the statement has more than the limit of %d %s, once its views and WITH queries are written out", limit, what)
	b.stopped = true
}

// fail reports an error, and returns a value that causes no further one.
func (b *binder) fail(at syntax.Pos, format string, args ...any) value {
	b.report(b.errorAt(at, format, args...))
	b.failed = true
	return failure()
}

func (b *binder) report(errors ...syntax.Error) {
	if b.stopped { // What was cut short gives errors that are not the user's.
		return
	}
	for _, err := range errors {
		b.errors[err] = true
	}
	b.stopped = len(b.errors) >= maxErrors
}

// errorAt moves an error that is in a view to where the statement uses the view.
func (b *binder) errorAt(at syntax.Pos, format string, args ...any) syntax.Error {
	err := syntax.Error{Pos: at, Message: fmt.Sprintf(format, args...)}
	if len(b.views) == 0 {
		return err
	}
	view := b.views[len(b.views)-1].view
	place := fmt.Sprintf("%d:%d", at.Line, at.Column)
	if view.File != "" {
		place = view.File + ":" + place
	}
	return syntax.Error{Pos: b.views[0].at, Message: fmt.Sprintf("in the view %s, at %s: %s", shown(view.Name.Text), place, err.Message)}
}

func (b *binder) sortedErrors() []*syntax.Error {
	var all []*syntax.Error
	for err := range b.errors {
		all = append(all, &err)
	}
	slices.SortFunc(all, func(x, y *syntax.Error) int {
		return cmp.Or(cmp.Compare(x.Line, y.Line), cmp.Compare(x.Column, y.Column), cmp.Compare(x.Message, y.Message))
	})
	return all
}

func (b *binder) finish(root plan.Node, fields []field) *plan.Query {
	q := &plan.Query{Root: root, Outputs: outputs(fields)}
	for _, info := range b.columns {
		q.Types = append(q.Types, info.typ)
	}
	return q
}

// shown returns a name as an error gives it: in quotes unless it is short and plain.
func shown(name string) string {
	quoted := fmt.Sprintf("%.64q", name)
	if quoted == `"`+name+`"` {
		return name
	}
	return quoted
}
