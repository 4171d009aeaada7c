package pool

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/mirror"
)

// batchTime bounds how long one database transaction goes on taking more jobs.
const batchTime = 20 * time.Millisecond

// session is one database transaction, with an index that is up to date in it.
type session struct {
	*index
	tx     Tx
	mirror *mirror.Mirror
	budget time.Duration
	failed error // of a write
}

// job is one call. One goroutine runs them all, so the index needs no lock, and
// the writes of concurrent calls share one flush to disk.
type job struct {
	ctx    context.Context
	writes bool
	run    func(*session) error // writes nothing if it fails
	err    error
	done   chan struct{}
}

func read[T any](ctx context.Context, p *Pool, run func(*session) (T, error)) (T, error) {
	return submit(ctx, ctx, p, false, run)
}

func write[T any](ctx context.Context, p *Pool, run func(*session) (T, error)) (T, error) {
	return submit(ctx, ctx, p, true, run)
}

// submit runs a job. If another process has settled blocks that this mirror lacks,
// it waits for them until patience ends. That wait holds neither the worker nor the
// store's lock, since the peer may be holding those blocks back for a tap.
func submit[T any](ctx, patience context.Context, p *Pool, writes bool, run func(*session) (T, error)) (T, error) {
	for {
		var result, none T
		j := &job{ctx: ctx, writes: writes, done: make(chan struct{})}
		j.run = func(s *session) (err error) {
			result, err = run(s)
			return err
		}
		select {
		case p.jobs <- j:
		case <-p.closing:
			return none, errClosed
		case <-ctx.Done():
			return none, ctx.Err()
		}
		if <-j.done; j.err == nil {
			return result, nil
		}
		behind, ok := errors.AsType[*behindError](j.err)
		if !ok {
			return none, j.err
		}
		if _, err := p.mirror.Reach(patience, behind.settled); err != nil && patience.Err() != nil {
			return none, fmt.Errorf("%w: %w", behind, err)
		} else if err != nil {
			return none, err
		}
	}
}

func (p *Pool) work() {
	defer close(p.closed)
	x := &index{}
	for {
		select {
		case <-p.closing:
			return
		case first := <-p.jobs:
			batch := []*job{first}
			err := p.serve(x, &batch)
			if err != nil && !isVerdict(err) && !errors.Is(err, first.ctx.Err()) {
				err = fmt.Errorf("%w: %w", ErrStore, err)
			}
			for _, j := range batch {
				if err != nil {
					j.err = err
				}
				close(j.done)
			}
		}
	}
}

// isVerdict reports whether refresh found a store that is sound, but of no use yet.
func isVerdict(err error) bool {
	return errors.Is(err, mirror.ErrStale) || errors.Is(err, mirror.ErrOtherLedger) || errors.Is(err, ErrNoSchema)
}

// serve runs the one job in the batch, and adds any that can share its commit.
func (p *Pool) serve(x *index, batch *[]*job) (err error) {
	first := (*batch)[0]
	ctx := context.WithoutCancel(first.ctx) // One caller's leaving must not cost the others the index.
	touched, served := false, false
	defer func() {
		if err != nil && touched {
			*x = index{} // It may be ahead of the store, or half read.
		}
	}()
	begin := func(tx Tx) (*session, error) {
		s := &session{index: x, tx: tx, mirror: p.mirror, budget: p.budget}
		err := s.refresh(ctx)
		touched = !isVerdict(err)
		return s, err
	}
	if !first.writes { // It needs no write lock, unless there is settling to do.
		err := p.store.View(first.ctx, func(tx Tx) error {
			s, err := begin(tx)
			if served = err == nil && s.view.Height == s.settled.Height; served {
				first.err = first.run(s)
			}
			return err
		})
		if served || err != nil {
			return err
		}
		touched = false
	}
	return p.store.Update(first.ctx, func(tx Tx) error {
		s, err := begin(tx)
		if err != nil {
			return err
		}
		return p.serveWriters(ctx, s, batch)
	})
}

func (p *Pool) serveWriters(ctx context.Context, s *session, batch *[]*job) error {
	revision, height := s.revision, s.settled.Height
	if err := s.settle(ctx); err != nil {
		return err
	}
	(*batch)[0].err = (*batch)[0].run(s)
	for deadline, idle := time.Now().Add(batchTime), false; !idle && s.failed == nil && time.Now().Before(deadline); {
		select {
		case j := <-p.jobs:
			*batch = append(*batch, j)
			if err := s.catchUp(ctx); err != nil {
				return err
			}
			j.err = j.run(s)
		default:
			idle = true
		}
	}
	if s.revision != revision || s.settled.Height != height {
		s.writeHead(ctx)
	}
	return s.failed
}

// catchUp takes in the blocks that a later job of a batch may have waited for.
func (s *session) catchUp(ctx context.Context) error {
	if s.mirror.View() == s.view {
		return nil
	}
	s.writeHead(ctx)
	if err := errors.Join(s.failed, s.refresh(ctx)); err != nil {
		return err
	}
	return s.settle(ctx)
}
