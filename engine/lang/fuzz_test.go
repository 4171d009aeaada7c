package lang_test

import (
	"errors"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

// A schema that is accepted prints as text that reads back the same, a rule that is
// accepted is fully typed, and any other text gets errors at places that it has.
func FuzzLanguage(f *testing.F) {
	sound, err := lang.ParseSchema("", clearing)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(clearing, clearingRules)
	f.Add("relation R(a int,b bool).\rfd R(a->b). include R(a) in R(a). writers R(\"\\u00e9\").", "deny r: count_distinct(a) by (b) != 1e3 :- R(a, b), not R(b: true).")
	f.Fuzz(func(t *testing.T, schemaSource, rulesSource string) {
		schema, err := lang.ParseSchema("", schemaSource)
		if err != nil {
			checkFirstPlace(t, schemaSource, err)
			schema = sound
		} else if !reflect.DeepEqual(mustSchema(t, schema.String()), schema) {
			t.Fatalf("the schema does not read back from:\n%s", schema)
		}
		rules, err := lang.ParseRules(schema, "", rulesSource)
		if err != nil {
			checkFirstPlace(t, rulesSource, err)
		}
		for _, rule := range rules {
			if text := describe(rule); strings.Contains(text, "no type") && !strings.Contains(rulesSource, "no type") {
				t.Fatalf("a rule was accepted as %s", text)
			}
		}
	})
}

var lineEnd = regexp.MustCompile(`\r\n|\r|\n`)

func checkFirstPlace(t *testing.T, source string, err error) {
	t.Helper()
	lines := lineEnd.Split(source, -1)
	fault, ok := errors.AsType[*model.InputError](err)
	if !ok || fault.Line < 1 || fault.Line > len(lines) || fault.Column < 1 || fault.Column > utf8.RuneCountInString(lines[fault.Line-1])+1 {
		t.Fatalf("%v names no place in the text", err)
	}
}
