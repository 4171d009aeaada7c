package separate

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

// manyWays is the number of ways beyond which flaws count as equally open.
const manyWays = 8

// outlook is what looking ahead shows of a choice.
type outlook struct {
	*choice
	viable   int
	deep     bool
	patterns []model.Query // if not nil, every viable way adds a row that matches one
}

// rank orders choices: forced ones first, then by their number of ways. Values
// are picked late, and a chain that may have no end is followed last of all.
func (o outlook) rank() int {
	switch {
	case o.deep:
		return 3 * manyWays
	case o.loose && o.viable > 1:
		return manyWays + o.viable
	}
	return o.viable
}

// tightest returns the urgent flaw with the fewest ways (fail first), or nil if
// none is open. It drops those that are closed for good.
func (s *search) tightest() *choice {
	var best outlook
	var wanted [][]model.Query
	flaws := s.urgent
	s.urgent = make([]flaw, 0, len(flaws))
	for _, f := range flaws {
		s.steps++
		c := f.examine()
		if c != nil || f.lasting {
			s.urgent = append(s.urgent, f)
		}
		if c == nil {
			continue
		}
		o := s.survey(c)
		if o.viable == 0 || s.halted() {
			return c
		} else if o.patterns != nil {
			wanted = append(wanted, o.patterns)
		}
		if best.choice == nil || o.rank() < best.rank() {
			best = o
		}
	}
	if len(wanted) > s.room() && (mostMended(wanted, s.room()) < len(wanted) || s.rowsNeeded(wanted) > s.room()) {
		return &choice{goal: best.goal, ways: concat[way](), reason: func() string { return "too few rows may be added" }}
	}
	return best.choice
}

func (s *search) survey(c *choice) outlook {
	o, onlyAdds := outlook{choice: c}, true
	for w := range c.ways {
		if s.halted() {
			break
		} else if !w.deep && !s.viable(w) {
			continue
		}
		o.viable, o.deep = min(o.viable+1, manyWays), o.deep || w.deep
		if onlyAdds = onlyAdds && w.adds != nil && s.limit != unbounded; onlyAdds {
			o.patterns = append(o.patterns, groundPart(*w.adds))
		} else if o.patterns = nil; o.viable == manyWays {
			break
		}
	}
	return o
}

// viable reports whether the way can be applied, and each flaw that it brings has
// a way that can.
func (s *search) viable(w way) bool {
	known := len(s.urgent)
	return s.try(w, false, func() bool {
		return !slices.ContainsFunc(s.urgent[known:], func(f flaw) bool {
			c := f.examine()
			if c == nil {
				return false
			}
			for w := range c.ways {
				if w.deep || s.halted() || s.try(w, false, func() bool { return true }) {
					return false
				}
			}
			return true
		})
	})
}
