package sample

import (
	"fmt"
	"strings"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

const paymentRelations = `relation Pay(id int, member int, amount decimal). relation Member(name int, cap int).
relation Void(id int). relation Permit(name int). relation Needs(permit int).
include Needs(permit) in Permit(name).
`

func oneOf(t *rapid.T, choices ...string) string {
	return rapid.SampledFrom(choices).Draw(t, "choice")
}

// Payments returns a database with the given number of pending transactions, which
// pay in and out, void payments, repeat each other's rows and wait for permits that
// several of them supply. The last one is the likeliest to supply one.
func Payments(t *rapid.T, pending int) Database {
	d := Database{Source: paymentRelations}
	for _, constraint := range []string{"key Pay(id).", "key Member(name).", "include Pay(member) in Member(name).", "include Void(id) in Pay(id)."} {
		if rapid.IntRange(0, 2).Draw(t, "constrained") == 2 {
			d.Source += constraint + "\n"
		}
	}
	var err error
	if d.Schema, err = lang.ParseSchema("schema.dl", d.Source); err != nil {
		t.Fatal(err)
	}
	p := payments{t: t, schema: d.Schema, ids: []string{"7"}}
	for _, relation := range []string{"Member", "Pay", "Pay", "Member", "Pay"} {
		if rapid.IntRange(0, 3).Draw(t, "left out") == 3 {
			continue
		}
		grown, _ := d.Schema.Bind(append(model.Facts{p.row(relation)}, d.State...))
		if _, err := worlds.NewState(t.Context(), d.Schema, grown); err == nil {
			d.State = grown
		}
	}
	for i := range pending {
		var rows model.Facts
		for range rapid.IntRange(1, 2).Draw(t, "rows") {
			rows = append(rows, p.row(oneOf(t, "Pay", "Pay", "Void", "Pay", "Permit", "Member", "Pay", "Void")))
		}
		extras := []string{"Needs", "", "Needs", "Permit"}
		if i == pending-1 {
			extras = []string{"Permit", "", "Permit", "Void", "Permit", "Needs"}
		}
		for range rapid.IntRange(1, 2).Draw(t, "extras") {
			if relation := oneOf(t, extras...); relation != "" {
				rows = append(rows, p.row(relation))
			}
		}
		d.Pending = append(d.Pending, model.Transaction{ID: fmt.Sprint("T", i+1), Rows: rows})
	}
	return d
}

// payments draws rows, and now and then one that it has drawn before.
type payments struct {
	t      *rapid.T
	schema *model.Schema
	drawn  model.Facts
	ids    []string // of payments, for voids to name
}

func (p *payments) row(relation string) model.Fact {
	if len(p.drawn) > 0 && rapid.IntRange(0, 7).Draw(p.t, "repeat") == 7 {
		return rapid.SampledFrom(p.drawn).Draw(p.t, "row")
	}
	upTo := func(most int) string { return fmt.Sprint(rapid.IntRange(0, most).Draw(p.t, "int")) }
	var cells []string
	switch relation {
	case "Pay":
		p.ids = append([]string{upTo(7)}, p.ids...)
		cells = []string{p.ids[0], oneOf(p.t, "0", "0", "0", "1"), oneOf(p.t, "2", "-1", "1", "-4", "3", "0", "-2", "5", "0.5")}
	case "Member":
		cells = []string{oneOf(p.t, "0", "0", "1"), upTo(3)}
	case "Void":
		cells = []string{oneOf(p.t, p.ids...)}
	default:
		cells = []string{oneOf(p.t, "0", "1", "0", "1", "2")}
	}
	fact, err := p.schema.Relation(relation).Fact(cells...)
	if err != nil {
		p.t.Fatal(err)
	}
	p.drawn = append(p.drawn, fact)
	return fact
}

// PaymentRule returns the text of a rule of the given kind over [Payments].
func PaymentRule(t *rapid.T, kind string) string {
	body := []string{"Pay(p, m, x)"}
	by, bound := oneOf(t, "", " by (m)"), oneOf(t, "2", "0", "1", "3", "-1", "5", "1.5")
	switch oneOf(t, "alone", "alone", "cap", "pairs", "permitted") {
	case "cap":
		body, by, bound = append(body, "Member(m, cap)"), " by (m, cap)", "cap"
	case "pairs":
		body = append(body, "Pay(q, m, _), p < q")
	case "permitted":
		body = append(body, "Permit(m)")
	}
	if negated := oneOf(t, "Void(p)", "", "Void(p)", "", "Needs(p)", "Pay(_, m, 5)"); negated != "" {
		body = append(body, "not "+negated)
	}
	if kind == Kinds[0] {
		return fmt.Sprintf("deny r :- %s.", strings.Join(body, ", "))
	}
	argument := "x"
	if kind == "count" {
		argument = ""
	}
	return fmt.Sprintf("deny r: %s(%s)%s %s %s :- %s.", kind, argument, by, operators.Draw(t, "operator"), bound, strings.Join(body, ", "))
}
