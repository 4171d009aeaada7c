package lang_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

const bankSQL = `-- Accounts, and transfers between them.
CREATE TABLE account (id TEXT PRIMARY KEY, closed_on DATE);
CREATE TABLE transfer (
  id     TEXT PRIMARY KEY,
  payer  TEXT NOT NULL REFERENCES account,
  payee  TEXT NOT NULL REFERENCES account,
  amount NUMERIC(18, 2) NOT NULL CHECK (amount > 0)
);
CREATE VIEW balance AS
  SELECT id, SUM(amount) AS amount
  FROM (SELECT payee AS id, amount FROM transfer UNION ALL SELECT payer, -amount FROM transfer) AS movement
  GROUP BY id;
`

func sqlSchema(t testing.TB, source string) *model.Schema {
	t.Helper()
	schema, err := lang.ParseSchema("", source)
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

// outline writes what the model has of a schema, apart from its text.
func outline(schema *model.Schema) string {
	var parts []string
	for _, r := range schema.Relations {
		var columns []string
		for _, c := range r.Columns {
			text := c.Name + " " + c.Type.String()
			if size := c.Length + c.Bits + c.Precision; size > 0 {
				text += strings.TrimSuffix(fmt.Sprintf(":%d,%d", size, c.Scale), ",0")
			}
			text += map[bool]string{true: ":local"}[c.Zoneless] + map[bool]string{true: "?"}[c.Nullable]
			if c.Default != (model.Value{}) {
				text += "=" + c.Default.Text()
			}
			columns = append(columns, text)
		}
		parts = append(parts, fmt.Sprintf("%s(%s)", r.Name, strings.Join(columns, ", ")))
		for _, d := range r.Dependencies {
			parts = append(parts, fmt.Sprintf("%v->%v", d.From, d.To))
		}
		for _, in := range r.Inclusions {
			parts = append(parts, fmt.Sprintf("%v<%s%v", in.Columns, in.Target.Name, in.TargetColumns))
		}
		for _, check := range r.Checks {
			parts = append(parts, "{"+check.Text+"}")
		}
		parts = append(parts, r.Writers...)
	}
	return strings.Join(parts, " ")
}

var definitions = []struct{ source, want, warning string }{
	{bankSQL, "account(id string, closed_on date?) [0]->[1] transfer(id string, payer string, payee string, amount decimal:18,2) " +
		"[0]->[1 2 3] [1]<account[0] [2]<account[0] {amount > 0}", ""},
	{"create table t (a smallint, b int, c int8, d real, e decimal(5), f character varying(3), g char, h bool, i time(3) without time zone)",
		"t(a int:16?, b int:32?, c int?, d decimal?, e decimal:5?, f string:3?, g string:1?, h bool?, i time?)", ""},
	{"CREATE TABLE t (a TIMESTAMP, b TIMESTAMP(6) WITH TIME ZONE, c UUID NULL)", "t(a timestamp:local?, b timestamp?, c uuid?)", ""},
	{"CREATE TABLE t (a INT DEFAULT -1 NOT NULL, b TEXT DEFAULT 'it''s', c BOOL DEFAULT 't', d DATE DEFAULT DATE '2027-01-15', e REAL DEFAULT NULL, f REAL DEFAULT -.5)",
		"t(a int:32=-1, b string?=it's, c bool?=true, d date?=2027-01-15, e decimal?, f decimal?=-0.5)", ""},
	{"CREATE TABLE t (key VARCHAR(5), index INT, value TEXT, order INT, KEY by_value (value))", "t(key string:5?, index int:32?, value string?, order int:32?)", ""},
	// A reference to a key goes by the order in which the key was declared.
	{"CREATE TABLE c (x TEXT, y TEXT, FOREIGN KEY (X, Y) REFERENCES P); CREATE TABLE p (a TEXT, b TEXT, PRIMARY KEY (b, a))",
		"c(x string?, y string?) [1 0]<p[0 1] p(a string, b string) [0 1]->[]", ""},
	{"CREATE TABLE t (a TEXT, b TEXT, c TEXT, CHECK ((b, c) DETERMINED BY a), CHECK (a DETERMINED BY b))", "t(a string?, b string?, c string?) [0]->[1 2] [1]->[0]", ""},
	{"CREATE TABLE t (a TEXT); GRANT INSERT ON T TO MSP 'A', 'B'; GRANT CREATE, INSERT ON t TO clerk", "t(a string?) A B", ""},
	{"DROP TABLE IF EXISTS t; CREATE TABLE t (a INT); DROP TABLE t; CREATE TABLE t (b TEXT CONSTRAINT k UNIQUE); ALTER TABLE t DROP CONSTRAINT k, " +
		"ADD COLUMN c DATE, ALTER b SET NOT NULL, ALTER COLUMN b SET DEFAULT 'x'; CREATE UNIQUE INDEX ON t (c); CREATE INDEX ON t (b);",
		"t(b string=x, c date?) [1]->[0]", ""},
	{"CREATE TABLE t (a TEXT); CREATE UNIQUE INDEX i ON t (a); DROP INDEX i", "t(a string?)", ""},
	{"CREATE TABLE t (a INT CHECK(a>-1  AND/* why */NOT(a IN(2,3))))", "t(a int:32?) {a > -1 AND NOT (a IN (2, 3))}", ""},
	{"CREATE DOMAIN d AS TEXT NOT NULL CHECK (VALUE <> 'value'); CREATE TABLE t (\"a b\" d)", `t(a b string) {"a b" <> 'value'}`, ""},
	{"CREATE TABLE t (a TEXT COLLATE \"C\", b SMALLINT UNSIGNED)", "t(a string?, b int:32?) {b BETWEEN 0 AND 65535}", ""},

	{"CREATE TABLE t (a INTEGR)", "t(a string?)", "line 1, column 19: t.a loads as text, since the type integr is not supported; did you mean INTEGER?"},
	{"CREATE TABLE t (a TIME WITH TIME ZONE)", "t(a string?)", "loads as text"},
	{"CREATE TABLE t (a INT[])", "t(a string?)", "loads as text"},
	{"CREATE TABLE t (a SERIAL)", "t(a int:32)", "not numbered"},
	{"CREATE TABLE t (a DATE DEFAULT CURRENT_DATE)", "t(a date?)", "is dropped"},
	{"CREATE TABLE t (a TIMESTAMP DEFAULT 'infinity')", "t(a timestamp:local?)", "is dropped"},
	{"CREATE TABLE `t` (a INT UNSIGNED, b BLOB)", "t(a int?, b string?) {a >= 0}", "loads as text"},
	{"CREATE TABLE blob (blob INT, b BYTEA)", "blob(blob int:32?, b string?)", "loads as text"},
	{"CREATE TABLE public.t (a SERIAL); CREATE VIEW v AS SELECT a AS autoincrement FROM t", "t(a int:32)", "not numbered"},
	{"CREATE TABLE t (a CHAR(2))", "t(a string:2?)", "not padded"},
	{"CREATE TABLE t (a TEXT COLLATE \"und-x-icu\")", "t(a string?)", "collation"},
	{"CREATE TABLE t (a TEXT UNIQUE NULLS NOT DISTINCT)", "t(a string?) [0]->[]", "NULLS NOT DISTINCT is not enforced"},
	{"CREATE TABLE t (a TEXT, b TEXT); CREATE UNIQUE INDEX i ON t (a) WHERE b IS NOT NULL", "t(a string?, b string?)", "only for some rows"},
	{"CREATE TABLE t (a TEXT); DO $$ BEGIN ALTER TABLE t ADD UNIQUE (a); END $$", "t(a string?)", "DO is not run"},
	{"CREATE TABLE p (a NUMERIC PRIMARY KEY); CREATE TABLE c (a INT REFERENCES p)", "p(a decimal) [0]->[] c(a decimal:19?) [0]<p[0]", "c.a loads as NUMERIC(19, 0)"},
	{"CREATE TABLE p (a INT PRIMARY KEY); CREATE TABLE c (a NUMERIC DEFAULT 1.0 REFERENCES p)", "p(a int:32) [0]->[] c(a int:32?=1) [0]<p[0]", "c.a loads as INTEGER"},
	{"CREATE TABLE a.t (x TEXT PRIMARY KEY); CREATE TABLE t (y TEXT REFERENCES a.t)", "a_t(x string) [0]->[] t(y string?) [0]<a_t[0]", "a.t is called a_t"},
	{"CREATE TABLE public.users (id TEXT PRIMARY KEY REFERENCES auth.users)", "users(id string) [0]->[]", "there is no table auth.users"},
	{"SET search_path = sales, pg_catalog; CREATE TABLE t (a BYTEA PRIMARY KEY REFERENCES sales.t)", "t(a string) [0]->[] [0]<t[0]", "loads as text"},
	{"CREATE TABLE p (a TEXT PRIMARY KEY CHECK (a > ''));\nCREATE TABLE c (b DATE) INHERITS (p)", "p(a string) [0]->[] {a > ''} c(a string?, b date?) {a > ''}", "a table of its own"},
}

func TestSQLDefinitions(t *testing.T) {
	for _, c := range definitions {
		schema, err := lang.ParseSchema("", c.source)
		if err != nil {
			t.Errorf("%s: %v", c.source, err)
			continue
		}
		if got := outline(schema); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.source, got, c.want)
		}
		if got := strings.Join(schema.Warnings, "\n"); len(schema.Warnings) != min(1, len(c.warning)) || !strings.Contains(got, c.warning) {
			t.Errorf("%s: got the warnings %q, want %q", c.source, got, c.warning)
		}
		sameWhenPrinted(t, schema)
		if kept, err := lang.PortableSchema("", c.source); err != nil || (kept == c.source) != (c.warning == "") {
			t.Errorf("%s: a ledger would keep %q, %v", c.source, kept, err)
		}
	}
}

var faultySchemas = map[string]string{
	"-- nothing":                                                     "1:1: the schema creates no table",
	"CREATE TABEL t (a INT)":                                         `1:8: expected TABLE, VIEW or INDEX, found "TABEL"; did you mean TABLE?`,
	"CREATE TABLE t (a INT b TEXT)":                                  `1:23: expected a comma or a constraint, found "b"`,
	"CREATE TABLE t (a INT DEFAULT 0 b TEXT)":                        `1:33: expected a comma or a constraint, found "b"`,
	"CREATE TABLE t (a DATE DEFAULT CURRENT_DATE b TEXT)":            `1:45: expected a comma or a constraint, found "b"`,
	"CREATE TABLE t (a INT PRIMRY KEY)":                              "did you mean PRIMARY?",
	"CREATE TABLE t (a INT, A TEXT)":                                 "1:24: t already has a column a",
	"CREATE TABLE t (a INT":                                          "1:16: this ( is not closed",
	"CREATE TABLE t (a INT), UNIQUE (a))":                            "after the table's closing parenthesis",
	"CREATE TABLE t (a INT, b INT, UNIQUE (a b))":                    "expected a comma",
	"CREATE TABLE t (a INT, UNIQUE (b))":                             "1:32: t has no column b",
	"CREATE TABLE t (a INT PRIMARY KEY, b INT PRIMARY KEY)":          "1:42: t already has a primary key",
	"CREATE TABLE t (a INT); CREATE TABLE T (a INT)":                 "there is already a table t",
	"CREATE TABLE t (a INT) CREATE TABLE u (a INT)":                  "1:24: the statement before this one needs a semicolon",
	"CREATE TABLE t (a INT); SET x = 1\nALTER TABLE t ADD UNIQUE(a)": "2:1: the statement before this one needs a semicolon",
	"CREATE TABLE t (a INT REFERENCES u)":                            "1:34: there is no table u",
	"CREATE TABLE t (a INT REFERENCES t)":                            "t has no primary key",
	"CREATE TABLE t (a INT PRIMARY KEY, b TEXT REFERENCES t)":        "t.b is TEXT, but t.a is INTEGER",
	"CREATE TABLE t (a INT, FOREIGN KEY (a, a) REFERENCES t (a))":    "the same number of columns",
	"CREATE TABLE t (a INT CHECK (b > 0))":                           "1:30: ",
	"CREATE TABLE t (a INT CHECK (a >))":                             "1:33: expected an expression",
	"CREATE TABLE t (a TEXT CHECK (a ~ 'x'))":                        "1:33: ~ is not supported",
	"CREATE TABLE t (a DATE CHECK (a < CURRENT_DATE))":               "reads the clock",
	"CREATE TABLE t (a INT CHECK (a IN (SELECT a FROM t)))":          "subquery",
	"CREATE TABLE t (a INT DEFAULT 'x')":                             "1:31: the default of t.a does not fit it",
	"CREATE TABLE t (a NUMERIC(3, 1) DEFAULT 0.25)":                  "the default of t.a does not fit it",
	"CREATE TABLE t (a NUMERIC(0))":                                  "needs a precision",
	"CREATE TABLE t (a VARCHAR(0))":                                  "at least 1",
	"CREATE TABLE t (a TEXT DEFAULT 'x)":                             "1:32: this text has no closing '",
	"CREATE TABLE t AS SELECT 1":                                     "CREATE TABLE AS is not supported",
	"CREATE TABLE _reference (a INT)":                                "is reserved",
	"CREATE TABLE \"a\nb\" (a INT)":                                  "cannot be shown",
	"ALTER TABLE t ADD UNIQUE (a)":                                   "1:13: no table t has been created above",
	"CREATE TABLE t (a INT); ALTER TABLE t RENAME a TO b":            "renaming is not supported",
	"CREATE TABLE t (a INT); ALTER TABLE t DROP COLUMN a":            "only a named constraint can be dropped",
	"CREATE TABLE t (a INT); GRANT INSERT ON t TO MSP Org1MSP":       "an MSP id in quotes",
	"CREATE TABLE t (a INT); CREATE VIEW T AS SELECT 1":              "there is already a table T",
	"CREATE TABLE t (a INT); CREATE ASSERTION x CHECK (TRUE)":        "1:25: an assertion does not belong in the schema: put it in the rules file",
	"CREATE TABLE t (a INT); SELECT a FROM t":                        "a query does not belong in the schema",
	"CREATE TABLE t (a INT);\n\\i keys.sql":                          "2:1: another file cannot be included",
	"CREATE TABLE t (a INT); CREATE TRIGGER x ON t BEGIN SELECT 1;":  "this routine has no END",
	"CREATE TABLE t (a INT); COPY t FROM stdin;\n1":                  "at their end",
}

func TestFaultySQLDefinitions(t *testing.T) {
	for source, want := range faultySchemas {
		if _, err := lang.ParseSchema("s.sql", source); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: got %v, want only %q", source, err, want)
		}
	}
}

func TestSQLFaultsComeAllAtOnce(t *testing.T) {
	_, err := lang.ParseSchema("s.sql", `CREATE TABLE a (
  x INT NOT NUL,
  y INT DEFAULT);
CREATE TABLE b (x INT REFERENCES a, UNIQUE (z));
CREATE UNIQUE INDEX ON a (x);
CRATE TABLE c (x INT);`)
	var places []string
	for line := range strings.Lines(fmt.Sprint(err)) {
		places = append(places, strings.Fields(line)[0])
	}
	if got := strings.Join(places, " "); got != "s.sql:2:13: s.sql:3:16: s.sql:4:45: s.sql:6:1:" {
		t.Errorf("got %v", err)
	}
}

func TestACheckPassesNullAndRefusesAFault(t *testing.T) {
	r := sqlSchema(t, "CREATE TABLE t (a INT CHECK (10 / a > 1 OR c), b INT, c BOOL)").Relation("T")
	if got := fmt.Sprint(r.Checks[0].Columns); got != "[0 2]" {
		t.Errorf("it reads the columns %s", got)
	}
	r = sqlSchema(t, "CREATE TABLE t (a INT CHECK (10 / a > 1))").Relation("t")
	for text, want := range map[string]string{"": "<nil>", "5": "<nil>", "6": "false", "0": "zero"} {
		value, err := model.ParseValue(model.Int, text)
		if err != nil {
			value = model.Null()
		}
		if got := fmt.Sprint(r.Checks[0].Test(model.NewRow(value))); !strings.Contains(got, want) {
			t.Errorf("a = %s: got %s, want %s", value, got, want)
		}
	}
}

func TestDefinitionsThatMultiplyAreRefused(t *testing.T) {
	source := "CREATE TABLE t0 (a INT CHECK (a > 0));"
	for i := range 60 {
		source += fmt.Sprintf("CREATE TABLE t%d () INHERITS (t%d, t%[2]d);", i+1, i)
	}
	if _, err := lang.ParseSchema("", source); err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("got %.300v", err)
	}
}
