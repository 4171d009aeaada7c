package dcsat_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/dcsat"
)

const blameSchema = `relation Pay(id int, amount int). key Pay(id). relation Void(id int). relation Tag(text string).
	relation Permit(name int). relation Needs(permit int). include Needs(permit) in Permit(name).`

// judge returns the first finding that the last pending transaction is to blame for.
func (x text) judge(t *testing.T) (dcsat.Finding, bool) {
	t.Helper()
	result := x.check(t, dcsat.Options{Candidate: fmt.Sprint("T", len(x.pending)), Limit: 1}).Results[0]
	if result.Verdict == dcsat.Safe {
		return dcsat.Finding{}, false
	}
	return result.Findings[0], true
}

func TestWhatACandidateIsToBlameFor(t *testing.T) {
	const (
		limit   = "deny r: sum(x) > 100 :- Pay(_, x)."
		floor   = "deny r: sum(x) < 100 :- Pay(p, x), not Void(p)."
		over    = `{"Pay": [[1, 200]]}`
		permit  = `{"Permit": [[1]]}`
		largest = "deny r: max(x) > 100 :- Pay(_, x)."
		balance = "deny r: sum(x) != 0 :- Pay(_, x)."
	)
	for _, c := range []struct {
		name, rule, state string
		pending           []string // the candidate is the last
		want              string   // empty if it is not to blame
	}{
		{"a payment over the limit", limit, over, []string{`{"Pay": [[2, 1]]}`},
			"If T1 commits, sum(x) is 201, which is over 100; on the ledger it is 200."},
		{"a repayment", limit, over, []string{`{"Pay": [[2, -40]]}`}, ""},
		{"a zero amount", limit, over, []string{`{"Pay": [[2, 0]]}`}, ""},
		{"rows that net to a repayment", limit, over, []string{`{"Pay": [[2, 10], [3, -40]], "Tag": [["unrelated"]]}`}, ""},
		{"the same, where another may make the repayment anyway", limit, over, []string{`{"Pay": [[3, -40]]}`, `{"Pay": [[2, 10], [3, -40]]}`},
			"If T1 and T2 commit, sum(x) is 170, which is over 100; on the ledger it is 200."},
		{"a row that is committed already", limit, over, []string{over}, ""},
		{"a row that is pending already", limit, "", []string{over, over}, "If T2 commits, sum(x) is 200, which is over 100."},

		{"a supplier", limit, "", []string{`{"Pay": [[1, 200]], "Needs": [[1]]}`, permit}, "If T2 and T1 commit, sum(x) is 200, which is over 100."},
		{"a second supplier", limit, "", []string{`{"Pay": [[1, 200]], "Needs": [[1]]}`, permit, permit},
			"If T3 and T1 commit, sum(x) is 200, which is over 100."},
		{"a second supplier of what needs the first anyway", limit, "",
			[]string{`{"Pay": [[1, 200]], "Needs": [[1], [2]]}`, `{"Permit": [[1], [2]]}`, permit}, ""},
		{"a repayment that supplies another", limit, over, []string{`{"Pay": [[2, -5]], "Needs": [[1]]}`, `{"Pay": [[3, -5]], "Permit": [[1]]}`}, ""},
		{"a repayment that supplies a smaller payment", limit, over,
			[]string{`{"Pay": [[2, 30]], "Needs": [[1]]}`, `{"Pay": [[3, -40]], "Permit": [[1]]}`}, ""},
		{"a repayment that supplies a larger payment", limit, over,
			[]string{`{"Pay": [[2, 50]], "Needs": [[1]]}`, `{"Pay": [[3, -40]], "Permit": [[1]]}`},
			"If T2 and T1 commit, sum(x) is 210, which is over 100; on the ledger it is 200."},
		{"a supplier of a rival of what breaks the rule", limit, "", []string{over, `{"Pay": [[1, 50]], "Needs": [[1]]}`, permit}, ""},

		{"a spoiler, behind another", floor, `{"Pay": [[1, 60], [2, 60], [3, 10]]}`, []string{`{"Void": [[1]]}`, `{"Void": [[2]]}`},
			"If T2 commits, sum(x) is 70, which is under 100; on the ledger it is 130."},
		{"a spoiler of a withdrawal", floor, `{"Pay": [[1, 60], [2, -20]]}`, []string{`{"Void": [[2]]}`}, ""},
		{"a spoiler that leaves no group", floor, `{"Pay": [[1, 60]]}`, []string{`{"Void": [[1]]}`}, ""},
		{"a spoiler of a match", "deny r :- Pay(p, _), not Void(p).", over, []string{`{"Void": [[1]]}`}, ""},
		{"a deposit under a floor", floor, `{"Pay": [[1, 60]]}`, []string{`{"Pay": [[2, 10]]}`}, ""},
		{"a deposit that makes the group", floor, "", []string{`{"Pay": [[2, 10]]}`}, "If T1 commits, sum(x) is 10, which is under 100."},

		{"a smaller value", largest, over, []string{`{"Pay": [[2, 150]]}`}, ""},
		{"a larger value", largest, over, []string{`{"Pay": [[2, 201]]}`}, "If T1 commits, max(x) is 201, which is over 100; on the ledger it is 200."},
		{"a smaller value than one that is only pending", largest, "", []string{over, `{"Pay": [[2, 150]]}`},
			"If T2 commits, max(x) is 150, which is over 100."},
		{"a value that is counted already", "deny r: count_distinct(x) > 0 :- Pay(_, x).", over, []string{`{"Pay": [[2, 200]]}`}, ""},

		{"leaving a total at its bound", "deny r: sum(x) = 200 :- Pay(_, x).", over, []string{`{"Pay": [[2, 5], [3, -5]]}`}, ""},
		{"crossing to no further from a balance", balance, over, []string{`{"Pay": [[2, -400]]}`}, ""},
		{"crossing to further from a balance", balance, over, []string{`{"Pay": [[2, -401]]}`},
			"If T1 commits, sum(x) is -201, which is not 0; on the ledger it is 200."},
		{"a string that comes nearer", `deny r: max(s) != "m" :- Tag(s).`, `{"Tag": [["a"]]}`, []string{`{"Tag": [["b"]]}`}, ""},
		{"a string that crosses", `deny r: max(s) != "m" :- Tag(s).`, `{"Tag": [["a"]]}`, []string{`{"Tag": [["n"]]}`},
			`If T1 commits, max(s) is "n", which is not "m"; on the ledger it is "a".`},
		{"a string that goes further", `deny r: min(s) < "m" :- Tag(s).`, `{"Tag": [["b"]]}`, []string{`{"Tag": [["a"]]}`},
			`If T1 commits, min(s) is "a", which is under "m"; on the ledger it is "b".`},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := ""
			if f, blamed := (text{blameSchema, c.rule, c.state, c.pending}).judge(t); blamed {
				got = f.String()
			}
			if got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

// These would not end if blame tried each row or each dependant with a search of its own.
func TestBlameOfLargeCandidates(t *testing.T) {
	const n = 2000
	each := func(format string, from int) (texts []string) {
		for i := range n {
			texts = append(texts, fmt.Sprintf(format, from+i))
		}
		return texts
	}
	list := func(format string, from int) string { return strings.Join(each(format, from), ", ") }
	const (
		limit  = "deny r: sum(x) > 100 :- Pay(p, x), not Void(p)."
		over   = `{"Pay": [[0, 1000000]]}`
		permit = `{"Permit": [[1]]}`
	)
	payments, waiting := each(`{"Pay": [[%[1]d, %[1]d]]}`, 1), each(`{"Pay": [[%d, 1]], "Needs": [[1]]}`, 1)
	repaying := func(amount int) string { return fmt.Sprintf(`{"Pay": [[-1, %d]], "Permit": [[1]]}`, -amount) }
	permits := `{"Permit": [` + list("[%d]", 1) + `]}`
	voids := `{"Void": [` + list("[%d]", 1) + `]}`
	for _, c := range []struct {
		name, rule string
		others     []string
		last       []string // the candidate, after any further transactions
		witness    int
	}{
		{"rows that net to nothing", limit, nil, []string{`{"Pay": [` + list("[%d, 1]", 1) + "," + list("[-%d, -1]", 1) + `]}`}, 0},
		{"rows that are each pending", limit, payments, []string{`{"Pay": [` + list("[%[1]d, %[1]d]", 1) + `]}`}, 1},
		{"smaller values", "deny r: max(x) > 100 :- Pay(_, x).", nil, []string{`{"Pay": [` + list("[%[1]d, %[1]d]", 1) + `]}`}, 0},
		{"values under a bound, and one over it", "deny r: max(x) < 1000000 :- Pay(p, x), p > 0.", nil,
			[]string{`{"Pay": [[999999, 1000000], ` + list("[%[1]d, %[1]d]", 1) + `]}`}, 0},
		{"a group for each row", "deny r: sum(x) by (p) > 0 :- Pay(p, x).", nil, []string{`{"Pay": [` + list("[%d, -1]", 1) + `]}`}, 0},
		{"voids of payments", limit, payments, []string{voids}, 0},
		{"voids under max", "deny r: max(x) > 100 :- Pay(p, x), not Void(p), p > 0.", payments, []string{`{"Pay": [[999999, 500]]}`, voids}, 0},
		{"voids under min", "deny r: min(x) > 100 :- Pay(p, x), not Void(p).", payments, []string{voids}, 2},
		{"a repayment of all that it supplies", limit, waiting, []string{repaying(n)}, 0},
		{"a repayment of all but one", limit, waiting, []string{repaying(n - 1)}, n + 1},
		{"the same, beside another supplier", limit, waiting, []string{permit, repaying(n - 1)}, n + 1},
		{"a second supplier", limit, waiting, []string{permit, permit}, 2},
		{"a second supplier of many targets", limit, each(`{"Pay": [[%[1]d, 1]], "Needs": [[%[1]d]]}`, 1), []string{permits, permits}, 2},
		{"a second supplier of what needs the first", "deny r :- Pay(p, _), p > 0.", each(`{"Pay": [[%d, 1]], "Needs": [[1], [2]]}`, 1),
			[]string{`{"Permit": [[1], [2]]}`, permit}, 0},
		{"the same for a total", limit, each(`{"Pay": [[%d, 1]], "Needs": [[1], [2]]}`, 1), []string{`{"Permit": [[1], [2]]}`, permit}, 0},
		{"the same for a max", "deny r: max(x) > 0 :- Pay(p, x), p > 0.", each(`{"Pay": [[%[1]d, %[1]d]], "Needs": [[1], [2]]}`, 1),
			[]string{`{"Permit": [[1], [2]]}`, permit}, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			f, _ := text{blameSchema, c.rule, over, slices.Concat(c.others, c.last)}.judge(t)
			if len(f.Witness) != c.witness {
				t.Errorf("the witness has %d transactions, want %d", len(f.Witness), c.witness)
			}
		})
	}
}
