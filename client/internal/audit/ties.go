package audit

// ties indexes a report's conflicts and dependencies by transaction.
type ties struct {
	report   Report
	roster   roster
	seats    map[string][]seat
	needs    map[string][]int // places in the report's Waiting
	supplies map[string][]int
	cancel   map[string]bool
}

func newTies(r Report) *ties {
	t := &ties{r, newRoster(r.Pending), map[string][]seat{}, map[string][]int{}, map[string][]int{}, map[string]bool{}}
	for i, c := range r.Conflicts {
		for side, ids := range c.Sides {
			for _, id := range ids {
				t.seats[id] = append(t.seats[id], seat{i, side})
			}
		}
	}
	for i, w := range r.Waiting {
		for _, id := range w.Waiting {
			t.needs[id] = append(t.needs[id], i)
		}
		for _, id := range w.Providers {
			t.supplies[id] = append(t.supplies[id], i)
		}
	}
	for _, c := range r.Cancel.Transactions {
		t.cancel[c.ID] = true
	}
	return t
}

// kinship is how one transaction stands to another. Its values are also class names.
type kinship string

const (
	provider  kinship = "provider"
	attempt   kinship = "attempt"
	rival     kinship = "rival"
	dependant kinship = "dependant"
)

// tie says how other stands to id.
type tie struct {
	id, other string
	kinship   kinship
}

// around returns the ties of some transactions: providers, then rivals, then dependants.
func (t *ties) around(ids []string) []tie {
	var providers, rivals, dependants []tie
	add := func(to *[]tie, id string, others []string, k kinship) {
		for _, other := range others {
			*to = append(*to, tie{id, other, k})
		}
	}
	for _, id := range ids {
		for _, i := range t.needs[id] {
			add(&providers, id, t.report.Waiting[i].Providers, provider)
		}
		for _, at := range t.seats[id] {
			c, k := t.report.Conflicts[at.conflict], rival
			if c.Reissue {
				k = attempt
			}
			for side, others := range c.Sides {
				if side != at.side {
					add(&rivals, id, others, k)
				}
			}
		}
		for _, i := range t.supplies[id] {
			add(&dependants, id, t.report.Waiting[i].Waiting, dependant)
		}
	}
	return append(append(providers, rivals...), dependants...)
}
