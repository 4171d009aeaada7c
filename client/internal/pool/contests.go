package pool

import (
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/engine/model"
)

// contests has the sides that the pending entries take on each key, so that the
// rivals of all of them can be listed in linear time.
type contests map[contested]*contest

type contested struct {
	relation   string
	dependency int
	key        model.Row
}

type contest struct {
	values []model.Row // in order of appearance
	takers map[model.Row][]string
}

func contestsOf(entries []lifecycle.Entry) contests {
	all := contests{}
	for _, e := range entries {
		name := e.Name()
		for _, fact := range e.Facts() {
			for i, d := range fact.Relation.Dependencies {
				if fact.Peers(d).HasNull() {
					continue
				}
				over, value := contested{fact.Relation.Name, i, fact.Row.Project(d.From)}, fact.Row.Project(d.To)
				if all[over] == nil {
					all[over] = &contest{takers: map[model.Row][]string{}}
				}
				c := all[over]
				takers := c.takers[value]
				if len(takers) == 0 {
					c.values = append(c.values, value)
				}
				if len(takers) == 0 || takers[len(takers)-1] != name {
					c.takers[value] = append(takers, name)
				}
			}
		}
	}
	return all
}

// contradicting returns the fact's rivals, or enough of them. It must be an entry's.
func (all contests) contradicting(fact model.Fact) (rivals []string) {
	for i, d := range fact.Relation.Dependencies {
		c, own := all[contested{fact.Relation.Name, i, fact.Row.Project(d.From)}], fact.Row.Project(d.To)
		if c == nil { // The row has a null there.
			continue
		}
		for _, value := range c.values {
			if len(rivals) >= mostRelated {
				return rivals
			}
			if takers := c.takers[value]; value != own {
				rivals = append(rivals, takers[:min(len(takers), mostRelated)]...)
			}
		}
	}
	return rivals
}
