package separate

import (
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/model"
)

// witness is a possible world: pending transactions in an order in which they
// can be appended, some before the draft and some after it.
type witness struct{ before, after []*pending.Tx }

func (w *witness) txs() []*pending.Tx { return slices.Concat(w.before, w.after) }

// together returns a possible world with the rows of the draft and of the goals,
// or nil if there is none. The draft must not contradict R or itself.
//
// A world that has all the rows of a transaction stays the same when that one is
// appended, so it is enough to look for an order of appends that includes them.
// That takes linear time unless ancestors that are needed conflict with each
// other. The question is then NP-complete, and goes to the solver.
func (p *problem) together(d *draft, when timing, goals ...*pending.Tx) *witness {
	claimed := slots{}
	admit := func(tx *pending.Tx) bool { return !d.contradicts(tx) && claimed.allow(p.claimsOf(tx)) }
	for _, tx := range goals {
		if !admit(tx) || p.Standing(tx).Conflict != nil {
			return nil
		}
		claimed.take(p.claimsOf(tx))
	}
	g := p.newGraph(d, when, goals, admit)
	order := g.schedule()
	if g.stuck() != nil {
		return nil
	}
	order = g.trim(order)
	for _, s := range order {
		if s.tx == nil {
			continue
		} else if !claimed.allow(p.claimsOf(s.tx)) {
			order = p.choose(g)
			break
		}
		claimed.take(p.claimsOf(s.tx))
	}
	if order == nil {
		return nil
	}
	txs := make([]*pending.Tx, len(order))
	for i, s := range order {
		txs[i] = s.tx
	}
	self := slices.Index(txs, nil)
	return &witness{txs[:self], txs[self+1:]}
}

// slots holds the values that some transactions give to keys and functional
// dependencies.
type slots map[pending.Slot]model.Row

func (s slots) allow(claims []pending.Claim) bool {
	return !slices.ContainsFunc(claims, func(c pending.Claim) bool {
		value, taken := s[c.Slot]
		return taken && value != c.Value
	})
}

func (s slots) take(claims []pending.Claim) {
	for _, c := range claims {
		s[c.Slot] = c.Value
	}
}

// breach returns a world with the draft and an excluded transaction, or nil. Under
// permanent exclusion, all that the two need is taken to arrive some day.
func (p *problem) breach(d *draft, when timing, tx *pending.Tx) *witness {
	if !p.permanent {
		return p.together(d, when, tx)
	} else if d.contradicts(tx) || p.Standing(tx).Conflict != nil {
		return nil
	}
	return &witness{after: []*pending.Tx{tx}}
}

// excludesAll reports whether no possible world has both the draft and an excluded
// transaction. The first test is the cheap one, and nearly always settles it.
func (p *problem) excludesAll(d *draft) bool {
	return !slices.ContainsFunc(p.exclude, func(tx *pending.Tx) bool {
		return p.breach(d, upFront, tx) != nil && p.breach(d, inTurn, tx) != nil
	})
}

// separates applies the definition to the user's rows with the added ones. It
// replays the world that has the kept transactions, one append at a time.
func (p *problem) separates(added model.Facts) bool {
	d := newDraft(p.own, added)
	if p.conflict(d.facts()) != nil || !p.excludesAll(d) {
		return false
	}
	w := p.together(d, inTurn, p.keep...)
	if w == nil || p.Stopped() {
		return false
	}
	state := table.NewState(p.State())
	replay := func(facts model.Facts) {
		if p.Stopped() {
			return
		}
		if err := state.Append(p.ctx, facts); err != nil {
			p.Fail(fmt.Errorf("replay the world that has the kept transactions: %w", err))
		}
	}
	for _, tx := range w.before {
		replay(tx.Facts())
	}
	replay(d.facts())
	for _, tx := range w.after {
		replay(tx.Facts())
	}
	return p.Err() == nil
}

// conflict returns how the facts contradict R or each other, if they do.
func (p *problem) conflict(facts model.Facts) *model.ConflictError {
	err := model.CheckDependencies(p.ctx, p.State(), facts)
	conflict, ok := errors.AsType[*model.ConflictError](err)
	if !ok {
		p.Fail(err)
	}
	return conflict
}
