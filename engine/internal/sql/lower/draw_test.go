package lower_test

import (
	"fmt"
	"strings"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/sample"
)

const columns = "k INT NOT NULL, n BIGINT NOT NULL, x NUMERIC(6, 2) NOT NULL, s TEXT NOT NULL, d DATE NOT NULL, z TIMESTAMP NOT NULL, o INT"

// cells has the values of each column, and rivals the columns that it can be compared with.
var (
	cells = map[string][]string{
		"k": {"0", "1", "2"}, "n": {"-1", "0", "1", "2"}, "x": {"1", "0.5", "-1.5", "2"}, "s": {"a", "b", ""},
		"d": {"2027-01-01", "2027-01-02"}, "z": {"2027-01-01 00:00:00", "2027-01-01 12:00:00"}, "o": {"1", "2", "null"},
	}
	rivals = map[string]string{"k": "k k k n x o", "n": "n k x", "x": "x x n", "s": "s", "d": "d d z", "z": "z", "o": "o k"}
)

func oneOf(t *rapid.T, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "choice") }

func oneWord(t *rapid.T, words string) string { return oneOf(t, strings.Fields(words)...) }

func drawDatabase(t *rapid.T) sample.Database {
	d := sample.Database{Source: fmt.Sprintf("CREATE TABLE a (%s, PRIMARY KEY (k));\nCREATE TABLE b (%[1]s%s);\n",
		columns, oneOf(t, "", ", UNIQUE (k, n)", ", UNIQUE (o)", ", FOREIGN KEY (k) REFERENCES a", ", UNIQUE (n), FOREIGN KEY (k) REFERENCES a"))}
	var err error
	if d.Schema, err = lang.ParseSchema("schema.sql", d.Source); err != nil {
		t.Fatal(err)
	}
	for range rapid.IntRange(0, 3).Draw(t, "committed") {
		grown, _ := d.Schema.Bind(append(drawRows(t, d.Schema), d.State...))
		if _, err := worlds.NewState(t.Context(), d.Schema, grown); err == nil {
			d.State = grown
		}
	}
	for i := range 5 - rapid.IntRange(0, 4).Draw(t, "fewer") {
		d.Pending = append(d.Pending, model.Transaction{ID: fmt.Sprint("T", i+1), Rows: drawRows(t, d.Schema)})
	}
	return d
}

func drawRows(t *rapid.T, schema *model.Schema) (facts model.Facts) {
	for range rapid.IntRange(1, 2).Draw(t, "rows") {
		r := rapid.SampledFrom(schema.Relations).Draw(t, "table")
		var values []model.Value
		for _, c := range r.Columns {
			v, err := model.ParseValue(c.Type, oneOf(t, cells[c.Name]...))
			if err != nil {
				v = model.Null()
			}
			values = append(values, v)
		}
		facts = append(facts, model.Fact{Relation: r, Row: model.NewRow(values...)})
	}
	return facts
}

// writer writes rules that are near the edge of what can be lowered, on either side.
type writer struct {
	t      *rapid.T
	tables []string
}

func (w writer) name() string { return oneWord(w.t, "k k k n n x x s d z o") }

func (w writer) column(name string) string { return oneOf(w.t, w.tables...) + "." + name }

func (w writer) constant(name string) string {
	value := oneOf(w.t, cells[oneWord(w.t, rivals[name])]...)
	if strings.ContainsAny(name, "sdz") {
		return "'" + value + "'"
	}
	return value
}

func (w writer) operand(name string) string {
	if rapid.IntRange(0, 2).Draw(w.t, "constant") == 2 {
		return w.constant(name)
	}
	return w.column(oneWord(w.t, rivals[name]))
}

func (w writer) compare(left, operators, right string) string {
	if rapid.Bool().Draw(w.t, "swap") {
		left, right = right, left
	}
	return left + " " + oneWord(w.t, operators) + " " + right
}

func (w writer) condition() string {
	name, table, not := w.name(), oneWord(w.t, "a b"), oneOf(w.t, "NOT", "")
	switch oneWord(w.t, "compare compare compare exists in") {
	case "exists":
		other := w.name()
		second := oneOf(w.t, "", "", " AND "+w.compare("e."+other, "= = = <", w.operand(other)))
		return fmt.Sprintf("%s EXISTS (SELECT 1 FROM %s e WHERE %s%s)", not, table, w.compare("e."+name, "=", w.operand(name)), second)
	case "in":
		return fmt.Sprintf("%s %s IN (SELECT %s FROM %s)", w.column(name), not, oneWord(w.t, rivals[name]), table)
	}
	return w.compare(w.column(name), "= = = <> < <= > >=", w.operand(name))
}

func drawCondition(t *rapid.T) string {
	w := writer{t: t}
	var from, where []string
	for i := range rapid.IntRange(1, 3).Draw(t, "tables") {
		w.tables = append(w.tables, fmt.Sprint("t", i))
		from = append(from, oneOf(t, "a", "b", "b", "(SELECT * FROM b WHERE n >= 0)", "(SELECT DISTINCT k, n, x, s, d, z, 1 AS o FROM b)")+" "+w.tables[i])
	}
	body := " FROM " + strings.Join(from, " CROSS JOIN ")
	if name := w.name(); rapid.IntRange(0, 4).Draw(t, "outer") == 4 {
		body += " LEFT JOIN " + oneWord(t, "a b") + " j ON " + w.compare("j."+name, "=", w.operand(name))
		where = append(where, oneOf(t, "j.k IS NULL", "j."+name+" IS NULL", "j.o IS NULL", "true"))
	}
	for range rapid.IntRange(0, 3).Draw(t, "conditions") {
		where = append(where, w.condition())
	}
	if len(where) > 0 {
		body += " WHERE " + strings.Join(where, " AND ")
	}
	kind := oneWord(t, "groups groups matches matches whole")
	if kind == "matches" {
		return "NOT EXISTS (SELECT " + oneOf(t, "", "DISTINCT ") + oneOf(t, "1", "'why' AS why, "+w.column("x"), w.column(w.name())+", "+w.column(w.name())) + body + ")"
	}
	like := w.name()
	total := oneWord(t, "MIN MAX") + "(" + w.column(like) + ")"
	if function := oneOf(t, "COUNT(*)", "SUM", "SUM", "COUNT", "COUNT DISTINCT", "extreme", "extreme"); function != "extreme" {
		like = oneWord(t, "x n k x n k o")
		total = map[string]string{"SUM": "SUM(%s)", "COUNT": "COUNT(%s)", "COUNT DISTINCT": "COUNT(DISTINCT %s)", "COUNT(*)": "COUNT(*%.0s)"}[function]
		total = fmt.Sprintf(total, w.column(like))
	}
	const operators = "> > >= < <= = <>"
	if kind == "whole" {
		value := oneOf(t, "(SELECT "+total+body+")", "COALESCE((SELECT "+total+body+"), "+w.constant(like)+")")
		return oneOf(t, w.compare(value, operators, w.constant(like)),
			"NOT EXISTS (SELECT "+total+body+" HAVING "+w.compare(total, operators, w.constant(like))+")")
	}
	bound, name := w.column(oneWord(t, rivals[like])), w.name()
	key := w.column(name)
	having := w.compare(total, operators, oneOf(t, bound, w.constant(like))) + oneOf(t, "", "", " AND "+w.compare(key, "= <> <", w.constant(name)))
	return fmt.Sprintf("NOT EXISTS (SELECT %s%s GROUP BY %s, %s HAVING %s)", oneOf(t, "1", key, key+", "+total), body, key, bound, having)
}
