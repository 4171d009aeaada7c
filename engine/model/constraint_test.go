package model_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/model"
)

// list is a state that answers by scanning.
type list model.Facts

func (l list) Lookup(ctx context.Context, q model.Query) ([]model.Row, error) {
	var rows []model.Row
	for _, f := range l {
		if f.Relation == q.Relation && f.Row.Project(q.Columns) == q.Key {
			rows = append(rows, f.Row)
		}
	}
	return rows, ctx.Err()
}

// agree reports whether f has in its columns what g has in its own.
func agree(f model.Fact, columns []int, g model.Fact, others []int) bool {
	a, b := f.Row.AppendValues(nil), g.Row.AppendValues(nil)
	return slices.EqualFunc(columns, others, func(i, j int) bool { return a[i] == b[j] })
}

func contradict(f, g model.Fact, d model.Dependency) bool {
	return f.Relation == g.Relation && agree(f, d.From, g, d.From) && !agree(f, d.To, g, d.To)
}

func supported(f model.Fact, in model.Inclusion, all model.Facts) bool {
	return slices.ContainsFunc(all, func(g model.Fact) bool { return g.Relation == in.Target && agree(f, in.Columns, g, in.TargetColumns) })
}

// broken applies the definitions of the constraints to every row and pair of rows.
func broken(all model.Facts) (dependency, inclusion bool) {
	for _, f := range all {
		for _, d := range f.Relation.Dependencies {
			dependency = dependency || slices.ContainsFunc(all, func(g model.Fact) bool { return contradict(f, g, d) })
		}
		for _, in := range f.Relation.Inclusions {
			inclusion = inclusion || !supported(f, in, all)
		}
	}
	return dependency, inclusion
}

func TestCheckAppendAgreesWithTheDefinitions(t *testing.T) {
	constraints := rapid.SampledFrom([]string{
		"key A(x).", "key A(y, z).", "key A(x, y, z).", "key B(x).", "key B(y).", "fd A(x -> y).", "fd A(y -> z).", "fd A(x, z -> y).",
		"include A(x) in B(x).", "include B(y) in A(z).", "include A(y) in A(x).", "include A(x, y) in B(y, x).", "include B(x, x) in A(x, y).",
	})
	cell := rapid.SampledFrom([]string{"0", "1", "2"})
	var accepted, conflicts, missing int
	rapid.Check(t, func(t *rapid.T) {
		schema := schemaOf(t, "relation A(x int, y int, z int). relation B(x int, y int)."+
			strings.Join(rapid.SliceOfN(constraints, 1, 4).Draw(t, "constraints"), " "))
		row := rapid.Custom(func(t *rapid.T) model.Fact {
			r := rapid.SampledFrom(schema.Relations).Draw(t, "relation")
			return fact(t, schema, r.Name, rapid.SliceOfN(cell, len(r.Columns), len(r.Columns)).Draw(t, "cells")...)
		})
		var state model.Facts
		for range 8 {
			facts := model.Facts(rapid.SliceOfN(row, 0, 4).Draw(t, "transaction"))
			all := slices.Concat(state, facts)
			err := model.CheckAppend(t.Context(), list(state), facts)
			switch dependency, inclusion := broken(all); {
			case dependency:
				conflicts++
				c, ok := errors.AsType[*model.ConflictError](err)
				if !ok || !contradict(c.Fact, c.Other, c.Dependency) || !slices.Contains(facts, c.Fact) ||
					c.Committed && !slices.Contains(state, c.Other) || !c.Committed && !slices.Contains(facts, c.Other) {
					t.Fatalf("got %v, want a true conflict", err)
				}
			case inclusion:
				missing++
				if m, ok := errors.AsType[*model.MissingTargetError](err); !ok || supported(m.Fact, m.Inclusion, all) {
					t.Fatalf("got %v, want a target that is missing", err)
				}
			case err != nil:
				t.Fatalf("a sound transaction is refused: %v", err)
			default:
				accepted, state = accepted+1, all
			}
		}
	})
	if min(accepted, conflicts, missing) == 0 {
		t.Errorf("an outcome was never tried: %d accepted, %d conflicts, %d missing targets", accepted, conflicts, missing)
	}
}

const payments = `relation Member(name string). relation Payment(id string, invoice string, payer string).
	key Payment(id). fd Payment(invoice -> payer). include Payment(payer) in Member(name).`

func TestViolationsNameTheRowsAndTheConstraint(t *testing.T) {
	s := schemaOf(t, payments)
	pay := func(cells ...string) model.Fact { return fact(t, s, "Payment", cells...) }
	state := list{fact(t, s, "Member", "N"), pay("p1", "i1", "N")}
	long := strings.Repeat("x", 60)
	for want, facts := range map[string]model.Facts{
		`Payment(id: "p1", invoice: "i2", payer: "N") breaks key Payment(id): ` +
			`it contradicts the committed row Payment(id: "p1", invoice: "i1", payer: "N")`: {pay("p1", "i2", "N")},
		`Payment(id: "p3", invoice: "i2", payer: "S") breaks fd Payment(invoice -> payer): ` +
			`it contradicts the row Payment(id: "p2", invoice: "i2", payer: "N")`: {pay("p2", "i2", "N"), pay("p3", "i2", "S")},
		`Payment(id: "p2", invoice: "i2", payer: "` + long + `"...) breaks include Payment(payer) in Member(name): ` +
			`there is no Member(name: "` + long + `"...)`: {pay("p2", "i2", strings.Repeat(long, 1000))},
	} {
		if err := model.CheckAppend(t.Context(), state, facts); err == nil || err.Error() != want {
			t.Errorf("got %.300v\nwant %s", err, want)
		}
	}
}

func TestEachMissingTargetIsListedOnce(t *testing.T) {
	s := schemaOf(t, payments)
	facts := model.Facts{
		fact(t, s, "Payment", "1", "1", "N"), fact(t, s, "Payment", "2", "2", "N"), fact(t, s, "Payment", "3", "3", "S"),
		fact(t, s, "Payment", "4", "4", "E"), fact(t, s, "Member", "S"),
	}
	missing, err := model.MissingTargets(t.Context(), list{}, facts)
	if err != nil || len(missing) != 2 || missing[0].Fact != facts[0] || missing[1].Fact != facts[3] {
		t.Errorf("got %v, %v", missing, err)
	}
}

func TestAStateThatFailsIsNotTakenForEmpty(t *testing.T) {
	facts := model.Facts{fact(t, schemaOf(t, payments), "Payment", "1", "1", "N")}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, missingErr := model.MissingTargets(ctx, list{}, facts)
	for _, err := range []error{missingErr, model.CheckDependencies(ctx, list{}, facts), model.CheckAppend(ctx, list{}, facts)} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want the state's error", err)
		}
	}
}
