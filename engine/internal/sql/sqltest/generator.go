// Package sqltest makes random SQL schemas, data and queries from a seed. Its own tests
// compare the engine with PostgreSQL on them, and with running them on every world.
package sqltest

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Generator is one small database, and a source of queries over it.
type Generator struct {
	DDL       string // tables and views, which PostgreSQL reads too
	Schema    *model.Schema
	Committed model.Facts
	Pending   []model.Transaction
	// Exact is for queries that PostgreSQL will not see. They compute freely with quotients,
	// which it would round, and have windows only over some dozens of rows.
	Exact bool

	random    *rand.Rand
	tables    []*table
	relations []relation // the tables, the views, and the WITH queries that are in scope
	draft
}

// mostJoins keeps a query quick to run on every world.
const mostJoins = 3

// draft is the state of the query that is being written.
type draft struct {
	names     int  // how many aliases there are
	budget    int  // how many more queries it may have within it
	joins     int  // how many more joins it may have, with those in its views
	faults    bool // whether it may divide by zero, and the like
	totals    int  // how many times it has used an aggregate, or a column made from one
	inventory map[string]bool
	reads     map[string]bool
}

// Query is a well-typed query or condition. A few depend on the order of rows that tie,
// which a rule may not.
type Query struct {
	Text string
	// Guarded is for PostgreSQL. It is Text with a null in place of each fault.
	Guarded string
	// Ordered is set if Text puts its rows in one order.
	Ordered bool
	// Tables names those that it may read.
	Tables []string
	// Features names what it has that no keyword shows, such as "correlation".
	Features []string
}

// New makes a database. An error is a fault in this package or in the engine.
func New(ctx context.Context, seed uint64) (*Generator, error) {
	g := &Generator{random: rand.New(rand.NewPCG(seed, 0))} //nolint:gosec // Tests are seeded.
	g.DDL = g.definitions()
	var err error
	if g.Schema, err = lang.ParseSchema("schema.sql", g.DDL); err != nil {
		return nil, fmt.Errorf("%w in\n%s", err, g.DDL)
	}
	if err := g.fill(ctx); err != nil {
		return nil, err
	}
	return g, nil
}

// Database returns the committed rows with the pending transactions.
func (g *Generator) Database(ctx context.Context) (*worlds.Database, error) {
	state, err := worlds.NewState(ctx, g.Schema, g.Committed)
	if err != nil {
		return nil, err
	}
	db := worlds.New(g.Schema, state)
	for _, tx := range g.Pending {
		if err := db.Add(tx); err != nil {
			return nil, err
		}
	}
	return db, nil
}

// String shows the schema and the data.
func (g *Generator) String() string {
	pending := each(g.Pending, func(tx model.Transaction) string { return fmt.Sprintf("-- %s: %v\n", tx.ID, tx.Rows) })
	return fmt.Sprintf("%s-- committed: %v\n%s", g.DDL, g.Committed, strings.Join(pending, ""))
}

// Query returns the next query. Its columns are named c1, c2 and so on.
func (g *Generator) Query() Query {
	g.begin(g.chance(15))
	r := g.query(request{quotients: true})
	q := g.finish(r.sql)
	q.Ordered = r.ordered
	return q
}

// Condition returns the next condition for an assertion.
func (g *Generator) Condition() Query {
	g.begin(g.chance(15))
	g.budget++
	return g.finish(g.expand(scope{}, boolean, pick(g, assertionForms), 2))
}

func (g *Generator) begin(faults bool) {
	g.draft = draft{budget: pick(g, []int{0, 1, 1, 2, 2, 3, 4}), joins: mostJoins, faults: faults}
	g.inventory, g.reads = map[string]bool{}, map[string]bool{}
}

// What may be a fault is written between marks, which are dropped or become a guard.
var (
	unguard = strings.NewReplacer("<divisor>", "", "</divisor>", "", "<digits>", "", "</digits>", "", "<one>", "", "</one>", "")
	guard   = strings.NewReplacer(
		"<divisor>", "NULLIF(", "</divisor>", ", 0)",
		"<digits>", "SUBSTRING(", "</digits>", " FROM '^[0-9]+$')",
		"<one>", "SELECT CASE WHEN COUNT(*) = 1 THEN (ARRAY_AGG(c1))[1] END FROM (", "</one>", ") AS one")
)

func (g *Generator) finish(sql string) Query {
	return Query{
		Text: unguard.Replace(sql), Guarded: guard.Replace(sql),
		Tables: slices.Sorted(maps.Keys(g.reads)), Features: slices.Sorted(maps.Keys(g.inventory)),
	}
}

func (g *Generator) note(feature string) { g.inventory[feature] = true }

func (g *Generator) name(prefix string) string {
	g.names++
	return fmt.Sprint(prefix, g.names)
}

// spend reports whether there may be another query within this one, and counts it.
func (g *Generator) spend() bool {
	if g.budget <= 0 {
		return false
	}
	g.budget--
	return true
}

func (g *Generator) chance(percent int) bool { return g.random.IntN(100) < percent }

func (g *Generator) between(least, most int) int { return least + g.random.IntN(most-least+1) }

func pick[T any](g *Generator, choices []T) T { return choices[g.random.IntN(len(choices))] }

// oneOf picks from choices that have semicolons between them.
func (g *Generator) oneOf(choices string) string { return pick(g, strings.Split(choices, ";")) }

func keep[T any](all []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return !wanted(item) })
}

func each[T, U any](all []T, f func(T) U) []U {
	results := make([]U, len(all))
	for i, item := range all {
		results[i] = f(item)
	}
	return results
}

func list(items []string) string { return strings.Join(items, ", ") }
