package pool

import "github.com/foresee-ledger/foresee/engine/model"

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

func contestsOf(entries map[string]*Entry, ids []string) contests {
	all := contests{}
	for _, id := range ids {
		for _, fact := range entries[id].Transaction().Rows {
			for i, d := range fact.Relation.Dependencies {
				over, value := contested{fact.Relation.Name, i, fact.Row.Project(d.From)}, fact.Row.Project(d.To)
				if all[over] == nil {
					all[over] = &contest{takers: map[model.Row][]string{}}
				}
				c := all[over]
				if takers := c.takers[value]; len(takers) == 0 {
					c.values = append(c.values, value)
				} else if takers[len(takers)-1] == id {
					continue
				}
				c.takers[value] = append(c.takers[value], id)
			}
		}
	}
	return all
}

// contradicting returns the fact's rivals, or enough of them. It must be an entry's.
func (all contests) contradicting(fact model.Fact) (ids []string) {
	for i, d := range fact.Relation.Dependencies {
		c, own := all[contested{fact.Relation.Name, i, fact.Row.Project(d.From)}], fact.Row.Project(d.To)
		for _, value := range c.values {
			if len(ids) >= mostRelated {
				return ids
			} else if takers := c.takers[value]; value != own {
				ids = append(ids, takers[:min(len(takers), mostRelated)]...)
			}
		}
	}
	return ids
}
