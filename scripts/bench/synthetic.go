package main

import (
	"cmp"
	"fmt"
	"strings"
	"testing/fstest"
)

// synthetic is a generated snapshot.
type synthetic struct {
	language      string // the files' extension; by default dl
	schema, rules string
	state         []sheet
	pending       int
	rows          func(i int) string // the "rows" of each pending transaction, as JSON
}

// sheet is the committed rows of one relation.
type sheet struct {
	relation, header string
	rows             int
	row              func(i int) string
}

func lines(n int, line func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(line(i))
		b.WriteByte('\n')
	}
	return b.String()
}

func (s synthetic) files() fstest.MapFS {
	transaction := func(i int) string { return fmt.Sprintf(`{"id": "T%d", "rows": %s}`, i, s.rows(i)) }
	language := cmp.Or(s.language, "dl")
	files := fstest.MapFS{
		"schema." + language: {Data: []byte(s.schema)},
		"rules." + language:  {Data: []byte(s.rules)},
		"pending.jsonl":      {Data: []byte(lines(s.pending, transaction))},
	}
	for _, sheet := range s.state {
		files["state/"+sheet.relation+".csv"] = &fstest.MapFile{Data: []byte(sheet.header + "\n" + lines(sheet.rows, sheet.row))}
	}
	return files
}

const (
	members = 1000
	// memberCap is more than any member's payments come to.
	memberCap = 1_000_000_000

	clearingSchema = `relation Member(name string, cap decimal).
relation Payment(id string, invoice string, payer string, amount decimal).
relation Approval(payment string).
key Member(name). key Payment(id).
include Payment(payer) in Member(name).
`
	clearingRules = `deny paid_twice :- Payment(id: a, invoice: i), Payment(id: b, invoice: i), a != b.
deny unapproved :- Payment(id: p, amount: x), x > 10000, not Approval(p).
deny over_cap: sum(x) by (m, cap) > cap :- Payment(payer: m, amount: x), Member(m, cap).
deny too_many: count() by (m) > 1000000 :- Payment(payer: m).
`
)

// payment returns the cells of the ith payment.
func payment(i int) []string {
	return []string{fmt.Sprint("p", i), fmt.Sprint("inv", i), fmt.Sprint("m", i%members), fmt.Sprintf("%d.%02d", 1+i*7919%5000, i%97)}
}

func rowJSON(relation string, cells []string) string {
	return `{"` + relation + `": [["` + strings.Join(cells, `", "`) + `"]]}`
}

// clearing is payments among a fixed set of members, so that each member's share
// grows with the whole. One pending payment in ten is a rival of the one before.
// Every rule is safe.
func clearing(committed, pending int) synthetic {
	return synthetic{
		schema: clearingSchema, rules: clearingRules, pending: pending,
		state: []sheet{
			{"Member", "name,cap", members, func(i int) string { return fmt.Sprintf("m%d,%d", i, memberCap) }},
			{"Payment", "id,invoice,payer,amount", committed, func(i int) string { return strings.Join(payment(i), ",") }},
		},
		rows: func(i int) string {
			cells := payment(committed + i)
			if i%10 == 9 {
				copy(cells, payment(committed + i - 1)[:2])
			}
			return rowJSON("Payment", cells)
		},
	}
}

// rivals is reissues of one payment under new ids, which all claim one key.
func rivals(n int) synthetic {
	return synthetic{
		schema: "relation Claim(invoice string, payment int). key Claim(invoice). relation Payment(id int, invoice string, amount int).",
		rules: fmt.Sprintf(`deny claimed_twice :- Claim(i, a), Claim(i, b), a != b.
deny paid_twice :- Payment(a, i, _), Payment(b, i, _), a != b.
deny overpaid: sum(x) > %d :- Payment(amount: x).
deny largest: sum(x) >= %[1]d :- Payment(amount: x).`, n),
		pending: n,
		rows: func(i int) string {
			return fmt.Sprintf(`{"Claim": [["inv", %d]], "Payment": [[%[1]d, "inv", %[1]d]]}`, i+1)
		},
	}
}

// chain is transactions that each need the one before. The first has a rival.
func chain(n int) synthetic {
	return synthetic{
		schema: "relation Link(id int, parent int, amount int). relation Root(id int, side string).\n" +
			"key Link(id). key Root(id). include Link(parent) in Link(id).",
		rules: fmt.Sprintf(`deny orphan :- Link(parent: p), not Link(id: p).
deny after_stop :- Root(side: "stop"), Link(amount: x), x > 0.
deny too_long: sum(x) > %d :- Link(amount: x).
deny last :- Link(id: %[1]d).`, n),
		pending: n + 1,
		rows: func(i int) string {
			switch i {
			case 0:
				return `{"Root": [[1, "stop"]]}`
			case 1:
				return `{"Root": [[1, "go"]], "Link": [[1, 1, 1]]}`
			}
			return fmt.Sprintf(`{"Link": [[%d, %d, 1]]}`, i, i-1)
		},
	}
}

// busy is rows that all share the value on which the rules join them.
func busy(n int) synthetic {
	return synthetic{
		schema: "relation Shipment(id int, lot string, grade string, sent int, due int). key Shipment(id).",
		rules: fmt.Sprintf(`deny two_grades :- Shipment(lot: l, grade: g), Shipment(lot: l, grade: h), g != h.
deny sent_late :- Shipment(lot: l, sent: s), Shipment(lot: l, due: d), s > d.
deny too_many: count() by (l) > %d :- Shipment(lot: l).
deny split :- Shipment(id: a, lot: l), Shipment(id: b, lot: l), a != b.`, n),
		pending: n,
		rows:    func(i int) string { return fmt.Sprintf(`{"Shipment": [[%d, "lot", "A", %[1]d, %d]]}`, i, n+i) },
	}
}

// pigeons asks for more pigeons than holes, which SAT takes exponential time to refute.
func pigeons(holes int) synthetic {
	return synthetic{
		schema:  "relation In(hole int, pigeon int). key In(hole).",
		rules:   fmt.Sprintf("deny all_housed: count_distinct(p) > %d :- In(_, p).", holes),
		pending: holes * (holes + 1),
		rows:    func(i int) string { return fmt.Sprintf(`{"In": [[%d, %d]]}`, i%holes, i/holes) },
	}
}
