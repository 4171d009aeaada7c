package lang_test

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

const clearingRules = `deny unapproved :- Payment(id: p, amount: x), x > 10000, not Approval(p, _).
deny over_cap: sum(x) by (m, cap) > cap :- Payment(payer: m, amount: x), Member(m, cap).
deny late: max(d) >= "2027-01-15" :- Payment(due: d, amount:-5), Flag(_, true).
`

var word = regexp.MustCompile(`"[^"]*"|\w+|:-|->|(?s:.)`)

// mistype makes a few of the mistakes that people make: a word or mark is lost,
// replaced or added.
func mistype(random *rand.Rand, text string) string {
	words := word.FindAllString(text, -1)
	spare := append(word.FindAllString("_ \" ' \xff \x00 == -1.5 . é", -1), words...)
	for range 1 + random.IntN(3) {
		i, other := random.IntN(len(words)), spare[random.IntN(len(spare))]
		switch random.IntN(3) {
		case 0:
			words = slices.Delete(words, i, i+1)
		case 1:
			words[i] = other
		default:
			words = slices.Insert(words, i, other)
		}
	}
	return strings.Join(words, "")
}

func TestMistypedTextParsesOrGetsErrorsAtRealPlaces(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // The test must be repeatable.
	sound := mustSchema(t, clearing)
	for range 600 {
		source := mistype(random, clearing)
		if schema, err := lang.ParseSchema("", source); err != nil {
			checkPlaces(t, source, err)
		} else if !reflect.DeepEqual(mustSchema(t, schema.String()), schema) {
			t.Fatalf("this schema does not read back:\n%s", source)
		}
		source = mistype(random, clearingRules)
		rules, err := lang.ParseRules(sound, "", source)
		if err != nil {
			checkPlaces(t, source, err)
		}
		for _, rule := range rules {
			if text := describe(rule); strings.Contains(text, "no type") {
				t.Fatalf("%s\nwas accepted as %s", source, text)
			}
		}
	}
}

func checkPlaces(t *testing.T, source string, err error) {
	t.Helper()
	var joined interface{ Unwrap() []error }
	if !errors.As(err, &joined) {
		t.Fatalf("%v is not a list of errors", err)
	}
	lines := strings.Split(source, "\n")
	for _, err := range joined.Unwrap() {
		fault, ok := errors.AsType[*model.InputError](err)
		if !ok || fault.Line < 1 || fault.Line > len(lines) || fault.Column < 1 || fault.Column > len([]rune(lines[fault.Line-1]))+1 {
			t.Fatalf("%v names no place in\n%s", err, source)
		}
		if strings.Contains(err.Error(), "Syntax") || strings.Contains(err.Error(), "cannot read") {
			t.Fatalf("%v does not speak of the language:\n%s", err, source)
		}
	}
}
