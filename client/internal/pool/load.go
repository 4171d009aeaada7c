package pool

import (
	"context"
	"errors"
	"fmt"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Load records requests as they are, all or none, whatever the rules say and
// whether or not they can be appended. It passes over those that it has already.
func (p *Pool) Load(ctx context.Context, requests []Request) error {
	_, err := write(ctx, p, func(s *session) (none struct{}, err error) {
		var entries []Entry
		ids := map[string]bool{}
		for _, r := range requests {
			e, err := s.draft(ctx, r)
			if err == nil && ids[e.ID] {
				err = errors.New("its id is given twice")
			}
			if ids[e.ID] = true; err != nil {
				return none, fmt.Errorf("transaction %s: %w", r.ID, err)
			}
			if earlier, err := s.earlier(ctx, e); err != nil {
				return none, err
			} else if earlier != nil && earlier.claims[0] != e.claims[0] {
				return none, errors.New(inUse(e.MSP, *earlier))
			} else if earlier != nil {
				continue
			}
			missing, err := model.MissingTargets(ctx, s.view, e.Append.Rows)
			if err != nil {
				return none, err
			}
			e.Waiting = len(missing) > 0
			if e, err = s.resolve(ctx, e); err != nil {
				return none, err
			}
			entries = append(entries, e)
		}
		for _, e := range entries {
			s.insert(ctx, e)
		}
		return none, nil
	})
	return err
}
