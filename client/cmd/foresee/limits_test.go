package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// numbered joins n copies of a pattern, each with its own number for #.
func numbered(n int, pattern, separator string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = strings.ReplaceAll(pattern, "#", fmt.Sprint(i))
	}
	return strings.Join(items, separator)
}

func TestInputPastALimitIsRefusedAndWritesNothing(t *testing.T) {
	schema := "relation R(s string, d decimal). relation Wide(" + numbered(200, "c# string", ",") + ").\n"
	pending := func(rows string) string { return `{"id": "T", "rows": {` + rows + `}}` }
	full := `"` + strings.Repeat("x", 60_000) + `"`
	for name, c := range map[string]struct{ file, content, want string }{
		"string":      {"state/R.csv", "s,d\n" + strings.Repeat("x", 640<<10) + ",1", "over the limit of 65536"},
		"digits":      {"state/R.csv", "s,d\nx," + strings.Repeat("9", 1000), "more than 100 digits"},
		"exponent":    {"pending.jsonl", pending(`"R": [["x", 1e999999999]]`), "more than 100 digits"},
		"number":      {"state/R.csv", "s,d\nx," + strings.Repeat("0", 10_000), "over the limit of 1000"},
		"row":         {"pending.jsonl", pending(`"Wide": [[` + numbered(200, full, ",") + `]]`), "over the limit of 1048576"},
		"row in CSV":  {"state/Wide.csv", numbered(200, "c#", ",") + "\n" + numbered(200, full, ","), "over the limit of 1048576"},
		"fields":      {"state/R.csv", "s,d\n" + strings.Repeat("x,", 163_840), "over the limit of 16384 fields"},
		"rows":        {"pending.jsonl", pending(`"R": [` + numbered(100_001, `["",#]`, ",") + `]`), "over the limit of 100000 rows"},
		"transaction": {"pending.jsonl", pending(strings.Repeat(" ", 16<<20)), "over the limit of 16777216"},
		"id":          {"pending.jsonl", `{"id": "` + strings.Repeat("x", 2560) + `", "rows": {}}`, "longer than 256 bytes"},
		"source":      {"rules.dl", strings.Repeat("#", 10<<20), "over the limit of 1 MiB"},
		"name":        {"schema.dl", "relation " + strings.Repeat("x", 1280) + "(a int).", "at most 128 bytes"},
		"relations":   {"schema.dl", numbered(1001, "relation R#(a int).", "\n"), "at most 1000 relations"},
		"columns":     {"schema.dl", "relation R(" + numbered(2560, "c# int", ",") + ").", "over the limit of 256"},
		"constraints": {"schema.dl", schema + numbered(1001, `writers R("#").`, "\n"), "over the limit of 1000 constraints"},
		"atoms":       {"rules.dl", "deny r :- " + numbered(640, "R(_, x#)", ",") + ".", "over the limit of 64"},
		"arguments":   {"rules.dl", "deny r :- R(" + numbered(2560, "x#", ",") + ").", "over the limit of 256"},
		"variables":   {"rules.dl", "deny r: count() by (" + numbered(2560, "x#", ",") + ") > 1 :- R().", "over the limit of 256"},
	} {
		dir := t.TempDir()
		home := filepath.Join(dir, "home")
		if err := os.Mkdir(filepath.Join(dir, "state"), 0o700); err != nil {
			t.Fatal(err)
		}
		for _, file := range [][2]string{{"schema.dl", schema}, {c.file, c.content}} {
			if err := os.WriteFile(filepath.Join(dir, file[0]), []byte(file[1]), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		code, _, stderr := foresee(t, "init", dir, "--home", home)
		if _, err := os.Stat(home); code != exitFault || !strings.Contains(stderr, c.want) || len(stderr) > 1000 || err == nil {
			t.Errorf("%s: exit code %d, and %v of the home\n%.1000s", name, code, err, stderr)
		}
	}
}
