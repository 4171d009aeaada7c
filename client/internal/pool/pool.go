// Package pool keeps the record of the pending transactions, the paper's T, with
// the rules that guard it. It holds rows and ids, and never an envelope.
//
// An entry stays until a block commits it or the ledger rules it out. Checking a
// candidate and recording it are one database transaction, which excludes every
// other goroutine and process.
package pool

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/internal/sqlitefile"
)

var (
	// ErrNotFound marks an id that the pool has no record of.
	ErrNotFound = errors.New("no transaction")
	// ErrNoSchema marks a ledger on which no schema has been defined.
	ErrNoSchema = errors.New("the ledger has no schema yet")
	// ErrForbidden marks an organisation that may not do what it asked.
	ErrForbidden = errors.New("not allowed")

	errClosed = errors.New("the client is closed")
)

// batchTime bounds how long one database transaction goes on taking more jobs.
const batchTime = 20 * time.Millisecond

// Pool is an open pool. It is safe for concurrent use. It answers for the blocks
// that its mirror has, so callers sync the mirror first.
type Pool struct {
	store  *sqlitefile.DB
	mirror *mirror.Mirror
	budget time.Duration // for one check

	jobs    chan *job
	closing chan struct{}
	closed  chan struct{}
}

// Create makes an empty pool in the file at path, unless there is a pool there.
func Create(ctx context.Context, path string) error {
	store, err := sqlitefile.Open(ctx, path, format)
	if err != nil {
		return err
	}
	return store.Close()
}

// Open opens the pool in the file at path. A check may take up to budget.
func Open(ctx context.Context, path string, m *mirror.Mirror, budget time.Duration) (*Pool, error) {
	store, err := sqlitefile.Open(ctx, path, format)
	if err != nil {
		return nil, err
	}
	p := &Pool{store: store, mirror: m, budget: budget, jobs: make(chan *job), closing: make(chan struct{}), closed: make(chan struct{})}
	go p.work()
	return p, nil
}

// Close waits for the call in progress, and closes the file. Call it once.
func (p *Pool) Close() error {
	close(p.closing)
	<-p.closed
	return p.store.Close()
}

// session is one database transaction, with an index that is up to date in it.
type session struct {
	*index
	tx     *sql.Tx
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
	return submit(ctx, p, false, run)
}

func write[T any](ctx context.Context, p *Pool, run func(*session) (T, error)) (T, error) {
	return submit(ctx, p, true, run)
}

func submit[T any](ctx context.Context, p *Pool, writes bool, run func(*session) (T, error)) (T, error) {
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
	if <-j.done; j.err != nil {
		return none, j.err
	}
	return result, nil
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
			if err != nil {
				*x = index{} // It may be ahead of the store, or half read.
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

// serve runs the one job in the batch, and adds any that can share its commit.
func (p *Pool) serve(x *index, batch *[]*job) error {
	first := (*batch)[0]
	ctx := first.ctx
	if !first.writes {
		if served, err := p.serveReader(x, first); served || err != nil {
			return err
		}
	}
	return p.store.Update(ctx, func(tx *sql.Tx) error {
		s := &session{index: x, tx: tx, mirror: p.mirror, budget: p.budget}
		if err := s.refresh(ctx); err != nil {
			return err
		}
		revision, height := s.revision, s.settled.Height
		if err := s.settle(ctx); err != nil {
			return err
		}
		first.err = first.run(s)
		for deadline, idle := time.Now().Add(batchTime), false; !idle && s.failed == nil && time.Now().Before(deadline); {
			select {
			case j := <-p.jobs:
				*batch = append(*batch, j)
				if err := s.catchUp(j.ctx); err != nil {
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
	})
}

// catchUp takes in the blocks that a later job of a batch may have waited for.
// That job's context must not end the others.
func (s *session) catchUp(ctx context.Context) error {
	if s.mirror.View() == s.view {
		return nil
	}
	ctx = context.WithoutCancel(ctx)
	s.writeHead(ctx)
	if err := errors.Join(s.failed, s.refresh(ctx)); err != nil {
		return err
	}
	return s.settle(ctx)
}

// serveReader runs a job without the write lock, unless there is settling to do.
func (p *Pool) serveReader(x *index, j *job) (served bool, err error) {
	tx, err := p.store.BeginTx(context.WithoutCancel(j.ctx), &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return false, err
	}
	defer func() { _ = tx.Rollback() }() // It wrote nothing.
	s := &session{index: x, tx: tx, mirror: p.mirror, budget: p.budget}
	if err := s.refresh(j.ctx); err != nil || s.view.Height > s.settled.Height {
		return false, err
	}
	j.err = j.run(s)
	return true, nil
}
