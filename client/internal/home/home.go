// Package home opens the files of a home folder.
package home

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/outbox"
	"github.com/foresee-ledger/foresee/client/internal/pool"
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

// Pool opens the mirror and the home's own pool. A check may take up to budget.
func (d Dir) Pool(ctx context.Context, ch *channel.Channel, budget time.Duration) (*mirror.Mirror, *pool.Pool, error) {
	path, err := d.file("pool.db")
	if err != nil {
		return nil, nil, err
	}
	bound, err := d.bound()
	if err != nil {
		return nil, nil, err
	}
	// The pool is made first. So a mirror without one means that the record of the
	// pending transactions is elsewhere, and an empty pool would call anything safe.
	mirrorPath := filepath.Join(string(d), "mirror.db")
	if _, err := os.Stat(mirrorPath); err == nil {
		if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
			return nil, nil, fmt.Errorf("%s is missing or empty, so nothing is known of the pending transactions: name the pool service "+
				"that this home uses, restore the file, or remove %s to start again with no rules and nothing pending", path, mirrorPath)
		}
	}
	store, err := pool.OpenFile(ctx, path)
	if err != nil {
		return nil, nil, err
	}
	own, err := pool.Summarise(ctx, store)
	if err == nil && bound != "" && bound != own.ID {
		err = fmt.Errorf("%w: name that service, or if nothing of this home's is pending there, remove %s", pool.ErrOtherPool, d.binding())
	}
	if err != nil {
		return nil, nil, errors.Join(err, store.Close())
	}
	m, err := d.Mirror(ctx, ch)
	if err != nil {
		return nil, nil, errors.Join(err, store.Close())
	}
	return m, pool.New(store, m, budget), nil
}

// Outbox opens the held envelopes.
func (d Dir) Outbox(ctx context.Context) (*outbox.Outbox, error) {
	path, err := d.file("outbox.db")
	if err != nil {
		return nil, err
	}
	return outbox.Open(ctx, path)
}
