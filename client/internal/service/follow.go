package service

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
)

const (
	// pollInterval is how often an idle service asks the peer for its height.
	pollInterval = 5 * time.Second
	// freshFor is how long a mirror counts as fresh after it had all the peer's blocks.
	freshFor = time.Minute
)

// follow settles the pool after each block, and keeps the mirror fresh for the tap.
// It waits out any trouble but that of files from another ledger.
func (s *replica) follow(ctx context.Context, caughtUp func()) error {
	trouble := ""
	for ctx.Err() == nil {
		view := s.mirror.View()
		_, err := s.sync(ctx)
		if err == nil {
			err = s.settle(ctx)
		}
		if errors.Is(err, mirror.ErrOtherLedger) {
			return err
		}
		if err == nil {
			caughtUp()
		}
		switch {
		case err != nil && err.Error() != trouble && ctx.Err() == nil:
			trouble = err.Error()
			s.Log.Warn("cannot follow the ledger", "error", err)
		case err == nil && trouble != "":
			trouble = ""
			s.Log.Info("following the ledger again")
		}
		idle, cancel := context.WithTimeout(ctx, pollInterval)
		if _, err := s.mirror.Next(idle, view); err != nil {
			<-idle.Done()
		}
		cancel()
	}
	return nil
}

// settle brings the pool up to the mirror, which shows that its store works.
func (s *replica) settle(ctx context.Context) error {
	coverage, err := s.pool.Coverage(ctx)
	if err == nil {
		s.metrics.cover(coverage)
	}
	if errors.Is(err, fault.ErrNoSchema) { // A client has yet to define one.
		err = nil
	}
	s.storeWorks.Store(err == nil)
	return err
}

// sync returns a view with all the peer's blocks, within the budget.
func (s *replica) sync(ctx context.Context) (*mirror.View, error) {
	ctx, cancel := context.WithTimeout(ctx, s.Budget)
	defer cancel()
	asked := time.Now()
	view, err := s.mirror.Sync(ctx)
	if err != nil {
		return nil, stale(err)
	}
	s.synced.Store(asked.UnixNano())
	s.metrics.synced.Set(float64(asked.Unix()))
	return view, nil
}

func stale(err error) error {
	if errors.Is(err, mirror.ErrOtherLedger) || errors.Is(err, mirror.ErrStale) {
		return err
	}
	return fmt.Errorf("%w, at the pool service: %w", mirror.ErrStale, err)
}

func (s *replica) checkFresh() error {
	if time.Since(time.Unix(0, s.synced.Load())) > freshFor {
		return fmt.Errorf("%w, at the pool service: it has not caught up with its peer within %s", mirror.ErrStale, freshFor)
	}
	return nil
}
