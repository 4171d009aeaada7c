package wire_test

import (
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/internal/wire"
)

// guardsOf shows each guard of a row of A as its prefix, and the columns that it hashes.
func guardsOf(t *testing.T, source, row string) string {
	t.Helper()
	schema := schemaOf(t, source)
	fact := appendOf(t, schema, `{"A": [`+row+`]}`, "").Rows[0]
	names := map[string]string{}
	for set := 1<<len(fact.Relation.Columns) - 1; set >= 0; set-- { // The fewest columns with a hash name it.
		columns := slices.DeleteFunc(fact.Relation.AllColumns(), func(column int) bool { return set>>column&1 == 0 })
		name := ""
		for _, column := range columns {
			name += fact.Relation.Columns[column].Name
		}
		stored, _ := fact.Row.Project(columns).MarshalBinary()
		sum := sha256.Sum256(stored)
		names[base64.RawURLEncoding.EncodeToString(sum[:])] = name
	}
	writes, err := wire.Writes(schema, append(appendOf(t, schema, "{}", "").Rows, fact))
	if err != nil {
		t.Fatal(err)
	}
	var guards []string
	for _, w := range writes {
		end := strings.LastIndex(w.Key, "/") + 1
		guards = append(guards, w.Key[:end]+" "+names[w.Key[end:]])
	}
	return strings.Join(guards, ", ")
}

func TestGuardsAreTheFewestThatAnswerEveryConstraintAndNeverMove(t *testing.T) {
	for constraints, want := range map[string]string{
		"":                       "r/A/ abc",
		"key A(b).":              "r/A/ b",
		"fd A(a -> b, c).":       "r/A/ a",
		"key A(c). key A(b).":    "r/A/ b, g/A/2/ c",
		"key A(a, b). key A(c).": "g/A/0.1/ ab, r/A/ c",
		"key A(a). key A(a, b). fd A(a, c -> b).": "r/A/ a",
		"fd A(b -> c). include B(x) in A(b).":     "r/A/ abc, g/A/1/ b",
		"key A(a). include B(x, y) in A(b, a).":   "r/A/ a",
		"key A(a). include B(x, y) in A(c, b).":   "r/A/ a, g/A/1.2/ bc",
		"key A(a, b). include A(c) in B(x).":      "r/A/ ab",
		"include B(x, y, y) in A(a, b, c).":       "r/A/ abc",
	} {
		for _, added := range []string{"", ", d int?", ", d int?, e date?"} {
			source := "relation A(a int, b int, c int" + added + "). relation B(x int, y int)." + constraints
			if got := guardsOf(t, source, "[1, 2, 3]"); got != want {
				t.Errorf("%s\n got %s\nwant %s", source, got, want)
			}
		}
	}
}

func TestGuardsOfRowsWithNullableColumns(t *testing.T) {
	for _, c := range []struct{ constraints, row, want string }{
		{"key A(a).", "[1, 2, 3]", "r/A/ a"},
		{"", "[1, 2, 3]", "r/A/ abc"},
		{"", "[1, null, 3]", "r/A/ abc"},
		{"key A(b).", "[1, 2, 3]", "r/A/ abc, g/A/1/ b"},
		{"key A(b).", "[1]", "r/A/ a"},
		{"key A(a). key A(b, c).", "[1, null, 3]", "r/A/ a"},
		{"fd A(a -> b).", "[1, 2]", "r/A/ a"},
		{"fd A(a -> b).", "[1, 2, 3]", "r/A/ abc, g/A/0/ a"},
		{"include B(x) in A(a).", "[1, 2]", "r/A/ ab, g/A/0/ a"},
		{"key A(a). include B(x, y) in A(a, c).", "[1, 2, 3]", "r/A/ a"},
	} {
		if got := guardsOf(t, "relation A(a int, b int?, c int?). relation B(x int, y int)."+c.constraints, c.row); got != c.want {
			t.Errorf("%s %s\n got %s\nwant %s", c.constraints, c.row, got, c.want)
		}
	}
}

func TestARecordLeavesOutTheNullsAtItsEnd(t *testing.T) {
	schema := schemaOf(t, "relation A(a string?, b date?, c uuid?).")
	for row, want := range map[string]string{
		`["", null]`:           `{"row":[""]}`,
		`[null, "2027-01-15"]`: `{"row":[null,"2027-01-15"]}`,
		`{}`:                   `{"row":[]}`,
	} {
		facts := appendOf(t, schema, `{"A": [`+row+`]}`, "").Rows
		writes, err := wire.Writes(schema, facts)
		if err != nil || string(writes[0].Value) != want {
			t.Fatalf("%s is stored as %s, %v", row, writes, err)
		}
		if back, err := wire.ParseRecord(facts[0].Relation, writes[0].Value); err != nil || back != facts[0] {
			t.Errorf("%s reads back as %v, %v", row, back, err)
		}
	}
}
