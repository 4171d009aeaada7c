package pending

import (
	"context"
	"errors"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/model"
)

// View answers questions that depend on R, reading only what it is asked about
// and remembering the answers. It serves one goroutine for one check.
//
// The first failure to read R, or the end of the context, sticks: later answers
// mean nothing, so a caller must consult [View.Err] before it concludes anything.
type View struct {
	*Set
	ctx       context.Context
	err       error
	stamp     uint64 // names R in the rows' marks
	traversed int
	walks     int
	claims    Map[*[]Claim]
	standings Map[*Standing]
	needs     map[needKey]*Need
}

// View returns a fresh view, which is valid until the set changes.
func (s *Set) View(ctx context.Context) *View {
	return &View{
		Set:   s,
		ctx:   ctx,
		stamp: s.stamp(ctx),
		needs: map[needKey]*Need{},
	}
}

// Only returns a view of the same R in which just these transactions are pending.
func (v *View) Only(txs []*Tx) *View {
	only := NewSet(v.schema, v.state)
	for _, tx := range txs {
		only.add(tx.ID, tx.Facts())
	}
	return only.View(v.ctx)
}

// Err returns what stopped the view, if anything has.
func (v *View) Err() error { return v.err }

// Fail stops the view with err, unless err is nil or the view has stopped.
func (v *View) Fail(err error) {
	if v.err == nil {
		v.err = err
	}
}

// Stopped reports whether work should end. It is cheap enough for inner loops.
func (v *View) Stopped() bool {
	v.Fail(v.ctx.Err())
	return v.err != nil
}

// Ledger returns the rows of R that match.
func (v *View) Ledger(q model.Query) []model.Row {
	if v.Stopped() {
		return nil
	}
	rows, err := v.state.Lookup(v.ctx, q)
	v.Fail(err)
	return rows
}

// Committed reports whether R already has the row. The answer is kept in the
// row's mark, as its lowest bit under the view's stamp, where other views of the
// same R find it.
func (v *View) Committed(row *Row) bool {
	if mark := row.mark.Load(); mark>>1 == v.stamp {
		return mark&1 == 1
	} else if v.Stopped() {
		return false
	}
	committed, err := table.Has(v.ctx, v.state, row.Fact)
	if v.Fail(err); committed {
		row.mark.Store(v.stamp<<1 | 1)
	} else if err == nil {
		row.mark.Store(v.stamp << 1)
	}
	return committed
}

// Claims is [Set.Claims], worked out once. The caller does not modify the slice.
func (v *View) Claims(tx *Tx) []Claim {
	claims := v.claims.Get(tx)
	if claims == nil {
		claims = new(slices.Clip(v.Set.Claims(tx)))
		v.claims.Set(tx, claims)
	}
	return *claims
}

// Traversed counts the transactions that [View.Ancestors] has returned so far,
// which measures the solver's work.
func (v *View) Traversed() int { return v.traversed }

// Need is an inclusion target that R lacks. Transactions that lack the same
// target share one Need.
type Need struct {
	Providers []*Tx // the transactions that carry such a row, oldest first
	walk      int   // the last call of View.Ancestors that has followed it
}

type needKey struct {
	inclusion *model.Inclusion
	key       model.Row
}

// Standing is how a transaction stands to R.
type Standing struct {
	// Conflict is set if it contradicts R or itself. The rest is then empty.
	Conflict *model.ConflictError
	// Needs are the targets that neither R nor the transaction supplies, and
	// Missing[i] is the row that first asks for Needs[i].
	Needs   []*Need
	Missing []model.MissingTargetError

	decided, live bool // see View.Live
}

// Standing returns how tx stands to R.
func (v *View) Standing(tx *Tx) *Standing {
	if s := v.standings.Get(tx); s != nil {
		return s
	}
	s := &Standing{}
	v.standings.Set(tx, s)
	if v.Stopped() {
		return s
	}
	facts := tx.Facts()
	err := model.CheckDependencies(v.ctx, v.state, facts)
	if conflict, ok := errors.AsType[*model.ConflictError](err); ok {
		s.Conflict = conflict
		return s
	} else if err == nil {
		s.Missing, err = model.MissingTargets(v.ctx, v.state, facts)
	}
	v.Fail(err)
	for _, missing := range s.Missing {
		s.Needs = append(s.Needs, v.need(missing))
	}
	return s
}

func (v *View) need(missing model.MissingTargetError) *Need {
	q := missing.Fact.Targets(missing.Inclusion)
	key := needKey{key: q.Key}
	for i, in := range missing.Fact.Relation.Inclusions {
		if sameInclusion(in, missing.Inclusion) {
			key.inclusion = &missing.Fact.Relation.Inclusions[i]
		}
	}
	need := v.needs[key]
	if need == nil {
		need = &Need{}
		for _, row := range v.Lookup(q) {
			need.Providers = append(need.Providers, row.Owners...)
		}
		need.Providers = SortByAge(need.Providers)
		v.needs[key] = need
	}
	return need
}
