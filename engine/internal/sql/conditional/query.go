package conditional

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"sync"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/sql/optimise"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Query is what is kept of a bound plan for as long as both it and a database last.
type Query struct {
	once    sync.Once
	bound   plan.Query
	lineage lineage
	routes  map[*model.Relation][]route
	book    book

	mu       sync.Mutex
	variants map[string]*variant
}

// variant is the plan as optimised for some given columns.
type variant struct {
	plan       *plan.Query
	parameters []plan.Column
}

// portion is the rows of a query that have certain values in the given columns.
type portion struct {
	*variant
	values []scalar.Value
}

// Prepare returns the set's own [Query] for a bound plan.
func Prepare(set *pending.Set, bound *plan.Query) *Query {
	q := pending.Kept[Query](set, bound)
	q.once.Do(func() {
		q.bound, q.lineage = *bound, newLineage(bound.Root)
		q.routes, q.variants = map[*model.Relation][]route{}, map[string]*variant{}
		anchors := slices.DeleteFunc(plan.Columns(bound.Root), func(c plan.Column) bool { return !q.lineage.stored[c] })
		q.lineage.eachScan(bound.Root, links{anchors: anchors}, func(scan *plan.Scan, l links) {
			q.routes[scan.Relation] = append(q.routes[scan.Relation], l.route(scan))
		})
	})
	return q
}

func (q *Query) variant(given []plan.Column) *variant {
	q.mu.Lock()
	defer q.mu.Unlock()
	key := fmt.Sprint(given)
	if q.variants[key] == nil {
		optimised, parameters := optimise.Query(&q.bound, given)
		q.variants[key] = &variant{optimised, parameters}
	}
	return q.variants[key]
}

// Outputs returns the columns that the query selects.
func (q *Query) Outputs() []plan.Output { return q.bound.Outputs }

// Type returns an output's type.
func (q *Query) Type(output int) scalar.Type { return q.bound.Types[q.bound.Outputs[output].Column] }

// IsTotal reports whether an output is computed from an aggregate, a window or a subquery.
func (q *Query) IsTotal(output int) bool { return q.lineage.totals[q.bound.Outputs[output].Column] }

// Row is a row of a query's result in some worlds.
type Row struct {
	row
	query   *Query
	outputs []value
}

// Query returns the query that has the row.
func (r Row) Query() *Query { return r.query }

// Sources returns the stored rows that the row joins, outside any aggregate or subquery.
func (r Row) Sources() model.Facts {
	if r.reasons == nil {
		return nil
	}
	return r.reasons.sources
}

// Rows yields every row that the query may have.
func (e *Evaluator) Rows(q *Query) iter.Seq[Row] {
	return e.rowsOf(q, []portion{{variant: q.variant(nil)}})
}

// Touched yields at least the rows that can differ between worlds that differ only in
// these transactions, some perhaps twice. They can be asked about [Evaluator.Blame].
func (e *Evaluator) Touched(ctx context.Context, q *Query, txs []*pending.Tx) iter.Seq[Row] {
	e.blaming, e.book = true, nil
	portions := e.touched(q, txs)
	if len(portions) > 0 && q.book.open(ctx, e.view, func(r *model.Relation) bool { return len(q.routes[r]) > 0 }) {
		e.book = &q.book
	}
	return e.rowsOf(q, portions)
}

func (e *Evaluator) rowsOf(q *Query, portions []portion) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for _, p := range portions {
			e.columns = make([]value, len(p.plan.Types))
			e.restore(p.parameters, fixedValues(p.values))
			more := e.rows(p.plan.Root, func(r row) bool {
				outputs := make([]value, len(p.plan.Outputs))
				for i, output := range p.plan.Outputs {
					outputs[i] = e.columns[output.Column]
				}
				return (r.when == circuit.True || e.spend(1)) && yield(Row{r, q, outputs})
			})
			if !more {
				return
			}
		}
	}
}
