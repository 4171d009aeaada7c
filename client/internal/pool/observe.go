package pool

import (
	"context"
	"time"
)

// tapPatience is how long Observe waits for blocks that another replica has.
const tapPatience = 100 * time.Millisecond

// Observe records an append that a peer is about to endorse. The request's ID is
// its Fabric transaction id. Unless the answer is a refusal, the append is then
// pending, or is on the ledger, or can never commit.
//
// As a gate it refuses what [Pool.Admit] would. Otherwise it records any objection.
//
// A peer commits no block during a simulation, so the caller must not sync the
// mirror first. A mirror that lags only leaves committed entries counted as pending.
func (p *Pool) Observe(ctx context.Context, r Request, gate bool) (Admission, error) {
	patience, cancel := context.WithTimeout(ctx, tapPatience)
	defer cancel()
	r.Registered, r.Force = true, !gate
	return submit(ctx, patience, p, true, func(s *session) (Admission, error) {
		e, err := s.draft(ctx, r)
		if err != nil {
			return Admission{}, err
		}
		// An entry that was admitted in advance covers every envelope of the same append.
		for _, id := range s.db.Carrying(e.claims[0].Self()) {
			if admitted := *s.pending[id]; !admitted.Registered {
				if admitted.Status == Queued { // From now on it cannot be abandoned.
					admitted.Status, admitted.TxID, admitted.Waiting = Endorsed, e.TxID, false
					s.update(ctx, admitted)
				}
				return Admission{Detail: Detail{Entry: admitted}}, nil
			}
		}
		return s.admit(ctx, e, r)
	})
}
