package sqltest_test

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/foresee-ledger/foresee/engine/internal/rule"
	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
	"github.com/foresee-ledger/foresee/engine/internal/sql/catalog"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/optimise"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/sqltest"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

func TestQueriesAgreeWithPostgreSQL(t *testing.T) {
	pg := connect(t)
	try(t, 800, func(tr *trial) {
		state := tr.load(pg)
		for range casesPerDatabase {
			q := tr.Query()
			outcome, err := tr.compareQuery(pg, state, q)
			tr.record(q, outcome, err)
		}
	}).requireWholeGrammar()
}

func TestAssertionsAgreeWithPostgreSQL(t *testing.T) {
	pg := connect(t)
	try(t, 200, func(tr *trial) {
		state := tr.load(pg)
		for range casesPerDatabase {
			q := tr.Condition()
			outcome, err := tr.compareAssertion(pg, state, q)
			tr.record(q, outcome, err)
		}
	})
}

// load gives PostgreSQL the committed rows, and then each pending transaction in turn.
// It must refuse just those that the model does. The result is the world that it then has.
func (tr *trial) load(pg postgres) model.State {
	_, err := pg.run("DISCARD TEMP; " + tr.DDL + insertion(tr.Committed))
	if err != nil {
		tr.Fatalf("%v in\n%s", err, tr.Generator)
	}
	facts := tr.Committed
	state, err := worlds.NewState(tr.Context(), tr.Schema, facts)
	succeed(tr.T, err)
	for _, tx := range tr.Pending {
		fresh := slices.DeleteFunc(slices.Clone(tx.Rows), func(f model.Fact) bool { return slices.Contains(facts, f) })
		_, theirs := pg.run(insertion(fresh))
		ours := model.CheckAppend(tr.Context(), state, tx.Rows)
		if (ours == nil) != (theirs == nil) {
			tr.Fatalf("appending %s gives %v, but in PostgreSQL %v, with -seed %d:\n%s", tx.ID, ours, theirs, tr.seed, tr.Generator)
		}
		if ours == nil {
			facts = slices.Concat(facts, fresh)
			state, err = worlds.NewState(tr.Context(), tr.Schema, facts)
			succeed(tr.T, err)
		}
	}
	return state
}

// insertion is one statement, so that references are checked after all its rows are in.
func insertion(facts model.Facts) string {
	sql := "WITH start AS (SELECT)"
	for i, fact := range facts {
		var values []string
		for _, v := range fact.Relation.AppendValues(nil, fact.Row) {
			values = append(values, sqltest.Literal(v))
		}
		sql += fmt.Sprintf(", i%d AS (INSERT INTO %s VALUES (%s))", i, fact.Relation.Name, strings.Join(values, ", "))
	}
	return sql + " SELECT"
}

func (tr *trial) bound(text string) (*plan.Query, error) {
	tree, err := syntax.ParseQuery(text)
	if err != nil {
		return nil, err
	}
	q, errs := bind.Query(catalog.Of(tr.Schema), tree, bind.RefuseTies)
	if len(errs) > 0 {
		return nil, refusal(errs[0])
	}
	return q, nil
}

// answer runs a query. If PostgreSQL stops at a fault, it runs it again with nulls for faults.
// The rows that the engine is sure of must be there even so.
func (pg postgres) answer(q sqltest.Query) (result *pgconn.Result, stopped bool, err error) {
	result, err = pg.run(q.Text)
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && slices.Contains([]string{"22012", "22P02", "21000"}, refusal.Code) {
		stopped = true
		result, err = pg.run(q.Guarded)
	}
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		switch refusal.Code {
		case "22003":
			err = setAsideError("PostgreSQL's integers overflow")
		case "0A000":
			err = setAsideError("PostgreSQL says " + refusal.Message)
		}
	}
	return result, stopped, err
}

func (tr *trial) compareQuery(pg postgres, state model.State, q sqltest.Query) (string, error) {
	bound, err := tr.bound(q.Text)
	if err != nil {
		return "", err
	}
	rows, err := evaluate(tr.Context(), bound, state)
	if err != nil {
		return "", err
	}
	if err := tr.checkOptimiser(q, bound, state, rows); err != nil {
		return "", err
	}
	result, stopped, err := pg.answer(q)
	if err != nil {
		return "", err
	}
	theirs, err := readRows(bound, result)
	if err != nil {
		return "", err
	}
	write := nearly
	if !mayChooseAScale.MatchString(q.Text) && !slices.Contains(q.Features, "view") {
		write = scalar.Value.String
	}
	sure := slices.DeleteFunc(slices.Clone(rows), faulty)
	got, want := lines(sure, write), lines(theirs, write)
	outcome, agreed := "the same rows", sameBag(got, want) && (!q.Ordered || slices.Equal(got, want))
	switch {
	case len(sure) < len(rows):
		// A row in doubt takes a place under LIMIT that it may not have.
		outcome, agreed = "a fault", q.Text != q.Guarded && (within(got, want) || bound.Limit != nil || bound.Offset > 0)
		if !agreed && stopped && mayGroupByAFault.MatchString(q.Text) {
			return "", setAsideError("a fault in a key makes a group of its own, and what stands for it does not")
		}
		if !stopped {
			outcome = "a fault that PostgreSQL does not reach"
		}
	case stopped:
		outcome = "the same rows, and a fault that does not bear on them"
	case len(rows) == 0:
		outcome = "no rows"
	}
	if !agreed {
		return "", fmt.Errorf("gives %v, but in PostgreSQL %v", lines(rows, write), want)
	}
	return outcome, nil
}

var mayGroupByAFault = regexp.MustCompile(`EXCEPT|GROUP BY|PARTITION BY`)

// mayChooseAScale matches where either of 1.0 and 1.00 may stand for both.
var mayChooseAScale = regexp.MustCompile(`DISTINCT|GROUP|UNION|EXCEPT|INTERSECT|MIN|MAX|GREATEST|LEAST|ORDER|USING`)

// nearly passes over how a number or an interval is written, and over PostgreSQL's rounding.
func nearly(v scalar.Value) string {
	if v.IsNumber() {
		return strings.TrimSuffix(strings.TrimRight(scalar.NewNumber(v.Rat(), 9).Text(), "0"), ".")
	}
	return exactly(v)
}

var typesByOID = map[uint32]scalar.Type{
	16: scalar.Bool, 20: scalar.BigInt, 21: scalar.Int, 23: scalar.Int, 25: scalar.Text, 1043: scalar.Text, 1700: scalar.Numeric,
	1082: scalar.Date, 1083: scalar.Time, 1114: scalar.Timestamp, 1184: scalar.TimestampTZ, 1186: scalar.Interval, 2950: scalar.UUID,
}

// readRows also checks that the columns have the same types.
func readRows(q *plan.Query, result *pgconn.Result) ([]naive.Row, error) {
	rows := make([]naive.Row, len(result.Rows))
	for i, field := range result.FieldDescriptions {
		ours, theirs := q.Types[q.Outputs[i].Column], typesByOID[field.DataTypeOID]
		read, err := scalar.Cast(scalar.Text, scalar.Target{Type: ours})
		if err != nil || ours != theirs {
			return nil, fmt.Errorf("column %d is %s, but in PostgreSQL %s", i+1, ours, theirs)
		}
		for j, cells := range result.Rows {
			var v scalar.Value
			if cells[i] != nil {
				v = read.Apply([]scalar.Value{scalar.NewText(string(cells[i]))})
			}
			rows[j].Values = append(rows[j].Values, v)
		}
	}
	return rows, nil
}

func (tr *trial) rule(text string) (*lang.Rule, error) {
	rules, err := lang.ParseRules(tr.Schema, "rule.sql", text)
	if err != nil {
		return nil, refusal(err)
	}
	return rules[0], nil
}

func assertion(q sqltest.Query) string { return "CREATE ASSERTION rule CHECK (" + q.Text + ")" }

func plansOf(r *lang.Rule) []*plan.Query { return (*rule.Handle)(r).Rule().Plans }

func (tr *trial) compareAssertion(pg postgres, state model.State, q sqltest.Query) (string, error) {
	r, err := tr.rule(assertion(q))
	if err != nil {
		return "", err
	}
	outcome := "it holds"
	for _, bound := range plansOf(r) {
		optimised, _ := optimise.Query(bound, nil)
		rows, err := evaluate(tr.Context(), optimised, state)
		switch {
		case err != nil:
			return "", err
		case slices.ContainsFunc(rows, func(row naive.Row) bool { return row.Fault == "" }):
			outcome = "it is broken"
		case len(rows) > 0 && outcome == "it holds":
			outcome = "a fault"
		}
	}
	result, _, err := pg.answer(sqltest.Query{Text: "SELECT " + q.Text, Guarded: "SELECT " + q.Guarded})
	if err != nil {
		return "", err
	}
	broken := string(result.Rows[0][0]) == "f"
	if outcome == "a fault" && q.Text == q.Guarded || outcome != "a fault" && broken != (outcome == "it is broken") {
		return "", fmt.Errorf("%s, but in PostgreSQL it is %q", outcome, result.Rows[0][0])
	}
	return outcome, nil
}
