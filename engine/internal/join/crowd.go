package join

import (
	"slices"
	"sort"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/model"
)

// crowd is the many rows of one key, which a step has come to more than once. It
// is arranged so that each visit passes over those that fail a comparison or
// conflict with the match so far, which keeps a self-join on one value from
// taking quadratic time.
type crowd struct {
	hits   []Hit
	sorted [][]ranked // the hits in order of each of the step's limits
	camps  map[pending.Slot]*camps
}

type ranked struct {
	Hit
	value model.Value
}

// camps divides a crowd by what its rows' transactions claim in one slot.
type camps struct {
	neutral []Hit
	byValue map[model.Row][]Hit
}

// limit is a comparison between a column and a term that is known before its step.
type limit struct {
	column   int
	operator query.Operator
	sign     int // +1 if the column is on the left, and otherwise -1
	other    query.Term
}

func (s *step) findLimits(known []bool) {
	for _, c := range s.then.comparisons {
		for _, column := range s.binds {
			if t := s.Terms[column]; c.Left == t && isKnown(c.Right, known) {
				s.limits = append(s.limits, limit{column, c.Operator, +1, c.Right})
			} else if c.Right == t && isKnown(c.Left, known) {
				s.limits = append(s.limits, limit{column, c.Operator, -1, c.Left})
			}
		}
	}
}

func newCrowd(view *pending.View, hits []Hit, limits []limit) *crowd {
	c := &crowd{hits: hits, camps: map[pending.Slot]*camps{}}
	for _, l := range limits {
		sorted := make([]ranked, len(hits))
		for i, hit := range hits {
			sorted[i] = ranked{hit, hit.Row.Value(l.column)}
		}
		slices.SortStableFunc(sorted, func(a, b ranked) int { return a.value.Compare(b.value) })
		c.sorted = append(c.sorted, sorted)
	}
	claimants := map[pending.Slot]int{}
	for _, hit := range hits {
		for _, claim := range claims(view, hit) {
			claimants[claim.Slot]++
		}
	}
	for slot, count := range claimants {
		if 2*count > len(hits) { // Any other slot would not even halve the work.
			c.camps[slot] = divide(view, hits, slot)
		}
	}
	return c
}

// claims returns claims that every world with the row makes.
func claims(view *pending.View, hit Hit) []pending.Claim {
	if hit.Pending == nil || len(hit.Pending.Owners) > 1 || view.Stopped() {
		return nil
	}
	return view.Claims(hit.Pending.Owners[0])
}

func divide(view *pending.View, hits []Hit, slot pending.Slot) *camps {
	c := &camps{byValue: map[model.Row][]Hit{}}
	for _, hit := range hits {
		own := claims(view, hit)
		if i := slices.IndexFunc(own, func(claim pending.Claim) bool { return claim.Slot == slot }); i >= 0 {
			c.byValue[own[i].Value] = append(c.byValue[own[i].Value], hit)
		} else {
			c.neutral = append(c.neutral, hit)
		}
	}
	return c
}

// selection is some of a crowd's hits, in pieces.
type selection struct {
	plain  [2][]Hit
	ranges [3][]ranked
}

func (s *selection) size() int {
	return len(s.plain[0]) + len(s.plain[1]) + len(s.ranges[0]) + len(s.ranges[1]) + len(s.ranges[2])
}

func (s *selection) each(yield func(Hit) bool) bool {
	for _, hits := range s.plain {
		for _, hit := range hits {
			if !yield(hit) {
				return false
			}
		}
	}
	for _, hits := range s.ranges {
		for _, hit := range hits {
			if !yield(hit.Hit) {
				return false
			}
		}
	}
	return true
}

// narrow returns the fewest hits of the step's crowd that any one limit, or any one
// claim of an earlier step's row, leaves.
func (p *plan) narrow(c *crowd, depth int) selection {
	best := selection{plain: [2][]Hit{c.hits}}
	consider := func(s selection) {
		if s.size() < best.size() {
			best = s
		}
	}
	for i, l := range p.steps[depth].limits {
		consider(l.within(c.sorted[i], l.other.In(p.Values)))
	}
	for i := 0; i < depth && len(c.camps) > 0; i++ {
		for _, claim := range claims(p.view, p.Rows[p.steps[i].atom]) {
			if camps := c.camps[claim.Slot]; camps != nil {
				consider(selection{plain: [2][]Hit{camps.neutral, camps.byValue[claim.Value]}})
			}
		}
	}
	return best
}

func (l limit) within(sorted []ranked, other model.Value) (s selection) {
	equal := sort.Search(len(sorted), func(i int) bool { return sorted[i].value.Compare(other) >= 0 })
	above := sort.Search(len(sorted), func(i int) bool { return sorted[i].value.Compare(other) > 0 })
	for i, part := range [3][]ranked{sorted[:equal], sorted[equal:above], sorted[above:]} {
		if l.operator.Holds(l.sign * (i - 1)) {
			s.ranges[i] = part
		}
	}
	return s
}
