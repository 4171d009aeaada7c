package separate

import (
	"fmt"
	"iter"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

// This file has the flaws that keep the draft and the kept transactions out of
// one world: a missing inclusion target, a deadlock, and a bool with no value.

// join puts tx into the world, and notes what it needs.
func (s *search) join(goal, tx *pending.Tx) bool {
	if s.world[tx] {
		return true
	} else if s.excluded[tx] || !s.hold(tx) {
		return false
	}
	for _, missing := range s.Standing(tx).Missing {
		target := targetOf(missing)
		s.note(flaw{goal: goal, examine: func() *choice { return s.examineNeed(goal, tx, target, 0) }})
	}
	return true
}

// noteRow notes what a row of the draft needs. Targets with the most constants are
// noted last, and so taken first: they are likeliest to fail, and would otherwise
// fail again for each value of a target that is still free.
func (s *search) noteRow(goal *pending.Tx, r *row) {
	for column, c := range r.Relation.Columns {
		if c.Type == model.Bool && !r.fixed {
			s.note(flaw{goal: goal, examine: func() *choice { return s.examineBool(goal, r, column) }})
		}
	}
	constants := func(in model.Inclusion) int { return len(groundPart(r.Targets(in)).Columns) }
	freestFirst := func(a, b model.Inclusion) int { return constants(a) - constants(b) }
	for _, in := range slices.SortedStableFunc(slices.Values(r.Relation.Inclusions), freestFirst) {
		s.note(flaw{goal: goal, examine: func() *choice { return s.examineNeed(goal, nil, r.Targets(in), r.depth+1) }})
	}
}

// examineNeed looks at a target that tx needs, or the draft if tx is nil.
func (s *search) examineNeed(goal, tx *pending.Tx, target model.Query, depth int) *choice {
	if target.HasNull() || s.supplied(target) {
		return nil
	}
	c := &choice{goal: goal, loose: !isGround(target), reason: func() string { return s.whyUnsupplied(goal, tx, target) }}
	if c.loose {
		// A value is free, so the draft need not come to wait for a stranger.
		c.ways = concat(s.toNull(target), s.fromLedger(target), s.fromDraft(goal, target, depth), s.fromPending(goal, target))
	} else {
		c.ways = concat(s.fromPending(goal, target), s.fromDraft(goal, target, depth))
	}
	return c
}

// fromLedger yields the ways to make target match a row of R. It asks for more
// rows only when those read so far did not serve.
func (s *search) fromLedger(target model.Query) iter.Seq[way] {
	return func(yield func(way) bool) {
		q, seen := groundPart(target), map[model.Row]bool{}
		for q.Limit = 2 * manyWays; ; q.Limit *= 8 {
			rows := s.Ledger(q)
			for _, r := range rows {
				if key := r.Project(target.Columns); !seen[key] {
					if seen[key] = true; !yield(way{apply: func() bool { return s.unify(target, key) }}) {
						return
					}
				}
			}
			if len(rows) < q.Limit {
				return
			}
		}
	}
}

// fromPending yields the ways to make target match a pending row.
func (s *search) fromPending(goal *pending.Tx, target model.Query) iter.Seq[way] {
	return func(yield func(way) bool) {
		ground := isGround(target)
		for _, r := range s.Lookup(groundPart(target)) {
			owners := r.Owners
			if s.held[r] && !ground {
				i := slices.IndexFunc(owners, func(tx *pending.Tx) bool { return s.world[tx] })
				owners = owners[i : i+1]
			}
			for _, tx := range owners {
				apply := func() bool { return s.unify(target, r.Row.Project(target.Columns)) && s.join(goal, tx) }
				if (!ground || !s.world[tx]) && !yield(way{apply: apply}) {
					return
				}
			}
		}
	}
}

func (s *search) fromDraft(goal *pending.Tx, target model.Query, depth int) iter.Seq[way] {
	return concat(s.oldRows(target, always), s.newRows(goal, target, depth, always))
}

// oldRows yields the ways to make a row of the draft match q, and then to finish.
func (s *search) oldRows(q model.Query, finish func(*row) bool) iter.Seq[way] {
	return func(yield func(way) bool) {
		for _, r := range s.alike(q) {
			if mayMatch(q, r.Row) && !yield(way{apply: func() bool { return s.unify(q, r.Row.Project(q.Columns)) && finish(r) }}) {
				return
			}
		}
	}
}

// mayMatch is false if q and the row have different constants in a column.
func mayMatch(q model.Query, row model.Row) bool {
	var keySpace, rowSpace [16]model.Value
	values := q.Relation.AppendValues(rowSpace[:0], row)
	for i, v := range q.Key.AppendValues(keySpace[:0]) {
		column := q.Columns[i]
		if w := values[column]; v != w && !isVariable(q.Relation, column, v) && !isVariable(q.Relation, column, w) {
			return false
		}
	}
	return true
}

// newRows yields the ways to add a row that matches q, and then to finish.
func (s *search) newRows(goal *pending.Tx, q model.Query, depth int, finish func(*row) bool) iter.Seq[way] {
	add := func(fact model.Fact) bool {
		r := s.add(fact, depth)
		s.noteRow(goal, r)
		return finish(r)
	}
	return func(yield func(way) bool) {
		switch {
		case s.room() <= 0 || !s.allowed[q.Relation]:
		case s.pool == nil:
			for pattern := range nullChoices(q) {
				if !yield(way{apply: func() bool { return add(s.template(pattern)) }, adds: &q, deep: depth > s.maxDepth}) {
					return
				}
			}
		default:
			for _, r := range s.pool.lookup(q) {
				if !yield(way{apply: func() bool { return add(r.Fact) }, adds: &q}) {
					return
				}
			}
		}
	}
}

// examineBool gives a value to a bool variable, for which there is no fresh one.
func (s *search) examineBool(goal *pending.Tx, r *row, column int) *choice {
	v := r.Row.Value(column)
	if !isVariable(r.Relation, column, v) {
		return nil
	}
	var ways []way
	for _, value := range []model.Value{model.Null(), mustParse(model.Bool, "false"), mustParse(model.Bool, "true")} {
		if s.admits(v, value) {
			ways = append(ways, s.guess(v, value))
		}
	}
	return &choice{goal: goal, loose: true, ways: slices.Values(ways), reason: func() string {
		return fmt.Sprintf("%s: %s.%s can be neither true nor false", s.failureOf(goal), r.Relation.Name, r.Relation.Columns[column].Name)
	}}
}

// deadlock looks for transactions of the world that wait for each other, so that
// the draft or one of the kept ones cannot be appended. One of them has to get
// its target from elsewhere.
func (s *search) deadlock(kept []*pending.Tx) *choice {
	g := s.newGraph(s.draft, inTurn, kept, func(tx *pending.Tx) bool { return s.world[tx] })
	g.schedule()
	stuck := g.stuck()
	if stuck == nil {
		return nil
	}
	waits, members := unfounded(stuck)
	var ways []iter.Seq[way]
	for _, w := range waits {
		ways = append(ways, s.fromPending(stuck.tx, w.need.target))
		// A second row for a target that the draft has would come no sooner than the first.
		if (w.step.tx == nil || !members[g.steps[0]]) && !s.draft.has(w.need.target) {
			ways = append(ways, s.fromDraft(stuck.tx, w.need.target, s.depthFor(w)))
		}
	}
	return &choice{goal: stuck.tx, ways: concat(ways...), reason: func() string { return s.whyDeadlocked(waits) }}
}

// depthFor returns the depth of a row that would end a wait. One for the draft's own
// need continues a chain of added rows, which must meet the limit like any other.
func (s *search) depthFor(w wait) (depth int) {
	if w.step.tx != nil {
		return 0
	}
	for _, r := range s.draft.rows {
		for _, in := range r.Relation.Inclusions {
			if siteOf(r.Targets(in)) == siteOf(w.need.target) {
				depth = max(depth, r.depth+1)
			}
		}
	}
	return depth
}

func concat[T any](parts ...iter.Seq[T]) iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, part := range parts {
			for item := range part {
				if !yield(item) {
					return
				}
			}
		}
	}
}
