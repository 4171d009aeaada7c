package audit

import (
	"context"
	"slices"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// trial is a copy of the database in which transactions can be cancelled.
type trial struct {
	scan      *scan
	db        *worlds.Database
	cancelled []Cancellation
	causes    map[string]int // how many of those rule out each transaction
}

func newTrial(ctx context.Context, s *scan) (*trial, error) {
	db := s.in.Snapshot.Database
	t := &trial{scan: s, db: worlds.New(db.Schema(), db.State()), causes: map[string]int{}}
	for _, id := range s.ids {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := t.add(id); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *trial) add(id string) error {
	tx, _ := t.scan.in.Snapshot.Database.Transaction(id)
	return t.db.Add(tx)
}

func (t *trial) gone(id string) bool { return t.causes[id] > 0 }

func (t *trial) effort() int { return effortBase + effortEach*len(t.scan.ids) }

// cancel removes a transaction. As on the ledger, where a cancellation claims its
// references, the other attempts at them go too.
func (t *trial) cancel(c Cancellation) {
	c.Attempts = nil
	seen := map[string]bool{c.ID: true}
	for _, fact := range t.scan.rows(c.ID) {
		if !isReference(fact.Relation) {
			continue
		}
		for _, id := range t.scan.in.Snapshot.Database.Carrying(fact.Peers(fact.Relation.Dependencies[0])) {
			if !seen[id] {
				seen[id], c.Attempts = true, append(c.Attempts, id)
			}
		}
	}
	for _, id := range slices.Backward(c.ruledOut()) {
		t.causes[id]++
		t.db.Remove(id)
	}
	t.cancelled = append(t.cancelled, c)
}

func (c Cancellation) ruledOut() []string { return append([]string{c.ID}, c.Attempts...) }

// revoke forgets the ith cancellation, and returns what is to be added again.
func (t *trial) revoke(i int) []string {
	var freed []string
	for _, id := range t.cancelled[i].ruledOut() {
		t.causes[id]--
		if !t.gone(id) {
			freed = append(freed, id)
		}
	}
	t.cancelled = slices.Delete(t.cancelled, i, i+1)
	return freed
}

// list returns a copy of the cancellations, oldest first.
func (t *trial) list() []Cancellation {
	ages := t.scan.roster.places
	return slices.SortedFunc(slices.Values(t.cancelled), func(a, b Cancellation) int { return ages[a.ID] - ages[b.ID] })
}

// check returns the results that have findings. The other rules are safe.
func (t *trial) check(ctx context.Context, rules []*lang.Rule, options dcsat.Options) ([]dcsat.Result, error) {
	report, err := dcsat.Check(ctx, t.db, rules, options)
	for _, result := range report.Results {
		if result.Verdict == dcsat.Unknown {
			return nil, gaveUpError(result.Reason)
		}
	}
	return slices.DeleteFunc(report.Results, func(r dcsat.Result) bool { return len(r.Findings) == 0 }), err
}
