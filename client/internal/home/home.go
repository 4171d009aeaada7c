// Package home opens the files of a home folder.
package home

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/outbox"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/client/internal/store"
)

// Dir is a home folder. It is made when something in it is opened.
type Dir string

func (d Dir) file(name string) (string, error) {
	return filepath.Join(string(d), name), os.MkdirAll(string(d), 0o700)
}

// Mirror opens the mirror alone, for a home whose pool is elsewhere.
func (d Dir) Mirror(ctx context.Context, ch *channel.Channel) (*mirror.Mirror, error) {
	path, err := d.file("mirror.db")
	if err != nil {
		return nil, err
	}
	return mirror.Open(ctx, path, ch)
}

// Pool opens the mirror and the home's own pool.
func (d Dir) Pool(ctx context.Context, ch *channel.Channel, config pool.Config) (*mirror.Mirror, *pool.Pool, error) {
	s, err := d.store(ctx)
	if err != nil {
		return nil, nil, err
	}
	return d.PoolIn(ctx, s, ch, config)
}

// PoolIn opens the mirror and the pool in a store. It takes the store over, also if it fails.
func (d Dir) PoolIn(ctx context.Context, s *store.Store, ch *channel.Channel, config pool.Config) (*mirror.Mirror, *pool.Pool, error) {
	m, err := d.Mirror(ctx, ch)
	if err != nil {
		return nil, nil, errors.Join(err, s.Close())
	}
	p, err := pool.Open(ctx, s, m, config)
	if err != nil {
		return nil, nil, errors.Join(err, m.Close())
	}
	return m, p, nil
}

// store opens the home's own store, unless the home's pending transactions are elsewhere.
func (d Dir) store(ctx context.Context) (*store.Store, error) {
	path, err := d.file("pool.db")
	if err != nil {
		return nil, err
	}
	bound, err := d.bound()
	if err != nil {
		return nil, err
	}
	if err := d.checkNotLost(path); err != nil {
		return nil, err
	}
	s, err := store.OpenFile(ctx, path)
	if err != nil {
		return nil, err
	}
	own, err := s.Summarise(ctx)
	if err == nil && bound != "" && bound != own.Pool {
		err = fmt.Errorf("%w: name that service, or if nothing of this home's is pending there, remove %s", fault.ErrOtherPool, d.binding())
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// checkNotLost refuses a mirror with no pool. The pool is made first, so the record of
// the pending transactions is then elsewhere, and an empty pool would call anything safe.
func (d Dir) checkNotLost(poolPath string) error {
	mirrorPath := filepath.Join(string(d), "mirror.db")
	if _, err := os.Stat(mirrorPath); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if info, err := os.Stat(poolPath); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return fmt.Errorf("%s is missing or empty, so nothing is known of the pending transactions: name the pool service "+
			"that this home uses, restore the file, or remove %s to start again with no rules and nothing pending", poolPath, mirrorPath)
	}
	return nil
}

// Outbox opens the held envelopes.
func (d Dir) Outbox(ctx context.Context) (*outbox.Outbox, error) {
	path, err := d.file("outbox.db")
	if err != nil {
		return nil, err
	}
	return outbox.Open(ctx, path)
}
