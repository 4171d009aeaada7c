// Package pool keeps the record of the pending transactions, the paper's T, with
// the rules that guard it. It holds rows and ids, and never an envelope.
//
// An entry stays until a block commits it or the ledger rules it out. Checking a
// candidate and recording it are one database transaction, which excludes every
// other goroutine and process.
package pool

import (
	"context"
	"errors"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/mirror"
)

var (
	// ErrNotFound marks an id that the pool has no record of.
	ErrNotFound = errors.New("no transaction")
	// ErrNoSchema marks a ledger on which no schema has been defined.
	ErrNoSchema = errors.New("the ledger has no schema yet")
	// ErrForbidden marks an organisation that may not do what it asked.
	ErrForbidden = errors.New("not allowed")
	// ErrOtherPool marks a pool that may not have all that a home has admitted.
	ErrOtherPool = errors.New("the home folder uses another pool")
	// ErrStore marks a failure of the database, and not of what was asked.
	ErrStore = errors.New("the pool's database failed")

	errClosed = errors.New("the client is closed")
)

// Interface is what the SDK needs of a pool, whether its own or a service's.
type Interface interface {
	Admit(ctx context.Context, r Request) (Admission, error)
	Load(ctx context.Context, requests []Request) error
	DryRun(ctx context.Context, r Request, source *Source, limit int) (Report, error)
	Get(ctx context.Context, id string) (Detail, error)
	Pending(ctx context.Context) ([]Detail, error)
	Ready(ctx context.Context, msp string) ([]string, error)
	Copy(ctx context.Context) (Copy, error)
	Held(ctx context.Context, msp string, envelopes []Envelope) error
	Sending(ctx context.Context, msp string, envelope Envelope) (Detail, error)
	Release(ctx context.Context, msp, id string) (Detail, error)
	Abandon(ctx context.Context, msp, id, reason string) (Detail, error)
	Rules(ctx context.Context) (string, error)
	SetRules(ctx context.Context, msp string, source Source) error
	Close() error
}

// Pool is an open pool. It is safe for concurrent use. It answers for the blocks
// that its mirror has, so callers sync the mirror first.
type Pool struct {
	store  Store
	mirror *mirror.Mirror
	budget time.Duration // for one check

	jobs    chan *job
	closing chan struct{}
	closed  chan struct{}
}

// New returns the pool in a store, which it takes over. A check may take up to budget.
func New(store Store, m *mirror.Mirror, budget time.Duration) *Pool {
	p := &Pool{store: store, mirror: m, budget: budget, jobs: make(chan *job), closing: make(chan struct{}), closed: make(chan struct{})}
	go p.work()
	return p
}

// ID tells the pool from any other, such as one that replaced it after a loss.
func (p *Pool) ID(ctx context.Context) (string, error) {
	s, err := Summarise(ctx, p.store)
	return s.ID, err
}

// Close waits for the call in progress, and closes the store. Call it once.
func (p *Pool) Close() error {
	close(p.closing)
	<-p.closed
	return p.store.Close()
}
