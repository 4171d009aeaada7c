package snapshot_test

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

var (
	awkwardText = rapid.OneOf(
		rapid.String(), rapid.StringOfN(rapid.RuneFrom([]rune("=+-@'\"\\,;|`\r\n\t \x00\uFEFF\u00a0\u0301a1.")), 0, 6, -1),
		rapid.SampledFrom([]string{"", "Total", "s", "NULL", "null", `\N`, "```", "1,234", "01/02/2027", "=1+2"}))
	cells = map[model.Type]*rapid.Generator[string]{
		model.String:    awkwardText,
		model.Int:       rapid.Map(rapid.Int64(), func(n int64) string { return fmt.Sprint(n) }),
		model.Decimal:   rapid.StringMatching(`-?[0-9]{1,30}\.[0-9]{1,30}|[1-9]{1,3}\.[1-9]{3}|1`),
		model.Bool:      rapid.SampledFrom([]string{"true", "false"}),
		model.Timestamp: rapid.StringMatching(`[1-8][0-9]{3}-0[1-9]-1[0-9]T0[0-9]:00:00\.[0-9]{1,9}(Z|\+05:30)`),
		model.Date:      rapid.StringMatching(`[0-9]{4}-0[1-9]-[01][1-9]`),
		model.Time:      rapid.StringMatching(`[01][0-9]:[0-5]0:00(\.[0-9]{1,9})?|24:00`),
		model.UUID:      rapid.StringMatching(`[0-9a-f]{32}`),
	}
)

func drawFacts(t *rapid.T, schema *model.Schema) model.Facts {
	var facts model.Facts
	for _, r := range schema.Relations {
		for range rapid.IntRange(0, 4).Draw(t, "rows") {
			row := make([]*string, len(r.Columns))
			for i, column := range r.Columns {
				if !column.Nullable || rapid.Bool().Draw(t, "given") {
					row[i] = new(cells[column.Type].Draw(t, column.Name))
				}
			}
			fact, err := r.FactWithNulls(row...)
			if err != nil {
				t.Fatal(err)
			}
			facts = append(facts, fact)
		}
	}
	return facts
}

func TestWriteThenReadGivesTheSameRows(t *testing.T) {
	schema, err := lang.ParseSchema("schema.dl", "relation Alone(s string). relation All(s string, i int, d decimal, b bool, t timestamp, z string). "+
		"relation Texts(a string, b string). relation Sum(s string, d decimal). relation Maybe(s string?). "+
		"relation Some(s string?, z string?, d decimal?). relation Any(i int?, s string?, d date?, t time?, u uuid?, b bool?).")
	if err != nil {
		t.Fatal(err)
	}
	root, runs := t.TempDir(), 0
	seeded.Check(t, 300, func(t *rapid.T) {
		state, err := worlds.NewState(t.Context(), schema, drawFacts(t, schema))
		if err != nil {
			t.Fatal(err)
		}
		written := &snapshot.Snapshot{Database: worlds.New(schema, state), RulesSource: "deny r :- Alone(_).\n"}
		for _, id := range []string{"second", "first"} {
			if err := written.Database.Add(model.Transaction{ID: id, Rows: drawFacts(t, schema)}); err != nil {
				t.Fatal(err)
			}
		}
		runs++
		dir := filepath.Join(root, fmt.Sprint(runs))
		if err := written.Write(t.Context(), dir); err != nil {
			t.Fatal(err)
		}
		read, err := snapshot.Read(t.Context(), dir)
		if err != nil {
			t.Fatal(err)
		}
		describe := func(s *snapshot.Snapshot) []string {
			lines := []string{s.Database.Schema().String(), s.RulesSource}
			for _, r := range schema.Relations {
				lines = append(lines, committed(t, s, r.Name)...)
			}
			for _, id := range s.Database.Pending() {
				tx, _ := s.Database.Transaction(id)
				lines = append(lines, fmt.Sprint(tx))
			}
			return lines
		}
		if got, want := describe(read), describe(written); !slices.Equal(got, want) || len(read.Rules) != 1 {
			t.Fatalf("got %q\nwant %q", got, want)
		}
	})
}

func rewritten(t *testing.T, file, content string, more ...string) string {
	t.Helper()
	files := with(file, content)
	for pair := range slices.Chunk(more, 2) {
		files[pair[0]] = with(pair[0], pair[1])[pair[0]]
	}
	s, err := snapshot.ReadFS(t.Context(), files)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := s.Write(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	written, err := os.ReadFile(filepath.Join(dir, file))
	if err != nil {
		t.Fatal(err)
	}
	return string(written)
}

func TestNoCellIsWrittenAsAFormula(t *testing.T) {
	written := rewritten(t, "state/Member.csv", "name\n=1+2\n+1\n-1\n@SUM(A1)\n\"\t=1\"\n'tis\na=b\n")
	records, err := csv.NewReader(strings.NewReader(written)).ReadAll()
	want := []string{"name", `'"=1+2"`, `'"+1"`, `'"-1"`, `'"@SUM(A1)"`, `'"\t=1"`, "'tis", "a=b"}
	if got := slices.Concat(records...); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestEveryUsedReferenceIsWritten(t *testing.T) {
	const used = "msp,ref,digest\nOrg,a,1\nOther,\"Total\",\"'\"\"-x\"\"\"\n"
	if got := rewritten(t, "state/_Reference.csv", used); got != used {
		t.Errorf("got %q", got)
	}
}

func TestWriteLeavesAFullFolderAlone(t *testing.T) {
	s, err := snapshot.ReadFS(t.Context(), with("rules.dl", ""))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "keep"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	err = s.Write(t.Context(), dir)
	if entries, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), "not empty") || len(entries) != 1 {
		t.Errorf("got %v, and the folder holds %v", err, entries)
	}
}
