package separate_test

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// domain is how many values the generated rows choose from.
const domain = 3

var exhaustiveRows = flag.Int("exhaustive-rows", 2, "the most added rows that the exhaustive search tries")

// TestMain seeds rapid, unless the command line says otherwise.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "400", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func numbered(t model.Type, n int) model.Value {
	if t == model.Bool {
		return must(model.ParseValue(t, strconv.FormatBool(n%2 == 1)))
	}
	return must(model.ParseValue(t, strconv.Itoa(n)))
}

// mix says which constraints a generated schema has.
type mix struct {
	name                         string
	keys, fds, inclusions, bools bool
}

// even draws from 0 to n-1 with none of rapid's bias to small numbers, which
// would make most instances trivial.
func even(t *rapid.T, n int) int {
	drawn := 0
	for range 8 {
		if drawn *= 2; rapid.Bool().Draw(t, "bit") {
			drawn++
		}
	}
	return drawn % n
}

func shuffled(t *rapid.T, n int) []int {
	var order []int
	for i := range n {
		order = slices.Insert(order, even(t, i+1), i)
	}
	return order
}

func (m mix) drawSchema(t *rapid.T) *model.Schema {
	var source strings.Builder
	names := func(columns []int) string {
		var names []string
		for _, c := range columns {
			names = append(names, fmt.Sprint("c", c))
		}
		return strings.Join(names, ", ")
	}
	types := make([][]string, 1+even(t, 3))
	for r := range types {
		arity := 1 + min(1, even(t, 4))
		if len(types) == 1 || m.fds && r == 0 {
			arity = 3
		}
		var columns []string
		for c := range arity {
			kind := "int"
			if m.bools && even(t, 3) == 0 {
				kind = "bool"
			}
			types[r], columns = append(types[r], kind), append(columns, fmt.Sprint("c", c, " ", kind))
		}
		fmt.Fprintf(&source, "relation R%d(%s).\n", r, strings.Join(columns, ", "))
		for i := 0; arity > 1 && i < 3; i++ {
			order, from := shuffled(t, arity), 1+even(t, arity-1)
			if even(t, 3) < i {
				continue
			} else if m.fds && (!m.keys || even(t, 2) == 0) {
				fmt.Fprintf(&source, "fd R%d(%s -> c%d).\n", r, names(order[:from]), order[from])
			} else if m.keys && even(t, 3) > 0 {
				fmt.Fprintf(&source, "key R%d(%s).\n", r, names(order[:from]))
			}
		}
	}
	for i := 1 + even(t, 3); m.inclusions && i > 0; i-- {
		a, b := even(t, len(types)), even(t, len(types))
		width := min(len(types[a]), len(types[b]), 1+even(t, 3)/2)
		from, to := shuffled(t, len(types[a]))[:width], shuffled(t, len(types[b]))[:width]
		if slices.EqualFunc(from, to, func(x, y int) bool { return types[a][x] == types[b][y] }) {
			fmt.Fprintf(&source, "include R%d(%s) in R%d(%s).\n", a, names(from), b, names(to))
		}
	}
	schema, err := lang.ParseSchema("", source.String())
	if err != nil {
		t.Skip(err) // such as a constraint that is given twice
	}
	return schema
}

func drawRows(t *rapid.T, schema *model.Schema, n int) model.Facts {
	var facts model.Facts
	for range n {
		r := schema.Relations[even(t, len(schema.Relations))]
		var values []model.Value
		for _, c := range r.Columns {
			values = append(values, numbered(c.Type, even(t, domain)))
		}
		fact := model.Fact{Relation: r, Row: model.NewRow(values...)}
		if !slices.Contains(facts, fact) && consistent(facts, model.Facts{fact}) {
			facts = append(facts, fact)
		}
	}
	return facts
}

func (m mix) draw(t *rapid.T) instance {
	in := instance{schema: m.drawSchema(t)}
	for range even(t, 3) {
		if state, ok := appended(in.state, drawRows(t, in.schema, 1+even(t, 2))); ok {
			in.state = state
		}
	}
	for i := range 2 + even(t, 5) {
		in.pending = append(in.pending, drawRows(t, in.schema, 1+even(t, 2)))
		switch role := even(t, 5); {
		case role == 0 || i == 0 && role < 3:
			in.keep = append(in.keep, i)
		case role < 3:
			in.exclude = append(in.exclude, i)
		}
	}
	in.own = drawRows(t, in.schema, max(0, even(t, 6)-3))
	in.using = in.schema.Relations
	if left := even(t, 6); left < len(in.using) && len(in.using) > 1 {
		in.using = slices.Delete(slices.Clone(in.using), left, left+1)
	}
	return in
}

func (in instance) String() string {
	text := fmt.Sprintf("%sstate %v\n", in.schema, in.state)
	for i, tx := range in.pending {
		text += fmt.Sprintf("T%d %v\n", i, tx)
	}
	return text + fmt.Sprintf("%+v", in.request())
}

func (in instance) request() separate.Request {
	request := separate.Request{Rows: in.own}
	for _, i := range in.keep {
		request.Keep = append(request.Keep, fmt.Sprint("T", i))
	}
	for _, i := range in.exclude {
		request.Exclude = append(request.Exclude, fmt.Sprint("T", i))
	}
	for _, r := range in.using {
		request.Using = append(request.Using, r.Name)
	}
	return request
}

// find runs the request, and checks what can be checked of any answer.
func (in instance) find(t *rapid.T, maxRows *int) (separate.Result, model.Facts) {
	db := worlds.New(in.schema, must(worlds.NewState(t.Context(), in.schema, in.state)))
	for i, rows := range in.pending {
		if err := db.Add(model.Transaction{ID: fmt.Sprint("T", i), Rows: rows}); err != nil {
			t.Fatal(err)
		}
	}
	request := in.request()
	request.MaxRows = maxRows
	result, err := separate.Find(t.Context(), db, request)
	if err != nil {
		t.Fatalf("%v\n%v", err, in)
	} else if result.Outcome != separate.Found {
		if result.Reason == "" || len(result.Rows) > 0 {
			t.Fatalf("want a reason and no rows, got %+v\n%v", result, in)
		}
		return result, nil
	}
	added := result.Rows[len(in.own):]
	if !slices.Equal(result.Rows[:len(in.own)], in.own) || !in.separates(added) ||
		slices.ContainsFunc(added, func(f model.Fact) bool { return !slices.Contains(in.using, f.Relation) }) {
		t.Fatalf("%v does not answer\n%v", result.Rows, in)
	}
	known := map[model.Value]bool{}
	for _, fact := range slices.Concat(in.state, in.own, slices.Concat(in.pending...)) {
		for _, v := range fact.Row.AppendValues(nil) {
			known[v] = true
		}
	}
	for i, fact := range result.Rows {
		for column, v := range fact.Row.AppendValues(nil) {
			marked := slices.Contains(result.Invented, separate.Cell{Row: i, Column: column})
			if v.Type() != fact.Relation.Columns[column].Type || marked == known[v] && (v.Type() != model.Bool || !marked) {
				t.Fatalf("column %d of %v has the wrong type or mark (%v)\n%v", column, fact, marked, in)
			}
		}
	}
	return result, added
}

func TestAgainstExhaustiveSearch(t *testing.T) {
	for _, m := range []mix{
		{name: "keys", keys: true},
		{name: "fds", fds: true},
		{name: "keys+fds", keys: true, fds: true},
		{name: "keys+fds+bools", keys: true, fds: true, bools: true},
		{name: "inclusions", inclusions: true},
		{name: "inclusions+bools", inclusions: true, bools: true},
		{name: "keys+inclusions", keys: true, inclusions: true},
		{name: "fds+inclusions", fds: true, inclusions: true},
		{name: "all", keys: true, fds: true, inclusions: true},
		{name: "all+bools", keys: true, fds: true, inclusions: true, bools: true},
	} {
		t.Run(m.name, func(t *testing.T) {
			outcomes, nonEmpty := map[separate.Outcome]int{}, 0
			rapid.Check(t, func(t *rapid.T) {
				in := m.draw(t)
				fewest := in.fewest(*exhaustiveRows)
				result, added := in.find(t, nil)
				outcomes[result.Outcome]++
				nonEmpty += min(1, len(added))
				if result.Outcome != separate.Found && fewest >= 0 {
					t.Fatalf("%s (%s), but %d rows separate\n%v", result.Outcome, result.Reason, fewest, in)
				} else if subset, ok := in.smallerSubset(added); ok {
					t.Fatalf("%v is not minimal: %v separates\n%v", added, subset, in)
				}
				for k := range *exhaustiveRows + 1 {
					want := separate.None
					if fewest >= 0 && fewest <= k {
						want = separate.Found
					}
					if result, added := in.find(t, &k); result.Outcome != want || len(added) > k {
						t.Fatalf("within %d rows: got %+v, want %s\n%v", k, result, want, in)
					}
				}
			})
			t.Logf("MSEP: %d found (%d with added rows), %d none, %d unknown",
				outcomes[separate.Found], nonEmpty, outcomes[separate.None], outcomes[separate.Unknown])
			if bothKinds := m.inclusions && (m.keys || m.fds); !bothKinds && outcomes[separate.Unknown] > 0 {
				t.Error("with one kind of dependency, the answer should not be unknown")
			}
		})
	}
}
