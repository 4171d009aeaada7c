package dcsat_test

import (
	"context"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/internal/oracle"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/rule"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

func fraction(text string) *big.Rat {
	r, _ := new(big.Rat).SetString(text)
	return r
}

// groupRange is what brute force says of one group.
type groupRange struct {
	bound, committed *big.Rat
	values           []*big.Rat // in each world where it has a match
	verdict          dcsat.Verdict
}

// room is the headroom that one value leaves.
func (r groupRange) room(operator query.Operator, value *big.Rat) *big.Rat {
	room := new(big.Rat).Sub(value, r.bound)
	if operator == query.Equal || operator == query.NotEqual {
		room.Abs(room)
	}
	if operator.Holds(+1) {
		room.Neg(room)
	}
	return room
}

func (r groupRange) headroom(operator query.Operator) *big.Rat {
	var rooms []*big.Rat
	for _, value := range r.values {
		rooms = append(rooms, r.room(operator, value))
	}
	return slices.MinFunc(rooms, (*big.Rat).Cmp)
}

func groupRanges(d sample.Database, q *query.Query) map[string]*groupRange {
	ranges := map[string]*groupRange{}
	for i, w := range oracle.Worlds(oracle.World(d.State), d.Pending) {
		all, broken := map[string]oracle.Finding{}, w.Findings(q)
		for _, operator := range []query.Operator{query.Less, query.GreaterOrEqual} { // One is true of every group.
			probe, aggregate := *q, *q.Aggregate
			probe.Aggregate, aggregate.Operator = &aggregate, operator
			maps.Copy(all, w.Findings(&probe))
		}
		for key, f := range all {
			if ranges[key] == nil {
				values := make([]model.Value, len(q.Variables))
				for j, variable := range q.Aggregate.By {
					values[variable] = f.Bindings[j]
				}
				ranges[key] = &groupRange{bound: fraction(q.Aggregate.Bound.In(values).Text()), verdict: dcsat.Safe}
			}
			r := ranges[key]
			if r.values = append(r.values, f.Value); i == 0 {
				r.committed = f.Value
			}
			if _, holds := broken[key]; holds && i == 0 {
				r.verdict = dcsat.Violated
			} else if holds && r.verdict == dcsat.Safe {
				r.verdict = dcsat.AtRisk
			}
		}
	}
	return ranges
}

func TestMarginsAgreeWithOracle(t *testing.T) {
	seeded.Check(t, 8000, func(t *rapid.T) {
		d := sample.Draw(t, rapid.SampledFrom(sample.Mixes()).Draw(t, "mix"), 6)
		source := d.Rule(t, rapid.SampledFrom(sample.Kinds[1:]).Draw(t, "kind"))
		rules, err := lang.ParseRules(d.Schema, "", source)
		if err != nil {
			t.Fatal(err)
		}
		limit, q := rapid.SampledFrom([]int{1, 2, 100}).Draw(t, "limit"), (*rule.Handle)(rules[0]).Rule().Query
		got, err := dcsat.Measure(t.Context(), d.Open(t), rules[0], limit)
		if err != nil {
			t.Fatal(err)
		}
		ranges, operator := groupRanges(d, q), q.Aggregate.Operator
		fail := func(why string) { t.Fatalf("%s\n%s%s\ngot %+v", why, d, source, got) }
		if len(got.Groups) != min(limit, len(ranges)) || len(got.Groups)+got.MoreGroups < len(ranges) || limit > len(ranges) && got.MoreGroups > 0 {
			fail(fmt.Sprint("the number of groups is ", len(ranges)))
		}
		var last *big.Rat
		for _, m := range got.Groups {
			var values []model.Value
			for _, b := range m.Bindings {
				values = append(values, b.Value)
			}
			r, worst, headroom := ranges[fmt.Sprint(values)], fraction(m.Worst), fraction(m.Headroom)
			switch {
			case r == nil:
				fail("a group is in no world, or is listed twice")
			case m.Verdict != r.verdict || m.Headroom == "-0":
				fail("the verdict is " + string(r.verdict))
			case (m.Committed == "") != (r.committed == nil) || r.committed != nil && r.committed.Cmp(fraction(m.Committed)) != 0:
				fail("a committed value is wrong")
			case headroom.Cmp(r.room(operator, worst)) != 0 || last != nil && headroom.Cmp(last) < 0:
				fail("a headroom does not fit its worst case, or is out of order")
			case !m.Exact && (operator != query.Equal || m.Verdict != dcsat.Safe || headroom.Sign() != 0):
				fail("a worst case is only a bound")
			case m.Exact && (headroom.Cmp(r.headroom(operator)) != 0 || !slices.ContainsFunc(r.values, func(v *big.Rat) bool { return v.Cmp(worst) == 0 })):
				fail("a worst case is wrong")
			}
			last = headroom
			delete(ranges, fmt.Sprint(values))
		}
		for key, r := range ranges {
			if r.headroom(operator).Cmp(last) < 0 {
				fail("a tighter group is left out: " + key)
			}
		}
	})
}

func TestMarginsOfOtherTypes(t *testing.T) {
	schema, err := lang.ParseSchema("", "relation Due(id int, at timestamp, grade string). key Due(id).")
	if err != nil {
		t.Fatal(err)
	}
	db := worlds.New(schema, nil)
	for i, row := range []string{`[1, "2027-01-01T00:00:00.5Z", "A"]`, `[1, "2026-12-31", "C"]`} {
		tx, err := schema.ParseTransaction(fmt.Appendf(nil, `{"id": "T%d", "rows": {"Due": [%s]}}`, i, row))
		if err != nil || db.Add(tx) != nil {
			t.Fatal(err)
		}
	}
	past, cancel := context.WithDeadline(t.Context(), time.Time{})
	defer cancel()
	for source, want := range map[string]string{
		`deny r: max(t) > "2027-01-02" :- Due(at: t).`: "safe 2027-01-01T00:00:00.5Z 86399.5",
		`deny r: min(g) >= "B" :- Due(grade: g).`:      "at_risk C ",
	} {
		rules, err := lang.ParseRules(schema, "", source)
		if err != nil {
			t.Fatal(err)
		}
		got, err := dcsat.Measure(t.Context(), db, rules[0], 0)
		if err != nil || len(got.Groups) != 1 || fmt.Sprint(got.Groups[0].Verdict, " ", got.Groups[0].Worst, " ", got.Groups[0].Headroom) != want {
			t.Errorf("%s: got %+v, %v; want %s", source, got, err, want)
		}
		if got, err = dcsat.Measure(past, db, rules[0], 0); err != nil || got.GroupsReason == "" || len(got.Groups) > 0 {
			t.Errorf("%s past the deadline: got %+v, %v", source, got, err)
		}
	}
}

func TestDeadlockedAgreesWithOracle(t *testing.T) {
	found := 0
	seeded.Check(t, 4000, func(t *rapid.T) {
		d := sample.Draw(t, sample.Mix{Keys: true, FDs: true, Inclusions: true}, 7)
		db, all := d.Open(t), oracle.Worlds(oracle.World(d.State), d.Pending)
		obstacles, err := db.Obstacles(t.Context(), db.Pending())
		if err != nil {
			t.Fatal(err)
		}
		var want []string
		for i, tx := range d.Pending {
			if obstacles[i] == nil && !slices.ContainsFunc(all, func(w oracle.World) bool { return w.Has(tx.Rows) }) {
				want = append(want, tx.ID)
			}
		}
		got, complete, err := dcsat.Deadlocked(t.Context(), db)
		if found += len(got); err != nil || !complete || !slices.Equal(got, want) {
			t.Fatalf("%sgot %v, %v, %v; want %v", d, got, complete, err, want)
		}
	})
	if found == 0 {
		t.Error("no sample had a deadlock")
	}
}
