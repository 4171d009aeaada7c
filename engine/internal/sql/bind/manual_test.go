package bind_test

import (
	"cmp"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
)

// The page's first example is a schema, and the rest are rules. A block of text has the
// errors of the rule before it.
func TestTheManualsExamplesAreReadAsShown(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/sql.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := regexp.MustCompile("(?s)```sql\n(.*?)```(?:\n\n```text\n(.*?)\n```)?").FindAllStringSubmatch(string(page), -1)
	if len(blocks) < 2 {
		t.Fatalf("found %d examples", len(blocks))
	}
	schema, err := lang.ParseSchema("schema.sql", blocks[0][1])
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range blocks[1:] {
		file, _, _ := strings.Cut(block[2], ".sql")
		got := ""
		if _, err := lang.ParseRules(schema, cmp.Or(file, "rules")+".sql", block[1]); err != nil {
			got = err.Error()
		}
		if got != block[2] {
			t.Errorf("%sgot %q\nwant %q", block[1], got, block[2])
		}
	}
}
