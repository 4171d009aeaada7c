package lang_test

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

var update = flag.Bool("update", false, "rewrite the .want files")

func readDump(t testing.TB, name string) (*model.Schema, string) {
	t.Helper()
	source, err := os.ReadFile(filepath.Join("testdata", "dumps", name))
	if err != nil {
		t.Fatal(err)
	}
	schema, err := lang.ParseSchema(name, string(source))
	if err != nil {
		t.Fatal(err)
	}
	return schema, string(source)
}

// PostgreSQL 15 and SQLite 3.40 wrote their files. The other two are in the manner of
// mysqldump and of SQL Server Management Studio.
var dumps = map[string][]string{
	"postgresql.sql":    {"balance", "archived"},
	"sqlite-dump.sql":   {"unpaid"},
	"sqlite-schema.sql": {"unpaid"},
	"mysql.sql":         {"spend"},
	"sqlserver.sql":     {"busy"},
}

func TestDumpsLoadUnedited(t *testing.T) {
	for name := range dumps {
		schema, _ := readDump(t, name)
		got := strings.Join(schema.Warnings, "\n") + "\n\n" + schema.String()
		path := filepath.Join("testdata", "dumps", strings.TrimSuffix(name, ".sql")+".want")
		if *update {
			if err := os.WriteFile(path, []byte(got), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if want, err := os.ReadFile(path); err != nil || got != string(want) {
			t.Errorf("%s is not as %s has it (%v):\n%s", name, path, err, got)
		}
	}
}

func TestALedgerKeepsWhatADumpEnforces(t *testing.T) {
	for name, views := range dumps {
		schema, source := readDump(t, name)
		kept, err := lang.PortableSchema("", source)
		if err != nil || kept != schema.String() {
			t.Fatalf("%s: kept %q, %v", name, kept, err)
		}
		again := sameWhenPrinted(t, schema)
		for _, view := range views {
			for _, s := range []*model.Schema{schema, again} {
				if _, err := lang.ParseRules(s, "", "SELECT * FROM "+view); err != nil {
					t.Errorf("%s: %v", name, err)
				}
			}
		}
	}
}

// sameWhenPrinted reads a schema's own text, which must define the same with no warning.
func sameWhenPrinted(t *testing.T, schema *model.Schema) *model.Schema {
	t.Helper()
	again, err := lang.ParseSchema("", schema.String())
	if err != nil {
		t.Fatalf("%v, in:\n%s", err, schema)
	}
	if again.String() != schema.String() || outline(again) != outline(schema) || len(again.Warnings) > 0 {
		t.Fatalf("printed:\n%s\nread back, with the warnings %q:\n%s", schema, again.Warnings, again)
	}
	return again
}

func TestAnUnreadableViewIsAnErrorOnlyWhenUsed(t *testing.T) {
	schema, _ := readDump(t, "sqlserver.sql")
	for _, s := range []*model.Schema{schema, sameWhenPrinted(t, schema)} {
		_, err := lang.ParseRules(s, "rules.sql", "SELECT *\nFROM newest")
		if err == nil || !strings.HasPrefix(err.Error(), "rules.sql:2:6: ") || !strings.Contains(err.Error(), "TOP is not supported") {
			t.Errorf("got %v", err)
		}
	}
}

func TestADumpMayHaveMoreRowsThanASchemaHasBytes(t *testing.T) {
	source := "CREATE TABLE t (a TEXT);\n" + strings.Repeat("INSERT INTO t VALUES ('"+strings.Repeat("x", 1000)+"');\n", 1100) + "ALTER TABLE t ADD UNIQUE (a);"
	kept, err := lang.PortableSchema("", source)
	if want := "CREATE TABLE t (\n  a TEXT,\n  UNIQUE (a)\n);\n"; err != nil || kept != want {
		t.Errorf("kept %.200q, %v", kept, err)
	}
}

func FuzzStatements(f *testing.F) {
	for name := range dumps {
		_, source := readDump(f, name)
		f.Add(source)
	}
	for _, c := range definitions {
		f.Add(c.source)
	}
	for source := range faultySchemas {
		f.Add(source)
	}
	f.Add("CREATE VIEW v (n) AS SELECT count(*) FROM transfer; CREATE ASSERTION few CHECK ((SELECT n FROM v) < 5 AND EXISTS (SELECT 1 FROM account));")
	f.Add("SELECT id FROM public.transfer WHERE payer = ANY (ARRAY['a', 'b']) -- note")
	bank := sqlSchema(f, bankSQL)
	f.Fuzz(func(t *testing.T, source string) {
		if schema, err := lang.ParseSchema("schema.sql", source); err == nil {
			if _, err := lang.PortableSchema("schema.sql", source); err == nil {
				sameWhenPrinted(t, schema)
			}
		}
		rules, err := lang.ParseRules(bank, "named.sql", source)
		if err != nil {
			return
		}
		kept := lang.RereadRules(bank, lang.PortableRules("named.sql", source))
		if ruleNames(kept) != ruleNames(rules) {
			t.Errorf("the rules %q were read again as %q", ruleNames(rules), ruleNames(kept))
		}
	})
}
