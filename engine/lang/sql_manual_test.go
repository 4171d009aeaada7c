package lang_test

import (
	"os"
	"regexp"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
)

func TestTheManualsTablesAndRulesParse(t *testing.T) {
	page, err := os.ReadFile("../../docs/tables.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	if len(blocks) != 2 {
		t.Fatalf("the page has %d examples, and this test knows a schema and its rules", len(blocks))
	}
	schema := sqlSchema(t, blocks[0][1])
	if rules, err := lang.ParseRules(schema, "", blocks[1][1]); err != nil || len(rules) != 1 || len(schema.Warnings) > 0 {
		t.Errorf("got %d rules, the warnings %q, and %v", len(rules), schema.Warnings, err)
	}
}
