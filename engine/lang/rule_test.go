package lang_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/rule"
	"github.com/foresee-ledger/foresee/engine/lang"
)

// describe writes a checked rule out in full: every column by position, and
// every constant with the type that it was given.
func describe(r *lang.Rule) string {
	q := (*rule.Handle)(r).Rule().Query
	term := func(t query.Term) string {
		switch t.Kind {
		case query.Var:
			return q.Variables[t.Variable].Name
		case query.Constant:
			return fmt.Sprintf("%s<%s>", t.Value.Type(), t.Value.Text())
		default:
			return "_"
		}
	}
	var parts []string
	if a := q.Aggregate; a != nil {
		names := func(variables []int) (list []string) {
			for _, v := range variables {
				list = append(list, q.Variables[v].Name)
			}
			return list
		}
		parts = append(parts, fmt.Sprintf("%s%v by%v %s %s", a.Function, names(a.Arguments), names(a.By), a.Operator, term(a.Bound)))
	}
	atoms := func(sign string, atoms []query.Atom) {
		for _, atom := range atoms {
			var terms []string
			for _, t := range atom.Terms {
				terms = append(terms, term(t))
			}
			parts = append(parts, fmt.Sprintf("%s%s%v", sign, atom.Relation.Name, terms))
		}
	}
	atoms("", q.Positive)
	atoms("not ", q.Negative)
	for _, c := range q.Comparisons {
		parts = append(parts, fmt.Sprintf("%s %s %s", term(c.Left), c.Operator, term(c.Right)))
	}
	return strings.Join(parts, ", ")
}

func TestRulesMeanWhatTheySay(t *testing.T) {
	tests := []struct{ source, want string }{
		{`:- Payment(id: a, invoice: i), Payment(id: b, invoice: i), a != b`, "Payment[a i _ _ _], Payment[b i _ _ _], a != b"},
		{`:- Payment(id: p, amount: x), x > 10000, not Approval(p, _)`, "Payment[p _ _ x _], not Approval[p _], x > decimal<10000>"},
		{`: sum(x) by (m, cap) > cap :- Payment(payer: m, amount: x), Member(m, cap)`, "sum[x] by[m cap] > cap, Payment[_ _ m x _], Member[m cap]"},
		{`: count() > 500 :- Payment(payer: "North")`, "count[] by[] > int<500>, Payment[_ _ string<North> _ _]"},
		{`: count_distinct(p, a) = 2 :- Approval(p, a)`, "count_distinct[p a] by[] = int<2>, Approval[p a]"},
		{`: min(d) <= "2027-01-15" :- Payment(due: d)`, "min[d] by[] <= timestamp<2027-01-15T00:00:00Z>, Payment[_ _ _ _ d]"},
		{`: max(m) != "Z" :- Member(m, _)`, "max[m] by[] != string<Z>, Member[m _]"},
		{`: sum(n) >= 1e19 :- Flag(n, _)`, "sum[n] by[] >= decimal<10000000000000000000>, Flag[n _]"},
		{`: count() by (cap) < cap :- Member(_, cap)`, "count[] by[cap] < cap, Member[_ cap]"},
		{`:- x < 0, not Flag(on: true), Member(cap: x)`, "Member[_ x], not Flag[_ bool<true>], x < decimal<0>"},
		{`:- Member(cap: -1.50), Member(cap:-2), Flag(-3, false)`, "Member[_ decimal<-1.5>], Member[_ decimal<-2>], Flag[int<-3> bool<false>]"},
		{`:- Flag(n, _), 2.5<n, n<-1, n = 9007199254740993`, "Flag[n _], decimal<2.5> < n, n < int<-1>, n = int<9007199254740993>"},
		{`:- Flag(n, _), Member(_, cap), n = cap`, "Flag[n _], Member[_ cap], n = cap"},
		{`:- Payment(due: d), "2027-01-15T01:00:00+01:00" <= d`, "Payment[_ _ _ _ d], timestamp<2027-01-15T00:00:00Z> <= d"},
		{`:- Member("a\"\\\u00e9\ud83d\ude00. # b", _)`, `Member[string<a"\é😀. # b> _]`},
		{`:- Approval(North, North)`, "Approval[North North]"},
		{`:- Approval(not, key), not = key`, "Approval[not key], not = key"},
		{`:- Flag(), 1 < 2`, "Flag[_ _], decimal<1> < decimal<2>"},
		{`:- not Member("North", _)`, "not Member[string<North> _]"},
	}
	schema := mustSchema(t, clearing)
	for _, test := range tests {
		rules, err := lang.ParseRules(schema, "", "deny r"+test.source+".")
		if err != nil {
			t.Errorf("%s\n%v", test.source, err)
		} else if got := describe(rules[0]); got != test.want {
			t.Errorf("%s\n got %s\nwant %s", test.source, got, test.want)
		}
	}
}

func TestRulesKeepTheirNamesAndOrder(t *testing.T) {
	schema := mustSchema(t, clearing)
	rules, err := lang.ParseRules(schema, "", "deny z :- Flag(n, _), n > 5.deny key: count() > 1 :- Flag().")
	if err != nil || len(rules) != 2 || rules[0].Name() != "z" || rules[1].Name() != "key" {
		t.Errorf("got %v, %v", rules, err)
	}
	if rules, err := lang.ParseRules(schema, "", "# none yet\n"); len(rules) != 0 || err != nil {
		t.Errorf("a file with no rules gives %v, %v", rules, err)
	}
	if _, err := lang.ParseRules(nil, "", "deny a :- Flag()."); err == nil {
		t.Error("rules were accepted without a schema")
	}
	if name := (*lang.Rule)(nil).Name() + new(lang.Rule).Name(); name != "" {
		t.Errorf("an unparsed rule is called %q", name)
	}
}

// Each source has one fault.
func TestRuleFaults(t *testing.T) {
	tests := []struct{ source, want string }{
		{`deny a Flag().`, `8: unexpected "Flag": expected ":-"`},
		{`deny a: Flag(n, b).`, `19: unexpected "."; the form is deny name :- Atom(...), ... or deny name: sum(x) by (y) > bound :- Atom(...), ...`},
		{`deny a :- Flag() Flag().`, `18: unexpected "Flag": expected "," or "."`},
		{`deny a :- Flag(),.`, `18: unexpected ".": expected an atom or a comparison`},
		{`deny a :- Flag(n, ).`, `19: unexpected ")": expected a variable or a constant`},
		{`deny a :- Flag(n, b`, `20: the statement ends too soon: expected "," or ")"`},
		{`deny a :- Flag(n, b), b.`, `24: unexpected ".": expected one of = != < <= > >=`},
		{`deny a :- Flag(n, b), n > .5.`, `27: unexpected ".": expected a variable or a constant`},
		{`deny a :- Flag(n, b), n == 5.`, `25: == is not a comparison: write one of = != < <= > >=`},
		{`deny a :- Flag(n, b), n + 1 > 5.`, `25: unexpected character "+": the language has no arithmetic`},
		{`deny a :- Flag(n, b), !Flag().`, `23: unexpected character "!": write "not" before an atom, or != between values`},
		{`deny a :- Member(“N”, _).`, `18: unexpected character "“": a string is written between two plain " marks`},
		{`deny a :- Payment(due: 2027-01-15).`, `24: a timestamp is written in double quotes, as in "2027-01-15"`},
		{`deny a :- Member(cap:-x).`, `23: expected a number after the minus sign`},
		{`deny a :- Member("\q", _).`, `18: bad string: it must be valid UTF-8 and use JSON's escapes, such as \\ for a backslash and \t for a tab`},
		{`deny a :- Pay(x), x > 5.`, `11: unknown relation Pay; the schema has Member, Payment, Approval, Flag`},
		{`deny a :- Member(limit: x), x > 5.`, `18: Member has no column limit; it has name, cap`},
		{`deny a :- Member(cap: x, cap: y).`, `26: column cap is given twice`},
		{`deny a :- Member(x), x > 5.`, `11: Member has 2 columns, but the atom gives 1: give them all, or name the ones you want`},
		{`deny a :- Member(m, cap: x).`, `11: the atom mixes named and unnamed columns: give every column by position, or some by name`},
		{`deny a :- Flag(), not Member(m, _), m != "".`, `30: variable m appears in no positive atom`},
		{`deny a :- Member(m, _), m = North.`, `29: variable North appears in no positive atom`},
		{`deny a :- Flag(), _ > 5.`, `19: _ can only stand for a column of an atom`},
		{`deny a :- Member(5, _).`, `18: Member.name is of type string, but 5 is not`},
		{`deny a :- Member(x, x).`, `21: Member.cap is of type decimal, but x is of type string`},
		{`deny a :- Flag(n, _), not Member(n, _).`, `34: Member.name is of type string, but n is of type int`},
		{`deny a :- Flag(n, _), Member(_, n).`, `33: Member.cap is of type decimal, but n is of type int: use two variables, and compare them with =`},
		{`deny a :- Flag(2.5, _).`, `16: Flag.n: "2.5" is not an int`},
		{`deny a :- Flag(_, True).`, `19: True would be a variable, which matches both values: write true`},
		{`deny a :- Member(m, c), m < c.`, `29: m is of type string, but c is of type decimal`},
		{`deny a :- Member(m, c), c > "5".`, `29: c is of type decimal, but "5" is not`},
		{`deny a :- Payment(due: "soon").`, `24: Payment.due: "soon" is not a timestamp: write 2027-01-15 or 2027-01-15T09:30:00Z`},
		{`deny a: avg(n) > 1 :- Flag(n, _).`, `9: unknown aggregate avg: the aggregates are count, count_distinct, sum, min and max`},
		{`deny a: count(n) > 1 :- Flag(n, _).`, `9: count takes no variable: write count(), or count_distinct(x)`},
		{`deny a: count_distinct() > 1 :- Flag().`, `9: count_distinct takes one or more variables`},
		{`deny a: max(n, b) > 1 :- Flag(n, b).`, `9: max takes one variable`},
		{`deny a: sum(5) > 1 :- Flag().`, `13: unexpected "5": expected a variable`},
		{`deny a: sum(z) > 1 :- Flag().`, `13: variable z appears in no positive atom`},
		{`deny a: sum(b) > 1 :- Flag(_, b).`, `13: sum needs an int or a decimal, but b is of type bool`},
		{`deny a: count() > "5" :- Flag().`, `19: the result of count is of type int, but "5" is not`},
		{`deny a: count() > n :- Flag(n, _).`, `19: the bound must be a constant or a variable in by (...): add n there`},
		{`deny a: count() by (n, n) > 1 :- Flag(n, _).`, `24: variable n is listed twice`},
		{`deny a :- Flag(). deny a :- Flag().`, `24: there is already a rule a, on line 1`},
		{`key Flag(n).`, `1: only deny rules belong here: relations and constraints go in the schema`},
		{`deny a :- ` + strings.Repeat("Flag(), ", 64) + `Flag().`, `6: the rule has 65 atoms and comparisons, which is over the limit of 64`},
	}
	schema := mustSchema(t, clearing)
	for _, test := range tests {
		rules, err := lang.ParseRules(schema, "r.dl", test.source)
		if want := "r.dl:1:" + test.want; rules != nil || err == nil || err.Error() != want {
			t.Errorf("%.60s\n got %v\nwant %s", test.source, err, want)
		}
	}
}

func TestAllRuleFaultsComeAtOnceInOrder(t *testing.T) {
	_, err := lang.ParseRules(mustSchema(t, clearing), "rules.dl", `deny a :- z > 1, Member("Côte", "high")
deny b :- Flag(n _).
deny c: sum(m) > 5 :-
	Member(m, _).`)
	want := `rules.dl:1:11: variable z appears in no positive atom
rules.dl:1:33: Member.cap is of type decimal, but "high" is not
rules.dl:1:40: the statement needs a full stop
rules.dl:2:18: unexpected "_": expected "," or ")"
rules.dl:3:13: sum needs an int or a decimal, but m is of type string`
	if err == nil || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}
