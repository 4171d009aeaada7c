package separate

import (
	"context"
	"errors"
	"fmt"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// unbounded is the limit on added rows when there is none.
const unbounded = -1

// problem is a checked request, with what has been read of the database so far.
// Once the view has stopped, no answer from it means anything.
type problem struct {
	*pending.View
	ctx            context.Context
	keep, exclude  []*pending.Tx
	kept, excluded map[*pending.Tx]bool
	own            model.Facts
	allowed        map[*model.Relation]bool
	maxRows        int
	permanent      bool
	fresh          func(*model.Relation, int) (model.Value, error)

	incoming  map[*model.Relation][]link
	committed map[site][]model.Row
	claims    map[*pending.Tx][]pending.Claim

	steps int // the work of the present search, which its budget limits

	misfits   bool   // whether a search has given up a row for a CHECK or a column's limit
	unsettled string // why a search that found rows could not give them values, if one could not
}

// link is an inclusion dependency with the relation that it constrains.
type link struct {
	source *model.Relation
	model.Inclusion
}

// dependents returns the query for the rows whose need under l the fact meets.
func (l link) dependents(fact model.Fact) model.Query {
	return model.Query{Relation: l.source, Columns: l.Columns, Key: fact.Row.Project(l.TargetColumns)}
}

// target returns that need.
func (l link) target(fact model.Fact) model.Query {
	return model.Query{Relation: l.Target, Columns: l.TargetColumns, Key: fact.Row.Project(l.TargetColumns)}
}

// site is a query in a form that can be a map key.
type site struct {
	relation *model.Relation
	columns  string
	key      model.Row
}

func siteOf(q model.Query) site {
	columns := make([]rune, 0, 16)
	for _, column := range q.Columns {
		columns = append(columns, rune(column))
	}
	return site{q.Relation, string(columns), q.Key}
}

func newProblem(ctx context.Context, db *worlds.Database, request Request) (*problem, error) {
	if db == nil || db.Schema() == nil {
		return nil, errors.New("there is no database to separate transactions in")
	}
	p := &problem{
		View:      (*pending.Set)(db).View(ctx),
		ctx:       ctx,
		allowed:   map[*model.Relation]bool{},
		maxRows:   unbounded,
		permanent: request.Permanent,
		fresh:     request.Fresh,
		incoming:  map[*model.Relation][]link{},
		committed: map[site][]model.Row{},
		claims:    map[*pending.Tx][]pending.Claim{},
	}
	var err error
	if p.keep, err = p.Find(request.Keep...); err != nil {
		return nil, fmt.Errorf("cannot keep: %w", err)
	}
	if p.exclude, err = p.Find(request.Exclude...); err != nil {
		return nil, fmt.Errorf("cannot exclude: %w", err)
	}
	p.kept, p.excluded = setOf(p.keep), setOf(p.exclude)
	for _, tx := range p.keep {
		if p.excluded[tx] {
			return nil, fmt.Errorf("transaction %q is both kept and excluded", tx.ID)
		}
	}
	if p.own, err = p.Schema().Bind(request.Rows); err != nil {
		return nil, fmt.Errorf("the starting rows: %w", err)
	}
	if request.MaxRows != nil {
		if p.maxRows = *request.MaxRows; p.maxRows < 0 {
			return nil, fmt.Errorf("the limit on added rows is %d, and must be at least 0", p.maxRows)
		}
	}
	for _, name := range request.Using {
		r := p.Schema().Relation(name)
		if r == nil {
			return nil, fmt.Errorf("cannot add rows to %q: the schema has no such relation", name)
		}
		p.allowed[r] = true
	}
	for _, r := range p.Schema().Relations {
		if len(request.Using) == 0 {
			p.allowed[r] = true
		}
		for _, in := range r.Inclusions {
			p.incoming[in.Target] = append(p.incoming[in.Target], link{r, in})
		}
	}
	return p, nil
}

func setOf[T comparable](items []T) map[T]bool {
	set := make(map[T]bool, len(items))
	for _, item := range items {
		set[item] = true
	}
	return set
}

// firstCommitted returns one row of R that matches q, and remembers the answer.
// No row of R matches a variable.
func (p *problem) firstCommitted(q model.Query) (model.Row, bool) {
	if !isGround(q) {
		return model.Row{}, false
	}
	at := siteOf(q)
	rows, known := p.committed[at]
	if !known {
		q.Limit = 1
		rows = p.Ledger(q)
		p.committed[at] = rows
	}
	if len(rows) == 0 {
		return model.Row{}, false
	}
	return rows[0], true
}

func (p *problem) inLedger(q model.Query) bool {
	_, found := p.firstCommitted(q)
	return found
}

// identity returns the query for the rows that may be the fact itself.
func identity(fact model.Fact) model.Query {
	columns := table.Identifying(fact.Relation)
	return model.Query{Relation: fact.Relation, Columns: columns, Key: fact.Row.Project(columns)}
}

func (p *problem) isCommitted(fact model.Fact) bool {
	row, found := p.firstCommitted(identity(fact))
	return found && row == fact.Row
}

// providers returns the pending transactions that carry a row which matches q.
func (p *problem) providers(q model.Query) []*pending.Tx {
	var txs []*pending.Tx
	for _, row := range p.Lookup(q) {
		txs = append(txs, row.Owners...)
	}
	return pending.SortByAge(txs)
}

func (p *problem) claimsOf(tx *pending.Tx) []pending.Claim {
	claims, known := p.claims[tx]
	if !known {
		claims = p.Claims(tx)
		p.claims[tx] = claims
	}
	return claims
}

// disagree reports whether two rows with the same left side break d.
func disagree(d model.Dependency, a, b model.Row) bool { return a.Project(d.To) != b.Project(d.To) }
