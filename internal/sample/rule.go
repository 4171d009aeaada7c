package sample

import (
	"fmt"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Kinds lists the kinds of rule: conjunctive, and then each aggregate function.
var Kinds = []string{"conjunctive", "count", "count_distinct", "sum", "min", "max"}

var operators = rapid.SampledFrom([]string{">", "<", "=", ">=", "<=", "!="})

// Rule returns the text of a rule of the given kind, with or without negation,
// comparisons and grouping.
func (d Database) Rule(t *rapid.T, kind string) string {
	r := rule{t: t, schema: d.Schema}
	var body []string
	for range rapid.IntRange(1, 3).Draw(t, "positive atoms") {
		body = append(body, r.atom(true))
	}
	for range rapid.IntRange(0, 2).Draw(t, "negated atoms") {
		body = append(body, "not "+r.atom(false))
	}
	variable := rapid.SampledFrom(r.used)
	for range rapid.SampledFrom([]int{0, 0, 0, 1, 1, 2}).Draw(t, "comparisons") {
		right := rapid.SampledFrom(append([]string{"1", "0.5"}, r.used...)).Draw(t, "right")
		body = append(body, fmt.Sprintf("%s %s %s", variable.Draw(t, "left"), operators.Draw(t, "operator"), right))
	}
	head := ""
	if kind != Kinds[0] {
		var arguments []string
		switch kind {
		case "count":
		case "count_distinct":
			arguments = rapid.SliceOfNDistinct(variable, 1, 2, rapid.ID).Draw(t, "arguments")
		default:
			arguments = []string{variable.Draw(t, "argument")}
		}
		by := rapid.SliceOfNDistinct(variable, 0, 2, rapid.ID).Draw(t, "by")
		head = fmt.Sprintf(": %s(%s)", kind, strings.Join(arguments, ", "))
		if len(by) > 0 {
			head += fmt.Sprintf(" by (%s)", strings.Join(by, ", "))
		}
		bound := rapid.SampledFrom(append([]string{"1", "2", "0", "3", "1.5", "-1", "4", "6"}, by...)).Draw(t, "bound")
		head += fmt.Sprintf(" %s %s", operators.Draw(t, "operator"), bound)
	}
	return fmt.Sprintf("deny r%s :- %s.", head, strings.Join(body, ", "))
}

// SelfJoin returns the text of a rule that compares two rows of one relation.
func SelfJoin(t *rapid.T) string {
	pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "part") }
	body := []string{pick(
		"A(k, a, _), A(k, b, _)", "A(a, k, _), A(b, k, _)", "A(k, _, a), A(k, _, b)", "A(a, _, _), A(_, k, b)", "A(1, k, a), A(1, _, b)",
		"B(k, a), B(k, b)", "B(a, k), B(b, _)", "B(a, k), B(b, j), j = k", "B(a, 1), B(b, 2), C(k)", "C(k), C(a), C(b)",
	)}
	for range rapid.IntRange(0, 2).Draw(t, "comparisons") {
		body = append(body, fmt.Sprintf(pick("a %s b", "b %s a", "k %s b", "1 %s b"), operators.Draw(t, "operator")))
	}
	head := pick("", "", "", ": count() > 2", ": sum(b) by (k) >= 2", ": min(a) = 1")
	return fmt.Sprintf("deny r%s :- %s%s.", head, strings.Join(body, ", "), pick("", "", ", not C(k)", ", not C(2)"))
}

type rule struct {
	t      *rapid.T
	schema *model.Schema
	used   []string
}

func (r *rule) atom(positive bool) string {
	relation := rapid.SampledFrom(r.schema.Relations).Draw(r.t, "relation")
	var terms []string
	for _, column := range relation.Columns {
		names := []string{"a", "b", "c"}
		if column.Type == model.Decimal {
			names = []string{"v", "w"}
		}
		term := rapid.SampledFrom(names).Draw(r.t, "variable")
		switch form := rapid.IntRange(0, 6).Draw(r.t, "form"); {
		case len(r.used) == 0:
			r.used = append(r.used, term)
		case form == 6:
			term = constant(r.t, column.Type)
		case form >= 4 || !positive && !slices.Contains(r.used, term):
			term = "_"
		case !slices.Contains(r.used, term):
			r.used = append(r.used, term)
		}
		terms = append(terms, term)
	}
	return fmt.Sprintf("%s(%s)", relation.Name, strings.Join(terms, ", "))
}
