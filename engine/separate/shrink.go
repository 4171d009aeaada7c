package separate

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

// shrink returns a subset of the added rows that separates, and has no proper
// subset that does. The rows must separate, and have no variables.
//
// It tries to leave out each row, with the rows that rest on it. With only one
// kind of dependency, that either works or proves the row to be in every subset
// that separates. With both kinds a row can be in doubt, since a smaller subset may
// work where a larger one does not. The search then decides among those rows.
//
// The last loop of the paper's MSEPfd leaves out one row at a time, which stops short where
// rows support each other.
func (p *problem) shrink(added model.Facts) model.Facts {
	for len(added) > 0 && !p.Stopped() {
		s := p.newShrinker(added)
		var doubtful model.Facts
		for _, r := range s.draft.rows {
			if !r.fixed && !s.draft.hidden[r] && !p.Stopped() {
				s.tryWithout(r)
			}
		}
		var fixed model.Facts
		for _, r := range s.draft.rows {
			if r.fixed {
				fixed = append(fixed, r.Fact)
			} else if !s.draft.hidden[r] {
				doubtful = append(doubtful, r.Fact)
			}
		}
		added = s.draft.facts()[len(p.own):]
		if len(doubtful) == 0 {
			break
		}
		outcome, fewer, _ := p.search(scope{fixed: fixed, pool: newDraft(nil, doubtful), limit: len(doubtful) - 1})
		if outcome != Found {
			break
		}
		added = fixed[len(p.own):]
		for _, c := range fewer {
			added = append(added, c.Fact)
		}
	}
	return added
}

// shrinker holds a draft that separates. A row that is proved necessary is fixed.
type shrinker struct {
	*problem
	draft *draft
	// indirect has the excluded transactions that only the draft's needs keep out.
	indirect []*pending.Tx
	// beneath has all that any subset of the draft could wait for at the outset.
	beneath map[*pending.Tx]bool
	// asked has the targets that the world with the kept transactions needs, each
	// with a transaction that needs it.
	asked map[site]*pending.Tx
}

func (p *problem) newShrinker(added model.Facts) *shrinker {
	s := &shrinker{problem: p, draft: newDraft(p.own, added)}
	for _, tx := range p.exclude {
		if p.breach(s.draft, upFront, tx) != nil {
			s.indirect = append(s.indirect, tx)
		}
	}
	var providers []*pending.Tx
	for _, target := range p.targets(s.draft) {
		providers = append(providers, p.providers(target)...)
	}
	s.beneath = setOf(p.Ancestors(providers, p.Live))
	s.keepsAll()
	return s
}

// keepsAll looks for a world with the draft and the kept transactions.
func (s *shrinker) keepsAll() bool {
	w := s.together(s.draft, inTurn, s.keep...)
	if w == nil {
		return false
	}
	s.asked = map[site]*pending.Tx{}
	for _, tx := range w.txs() {
		for _, missing := range s.Standing(tx).Missing {
			if at := siteOf(targetOf(missing)); !s.kept[s.asked[at]] {
				s.asked[at] = tx
			}
		}
	}
	return true
}

// tryWithout leaves r out if it can, and fixes it if it is necessary. It looks
// only at what the change touches.
func (s *shrinker) tryWithout(r *row) {
	lost := s.cascade(r)
	separates, necessary := false, true
	if !slices.ContainsFunc(lost.rows, func(r *row) bool { return r.fixed }) && !slices.ContainsFunc(lost.askers, s.strands) {
		separates, necessary = s.judge(lost)
	}
	if !separates {
		for _, r := range lost.rows {
			s.draft.show(r)
		}
		r.fixed = necessary
	}
}

// loss is what leaving out a row takes away.
type loss struct {
	rows    []*row
	support bool          // whether the known world with the kept transactions lost a target
	askers  []*pending.Tx // transactions of that world that did
}

// cascade hides r and each row that can then never be appended.
func (s *shrinker) cascade(r *row) loss {
	s.draft.hide(r)
	lost := loss{rows: []*row{r}}
	for i := 0; i < len(lost.rows) && !lost.rows[i].fixed; i++ {
		gone := lost.rows[i].Fact
		for l := range s.linksTo(gone) {
			target := l.target(gone)
			asker, dependents := s.asked[siteOf(target)], s.draft.lookup(l.dependents(gone))
			if asker == nil && len(dependents) == 0 || s.draft.has(target) || s.inLedger(target) {
				continue
			}
			if asker != nil {
				lost.support, lost.askers = true, append(lost.askers, asker)
			}
			if slices.ContainsFunc(s.providers(target), s.Live) {
				lost.support = true
				continue
			}
			for _, dependent := range slices.Clone(dependents) {
				s.draft.hide(dependent)
				lost.rows = append(lost.rows, dependent)
			}
		}
	}
	return lost
}

// strands reports whether tx is, or comes before, a kept transaction that lacks a
// target under every subset of the draft. It spares a look at all the kept ones.
func (s *shrinker) strands(tx *pending.Tx) bool {
	goals := []*pending.Tx{tx}
	if !s.kept[tx] {
		goals = slices.DeleteFunc(s.Descendants(tx), func(tx *pending.Tx) bool { return !s.kept[tx] })
	}
	return s.unsupported(upFront, goals)
}

// unsupported reports whether the draft and the goals cannot all be appended, even
// if nothing conflicted.
func (s *shrinker) unsupported(when timing, goals []*pending.Tx) bool {
	g := s.newGraph(s.draft, when, goals, always)
	g.schedule()
	return g.stuck() != nil
}

// judge says whether the draft still separates, and if not, whether that is
// proved of all its subsets too.
func (s *shrinker) judge(lost loss) (separates, hopeless bool) {
	var indirect []*pending.Tx
	separates = true
	// The direct rivals nearly always settle it, and their descendants can be many.
	rivals := s.contradicted(lost.rows)
	for _, tx := range rivals {
		if s.excluded[tx] && s.inevitable(s.breach(s.draft, upFront, tx)) {
			return false, true
		}
	}
	affected := slices.Clone(s.indirect)
	for _, rival := range rivals {
		affected = append(affected, s.Descendants(rival)...)
	}
	for _, tx := range pending.SortByAge(affected) {
		if !s.excluded[tx] {
			continue
		}
		if w := s.breach(s.draft, upFront, tx); s.inevitable(w) {
			return false, true
		} else if w != nil {
			indirect = append(indirect, tx)
			separates = separates && s.breach(s.draft, inTurn, tx) == nil
		}
	}
	if separates && (!lost.support || s.keepsAll()) {
		s.indirect = indirect
		return true, false
	}
	return false, lost.support && s.unsupported(inTurn, s.keep)
}

// contradicted returns the pending transactions that contradict one of the rows.
func (s *shrinker) contradicted(rows []*row) []*pending.Tx {
	var txs []*pending.Tx
	for _, r := range rows {
		for d, peers := range peersOf(r.Fact) {
			for _, peer := range s.Lookup(peers) {
				if disagree(d, peer.Row, r.Row) {
					txs = append(txs, peer.Owners...)
				}
			}
		}
	}
	return pending.SortByAge(txs)
}

// inevitable reports whether every subset of the draft that can be appended at
// all can share a world with w: w does not need the draft, and does not conflict
// with anything that the draft might wait for.
func (s *shrinker) inevitable(w *witness) bool {
	if w == nil || s.permanent {
		return w != nil
	}
	txs := w.txs()
	return len(s.Order(txs)) == len(txs) && (len(s.beneath) == 0 || !slices.ContainsFunc(txs, func(tx *pending.Tx) bool {
		return slices.ContainsFunc(s.Rivals(tx), s.mayAwait)
	}))
}

// mayAwait reports whether a row that is still in the draft could wait for tx.
// Counting the rows left out too would put each row that waits for a rival in doubt.
func (s *shrinker) mayAwait(tx *pending.Tx) bool {
	needed := func(r *pending.Row) bool {
		for l := range s.linksTo(r.Fact) {
			if s.draft.has(l.dependents(r.Fact)) && !s.inLedger(l.target(r.Fact)) {
				return true
			}
		}
		return false
	}
	return s.beneath[tx] && slices.ContainsFunc(s.Descendants(tx), func(owner *pending.Tx) bool {
		return s.beneath[owner] && slices.ContainsFunc(owner.Rows, needed)
	})
}
