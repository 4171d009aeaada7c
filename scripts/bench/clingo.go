package main

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// clingo reports whether the files together have an answer set.
func (b *bench) clingo(ctx context.Context, files ...string) (bool, cost, error) {
	const satisfiable, unsatisfiable, exhausted = 10, 20, 30
	p, err := b.measure(ctx, append([]string{"clingo", "--quiet", "--warn=none"}, files...)...)
	if err == nil && p.Exit != satisfiable && p.Exit != unsatisfiable && p.Exit != exhausted {
		err = fmt.Errorf("clingo exited with %d: %s", p.Exit, p.Errors)
	}
	return p.Exit != unsatisfiable, p.Cost, err
}

// encode returns a logic program whose answer sets are the possible worlds. Rows
// are facts, and a few rules for each constraint range over them. For a relation
// R, rR holds the world's rows, cR the committed ones, and pR the pending ones
// with their transaction first.
func encode(ctx context.Context, db *worlds.Database) (string, error) {
	var program strings.Builder
	// A transaction's support is well-founded because answer sets are.
	program.WriteString("{ in(T) } :- tx(T), has(N) : needs(T,N).\n")
	for _, r := range db.Schema().Relations {
		program.WriteString(constraints(r))
		rows, err := db.State().Lookup(ctx, model.Query{Relation: r})
		if err != nil {
			return "", err
		}
		for _, row := range rows {
			fmt.Fprintf(&program, "c%s(%s).\n", r.Name, terms(row))
		}
	}
	for i, id := range db.Pending() {
		fmt.Fprintf(&program, "tx(%d).\n", i)
		tx, _ := db.Transaction(id)
		for _, fact := range tx.Rows {
			fmt.Fprintf(&program, "p%s(%d,%s).\n", fact.Relation.Name, i, terms(fact.Row))
		}
	}
	return program.String(), nil
}

func constraints(r *model.Relation) string {
	all := variables("X", r.AllColumns())
	rules := fmt.Appendf(nil, "r%[1]s(%[2]s) :- c%[1]s(%[2]s).\nr%[1]s(%[2]s) :- p%[1]s(T,%[2]s), in(T).\n", r.Name, all)
	for _, d := range r.Dependencies {
		other := make([]string, len(r.Columns))
		for i := range other {
			other[i] = fmt.Sprint("Y", i)
		}
		for _, column := range d.From {
			other[column] = fmt.Sprint("X", column)
		}
		rules = fmt.Appendf(rules, ":- r%[1]s(%s), r%[1]s(%[3]s), (%s) < (%s).\n",
			r.Name, all, strings.Join(other, ","), variables("X", d.To), variables("Y", d.To))
	}
	for i, in := range r.Inclusions {
		target := make([]string, len(in.Target.Columns))
		for column := range target {
			target[column] = "_"
		}
		for j, column := range in.TargetColumns {
			target[column] = fmt.Sprint("X", in.Columns[j])
		}
		need := fmt.Sprintf("n%s%d(%s)", r.Name, i, variables("X", in.Columns))
		rules = fmt.Appendf(rules, "needs(T,%[1]s) :- p%[2]s(T,%[3]s), not c%[4]s(%[5]s), not p%[4]s(T,%[5]s).\n"+
			"has(%[1]s) :- needs(_,%[1]s), p%[4]s(T,%[5]s), in(T).\n", need, r.Name, all, in.Target.Name, strings.Join(target, ","))
	}
	return string(rules)
}

func variables(prefix string, columns []int) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = fmt.Sprint(prefix, column)
	}
	return strings.Join(names, ",")
}

// terms writes a row's values. Clingo's integers have 32 bits, so a larger one
// becomes a string, which still equals itself and is greater than any integer.
func terms(row model.Row) string {
	var cells []string
	for _, v := range row.AppendValues(nil) {
		text := v.Text()
		if n, _ := strconv.ParseInt(text, 10, 64); v.Type() != model.Int || n > math.MaxInt32 {
			text = strconv.Quote(text)
		}
		cells = append(cells, text)
	}
	return strings.Join(cells, ",")
}
