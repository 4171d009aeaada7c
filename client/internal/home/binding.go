package home

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/foresee-ledger/foresee/client/internal/atomicfile"
	"github.com/foresee-ledger/foresee/client/internal/pool"
)

// bindingFormat begins the file that names the pool of a home which uses one elsewhere.
const bindingFormat = "foresee pool 1 "

func (d Dir) binding() string { return filepath.Join(string(d), "pool.id") }

func (d Dir) bound() (id string, err error) {
	data, err := os.ReadFile(d.binding())
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	id, ok := strings.CutPrefix(strings.TrimSpace(string(data)), bindingFormat)
	if err == nil && !ok {
		err = fmt.Errorf("%s is damaged, or of a later release", d.binding())
	}
	return id, err
}

// Bind ties the home to a pool elsewhere. Two pools would each call safe what is
// not safe together, so it refuses to leave one that may have pending entries.
func (d Dir) Bind(ctx context.Context, id string) error {
	bound, err := d.bound()
	if err != nil || bound == id {
		return err
	}
	own, err := d.summarise(ctx)
	switch {
	case err != nil || bound == "" && own.ID == id: // The service may be that of this very home.
		return err
	case bound != "":
		return fmt.Errorf("%w: this one is new or has lost its database, and lacks what was pending; once that is settled, remove %s", pool.ErrOtherPool, d.binding())
	case own.Pending != "":
		return fmt.Errorf("%w: %s is pending in this home's own pool, and no other would count it; release or cancel it first", pool.ErrOtherPool, own.Pending)
	}
	return atomicfile.Replace(d.binding(), []byte(bindingFormat+id+"\n"))
}

func (d Dir) summarise(ctx context.Context) (pool.Summary, error) {
	path := filepath.Join(string(d), "pool.db")
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return pool.Summary{}, nil
	}
	store, err := pool.OpenFile(ctx, path)
	if err != nil {
		return pool.Summary{}, err
	}
	own, err := pool.Summarise(ctx, store)
	return own, errors.Join(err, store.Close())
}
