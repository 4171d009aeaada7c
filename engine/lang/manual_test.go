package lang_test

import (
	"os"
	"regexp"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
)

func TestTheManualsExamplesAreValid(t *testing.T) {
	page, err := os.ReadFile("../../docs/language.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := regexp.MustCompile("(?s)```(?:prolog|json)(.*?)```").FindAllSubmatch(page, -1)
	if len(blocks) != 3 {
		t.Fatalf("found %d examples, want a schema, rules and a transaction", len(blocks))
	}
	schema := mustSchema(t, string(blocks[0][1]))
	if _, err := lang.ParseRules(schema, "rules.dl", string(blocks[1][1])); err != nil {
		t.Error(err)
	}
	if _, err := schema.ParseTransaction(blocks[2][1]); err != nil {
		t.Error(err)
	}
}
