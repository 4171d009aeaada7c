package pool

import (
	"context"
	"maps"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Detail is an entry with how it stands to the ledger and to other entries.
type Detail struct {
	Entry
	Outcome    *mirror.Outcome // of the envelope TxID, once a block has it
	Missing    string          // for a queued entry, a target that is not committed yet
	Awaits     []string        // the entries that can supply such targets
	Rivals     []string        // the pending entries that contradict it
	ReplacedBy []string
	Casualties []string // the queued entries that died with it
}

// Superseded reports whether a reissue or cancellation of the entry is pending.
func (d Detail) Superseded() bool {
	return slices.ContainsFunc(d.ReplacedBy, func(id string) bool { return slices.Contains(d.Rivals, id) })
}

// Get returns an entry of any status.
func (p *Pool) Get(ctx context.Context, id string) (Detail, error) {
	return read(ctx, p, func(s *session) (Detail, error) {
		e, err := s.entry(ctx, id)
		if err != nil {
			return Detail{}, err
		}
		return s.detail(ctx, e)
	})
}

// Pending returns the unsettled entries, oldest first.
func (p *Pool) Pending(ctx context.Context) ([]Detail, error) {
	return read(ctx, p, func(s *session) (details []Detail, err error) {
		details = make([]Detail, len(s.pending))
		ids := s.db.Pending()
		rivals := contestsOf(s.pending, ids)
		for i, id := range ids {
			if details[i], err = s.detailWith(ctx, *s.pending[id], rivals.contradicting); err != nil {
				return nil, err
			}
		}
		return details, nil
	})
}

// Ready returns an organisation's entries that were waiting for targets which
// have now committed, and that are not held.
func (p *Pool) Ready(ctx context.Context, msp string) ([]string, error) {
	return read(ctx, p, func(s *session) (ready []string, err error) {
		for _, id := range slices.Sorted(maps.Keys(s.waiting)) {
			if e := s.pending[id]; e.MSP != msp {
				continue
			} else if missing, err := model.MissingTargets(ctx, s.view, e.Append.Rows); err != nil {
				return nil, err
			} else if len(missing) == 0 {
				ready = append(ready, id)
			}
		}
		return ready, nil
	})
}

func (s *session) detail(ctx context.Context, e Entry) (Detail, error) {
	return s.detailWith(ctx, e, s.db.Contradicting)
}

func (s *session) detailWith(ctx context.Context, e Entry, contradicting func(model.Fact) []string) (d Detail, err error) {
	d.Entry = e
	if e.Status == Refused {
		return d, nil
	}
	if e.Status == Dead { // One that died unendorsed can be revived by a client that ignores the pool.
		if revived, err := s.resolve(ctx, e); err != nil {
			return d, err
		} else if revived.Status == Committed {
			revived.Reason, revived.DiedWith = "", ""
			e, d.Entry = revived, revived
		}
	}
	if d.ReplacedBy, err = s.ids(ctx, "SELECT replacement FROM replacements WHERE replaced = $1 ORDER BY replacement", e.ID); err != nil {
		return d, err
	}
	if e.TxID != "" {
		if d.Outcome, err = s.view.Outcome(ctx, e.TxID); err != nil {
			return d, err
		}
	}
	if e.Status == Dead {
		d.Casualties, err = s.ids(ctx, "SELECT id FROM entries WHERE died_with = $1 AND died_with != '' ORDER BY position", e.ID)
	}
	if !e.Status.Pending() {
		return d, err
	}
	for _, fact := range e.Transaction().Rows {
		d.Rivals = append(d.Rivals, contradicting(fact)...)
	}
	d.Rivals = some(d.Rivals)
	for _, id := range d.ReplacedBy { // However many rivals it has, Superseded needs these.
		if s.pending[id] != nil && !slices.Contains(d.Rivals, id) {
			d.Rivals = append(d.Rivals, id)
		}
	}
	if e.Status != Queued || !e.Waiting {
		return d, nil
	}
	missing, err := model.MissingTargets(ctx, s.view, e.Append.Rows)
	if len(missing) > 0 {
		d.Missing = missing[0].Error()
	}
	for _, m := range missing {
		d.Awaits = append(d.Awaits, s.db.Carrying(m.Fact.Targets(m.Inclusion))...)
	}
	d.Awaits = some(d.Awaits)
	return d, err
}

// mostRelated bounds an entry's lists of rivals and suppliers. In full, those of
// many rivals for one key would together be quadratic.
const mostRelated = 100

func some(ids []string) []string {
	slices.Sort(ids)
	ids = slices.Compact(ids)
	return slices.Clone(ids[:min(len(ids), mostRelated)])
}
