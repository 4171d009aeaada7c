package bind_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/optimise"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

var record = flag.Bool("record", false, "write the answers in testdata afresh, with psql and FORESEE_TEST_POSTGRES for the results")

const tables = `
CREATE TEMP TABLE account (id INT PRIMARY KEY, name TEXT NOT NULL, cap NUMERIC(8, 2), opened DATE, code TEXT UNIQUE);
CREATE TEMP TABLE transfer (id INT PRIMARY KEY, payer INT NOT NULL, payee INT, amount BIGINT NOT NULL, sent TIMESTAMP NOT NULL);
CREATE TEMP TABLE tag (id INT, label TEXT);
CREATE TEMP VIEW spent (who, total) AS ` + spent + ";"

const spent = "SELECT payer, SUM(amount) FROM transfer GROUP BY payer"

// contents has the rows of each table. An empty cell is null.
var contents = map[string][]string{
	"account": {"1,Ann,20.5,2027-01-15,a", "2,Bob,5,2027-03-01,b", "3,Con,,,", "4,A%,7,2027-01-20,"},
	"transfer": {
		"1,1,2,10,2027-01-15 09:00:00", "2,1,2,35,2027-01-16 09:00:00", "3,2,3,5,2027-01-16 09:00:00",
		"4,2,,15,2027-02-01 23:59:59", "5,3,1,20,2027-02-03 00:00:00",
	},
	"tag": {"1,x", "1,y", "2,", "9,x", ",z"},
}

// catalog has the same tables, a view that cannot be read, and one that reads itself.
func catalog(t testing.TB) bind.Catalog {
	id := model.Column{Name: "id", Type: model.Int, Bits: 32}
	optional := func(name string, t model.Type) model.Column { return model.Column{Name: name, Type: t, Nullable: true} }
	account := &model.Relation{Name: "account", Columns: []model.Column{
		id, {Name: "name", Type: model.String}, {Name: "cap", Type: model.Decimal, Precision: 8, Scale: 2, Nullable: true},
		optional("opened", model.Date), optional("code", model.String),
	}, Dependencies: []model.Dependency{{From: []int{0}, To: []int{1, 2, 3, 4}}, {From: []int{4}, To: []int{0, 1, 2, 3}}}}
	transfer := &model.Relation{Name: "transfer", Columns: []model.Column{
		id, {Name: "payer", Type: model.Int, Bits: 32}, {Name: "payee", Type: model.Int, Bits: 32, Nullable: true},
		{Name: "amount", Type: model.Int}, {Name: "sent", Type: model.Timestamp, Zoneless: true},
	}, Dependencies: []model.Dependency{{From: []int{0}, To: []int{1, 2, 3, 4}}}}
	id.Nullable = true
	tag := &model.Relation{Name: "tag", Columns: []model.Column{id, optional("label", model.String)}}
	_, unreadable := syntax.ParseQuery("SELECT DISTINCT ON (id) id FROM tag")
	return bind.Catalog{Schema: &model.Schema{Relations: []*model.Relation{account, transfer, tag}}, Views: []bind.View{
		{Name: syntax.Name{Text: "spent"}, Columns: []syntax.Name{{Text: "who"}, {Text: "total"}}, Query: parse(t, spent)},
		{Name: syntax.Name{Text: "unreadable"}, Err: unreadable, File: "schema.sql"},
		{Name: syntax.Name{Text: "circle"}, Query: parse(t, "SELECT * FROM circle")},
	}}
}

func parse(t testing.TB, text string) *syntax.Query {
	t.Helper()
	q, err := syntax.ParseQuery(text)
	if err != nil {
		t.Fatalf("%.200s: %v", text, err)
	}
	return q
}

type world map[*model.Relation][]model.Row

func (w world) Lookup(_ context.Context, q model.Query) ([]model.Row, error) {
	return slices.DeleteFunc(slices.Clone(w[q.Relation]), func(row model.Row) bool { return row.Project(q.Columns) != q.Key }), nil
}

func ledger(t testing.TB, schema *model.Schema) world {
	state := world{}
	for _, r := range schema.Relations {
		for _, line := range contents[r.Name] {
			var values []model.Value
			for i, cell := range strings.Split(line, ",") {
				v, err := model.ParseValue(r.Columns[i].Type, cell)
				if cell == "" {
					v, err = model.Null(), nil
				}
				if err != nil {
					t.Fatal(err)
				}
				values = append(values, v)
			}
			state[r] = append(state[r], model.NewRow(values...))
		}
	}
	return state
}

// example is a line of a file in testdata, with the indented lines that answer it.
type example struct {
	query  string
	answer []string
}

func readExamples(t testing.TB, file string) []example {
	text, err := os.ReadFile("testdata/" + file)
	if err != nil {
		t.Fatal(err)
	}
	var all []example
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSuffix(line, "\n")
		if answer, indented := strings.CutPrefix(line, "\t"); indented {
			all[len(all)-1].answer = append(all[len(all)-1].answer, answer)
			continue
		}
		all = append(all, example{query: line})
	}
	return all
}

// examples returns those of a file, after writing their answers afresh if that is asked for.
func examples(t *testing.T, file string, answer func(query string) []string) []example {
	if *record {
		var text []byte
		for _, e := range readExamples(t, file) {
			text = fmt.Appendln(text, strings.Join(append([]string{e.query}, answer(e.query)...), "\n\t"))
		}
		if err := os.WriteFile("testdata/"+file, text, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return readExamples(t, file)
}

func askPostgres(t *testing.T, query string) []string {
	script := tables
	for name, rows := range contents {
		script += fmt.Sprintf("\nCOPY %s FROM STDIN CSV;\n%s\n\\.\n", name, strings.Join(rows, "\n"))
	}
	//nolint:gosec // The address is the developer's own.
	psql := exec.CommandContext(t.Context(), "psql", "-XqAt", "-P", "null=null", "-v", "ON_ERROR_STOP=1", os.Getenv("FORESEE_TEST_POSTGRES"))
	psql.Stdin = strings.NewReader(script + query)
	out, err := psql.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v: %s", query, err, out)
	}
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' })
}

// evaluate returns a plan's rows as psql prints them.
func evaluate(t *testing.T, q *plan.Query, state model.State) []string {
	var lines []string
	err := naive.Rows(t.Context(), q, state, nil, func(row naive.Row) bool {
		var cells []string
		for _, v := range row.Values {
			text := strings.NewReplacer("true", "t", "false", "f").Replace(v.Text())
			if v.IsNull() {
				text = "null"
			}
			cells = append(cells, text)
		}
		lines = append(lines, strings.Join(cells, "|")+row.Fault)
		return true
	})
	if err != nil {
		t.Fatal(err)
	}
	return lines
}

// The answers in the file are PostgreSQL's.
func TestQueriesMeanWhatTheyDoInPostgreSQL(t *testing.T) {
	c := catalog(t)
	state := ledger(t, c.Schema)
	for _, e := range examples(t, "results.txt", func(query string) []string { return askPostgres(t, query) }) {
		bound, errs := bind.Query(c, parse(t, e.query), bind.RefuseTies)
		if errs != nil {
			t.Errorf("%s: %v", e.query, errs)
			continue
		}
		optimised, _ := optimise.Query(bound, nil)
		for _, q := range []*plan.Query{bound, optimised} {
			got := evaluate(t, q, state)
			if q.OrderBy == nil {
				slices.Sort(got)
				slices.Sort(e.answer)
			}
			if !slices.Equal(got, e.answer) {
				t.Errorf("%s:\n got %q\nwant %q", e.query, got, e.answer)
			}
		}
	}
}
