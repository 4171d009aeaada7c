// Package pool keeps the record of the pending transactions, the paper's T, with
// the rules that guard it. It holds rows and ids, and never an envelope.
//
// The pool decides nothing itself. It brings the mirror and the store to the judge
// and the lifecycle, and records what they say. Judging a candidate and recording
// it are one database transaction, which excludes every other goroutine and process.
package pool

import (
	"context"
	"errors"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/store"
)

// Interface is what the SDK needs of a pool, whether its own or a service's. Each
// msp is the caller's organisation, whose entries bare ids mean.
type Interface interface {
	Admit(ctx context.Context, r Request) (Answer, error)
	Load(ctx context.Context, requests []Request) error
	DryRun(ctx context.Context, r Request, source *Source, limit int) (Report, error)
	Advance(ctx context.Context, msp string, step Step) (Answer, error)
	Get(ctx context.Context, msp, name string) (Answer, error)
	Pending(ctx context.Context) ([]Answer, error)
	Ready(ctx context.Context, msp string) ([]string, error)
	Copy(ctx context.Context, extent Extent) (Copy, error)
	Rules(ctx context.Context) (string, error)
	SetRules(ctx context.Context, msp string, source Source) error
	Close() error
}

// Config adjusts a pool.
type Config struct {
	// Budget is the time for one decision.
	Budget time.Duration
	// Restored, if set, hears that the store has lost changes which this process had
	// seen, and how many entries were put back.
	Restored func(putBack int)
}

// Pool is an open pool. It is safe for concurrent use. It answers for the blocks
// that its mirror has, so callers sync the mirror first.
type Pool struct {
	config Config
	id     string
	store  *store.Store
	mirror *mirror.Mirror

	jobs    chan *job
	closing chan struct{}
	closed  chan struct{}
}

// Open returns the pool in a store. It takes the store over, also if it fails.
func Open(ctx context.Context, s *store.Store, m *mirror.Mirror, config Config) (*Pool, error) {
	summary, err := s.Summarise(ctx)
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	p := &Pool{config: config, id: summary.Pool, store: s, mirror: m, jobs: make(chan *job), closing: make(chan struct{}), closed: make(chan struct{})}
	go p.work()
	return p, nil
}

// ID tells the pool from any other, such as one that replaced it after a loss.
func (p *Pool) ID() string { return p.id }

// Close waits for the call in progress, and closes the store. Call it once.
func (p *Pool) Close() error {
	close(p.closing)
	<-p.closed
	return p.store.Close()
}
