package pool

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/store"
)

// batchTime bounds how long one database transaction goes on taking more jobs.
const batchTime = 20 * time.Millisecond

var errClosed = errors.New("the client is closed")

// job is one call. One goroutine runs them all, so the memory needs no lock, and
// the writes of concurrent calls share one flush to disk.
type job struct {
	ctx    context.Context
	writes bool
	run    func(*session) error
	err    error
	done   chan struct{}
}

func read[T any](ctx context.Context, p *Pool, run func(*session) (T, error)) (T, error) {
	return call(ctx, ctx, p, false, run)
}

func write[T any](ctx context.Context, p *Pool, run func(*session) (T, error)) (T, error) {
	return call(ctx, ctx, p, true, run)
}

// call runs a job. If another process has settled blocks that this mirror lacks,
// it waits for them until patience ends. That wait holds neither the worker nor the
// store's lock, since the peer may be holding those blocks back for a tap.
func call[T any](ctx, patience context.Context, p *Pool, writes bool, run func(*session) (T, error)) (T, error) {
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
		<-j.done
		if j.err == nil {
			return result, nil
		}
		behind, ok := errors.AsType[*behindError](j.err)
		if !ok {
			return none, j.err
		}
		_, err := p.mirror.Reach(patience, behind.settled)
		if err != nil && patience.Err() != nil {
			return none, fmt.Errorf("%w: %w", behind, err)
		}
		if err != nil {
			return none, err
		}
	}
}

// worker is the goroutine that has the pool's memory.
type worker struct {
	*Pool
	memory memory
	batch  []*job
}

func (p *Pool) work() {
	defer close(p.closed)
	w := &worker{Pool: p, memory: memory{tombstones: map[lifecycle.Key]lifecycle.Entry{}}}
	for {
		select {
		case <-p.closing:
			return
		case first := <-p.jobs:
			w.batch = []*job{first}
			err := w.serve(first)
			for _, j := range w.batch {
				if err != nil {
					j.err = err
				}
				close(j.done)
			}
		}
	}
}

// serve runs a job. One that only reads takes no write lock, unless the store has
// first to be brought up to date.
func (w *worker) serve(first *job) error {
	ctx := context.WithoutCancel(first.ctx) // One caller's leaving must not cost the others their transaction.
	if !first.writes {
		served := false
		err := w.store.View(first.ctx, func(tx store.Tx) error {
			s, err := w.begin(ctx, tx)
			if err == nil && s.upToDate() {
				first.err, served = first.run(s), true
			}
			return err
		})
		if served || err != nil {
			return err
		}
	}
	var s *session
	err := w.store.Update(first.ctx, func(tx store.Tx) (err error) {
		if s, err = w.begin(ctx, tx); err != nil {
			return err
		}
		return w.serveBatch(ctx, s)
	})
	if s != nil {
		s.end(err == nil)
	}
	return err
}

// serveBatch runs the first job, and any that can share its commit.
func (w *worker) serveBatch(ctx context.Context, s *session) error {
	if err := s.catchUp(ctx); err != nil {
		return err
	}
	if err := s.run(w.batch[0]); err != nil {
		return err
	}
	for deadline := time.Now().Add(batchTime); time.Now().Before(deadline); {
		j := w.nextJob()
		if j == nil {
			break
		}
		if err := s.takeNewBlocks(ctx); err != nil {
			return err
		}
		if err := s.run(j); err != nil {
			return err
		}
	}
	return s.saveHead(ctx)
}

// nextJob adds a job to the batch, if one is waiting.
func (w *worker) nextJob() *job {
	select {
	case j := <-w.jobs:
		w.batch = append(w.batch, j)
		return j
	default:
		return nil
	}
}

// run does a job. A job's failure is its own, unless it has written or the store
// has failed: then the whole transaction is undone.
func (s *session) run(j *job) error {
	before := s.head.Revision
	j.err = j.run(s)
	switch {
	case errors.Is(j.err, fault.ErrStore):
		return j.err
	case j.err != nil && s.head.Revision != before:
		return fmt.Errorf("%w: a change was undone: %s", fault.ErrStore, j.err.Error()) // Its kind is not that of the other jobs.
	}
	return nil
}
