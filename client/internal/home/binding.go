package home

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/store"
	"github.com/foresee-ledger/foresee/internal/atomicfile"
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
	case err != nil || bound == "" && own.Pool == id: // The service may be that of this very home.
		return err
	case bound != "":
		return fmt.Errorf("%w: this one is new or has lost its database, and lacks what was pending; once that is settled, remove %s", fault.ErrOtherPool, d.binding())
	case own.Pending != "":
		return fmt.Errorf("%w: %s is pending in this home's own pool, and no other would count it; release or cancel it first", fault.ErrOtherPool, own.Pending)
	}
	return atomicfile.Replace(d.binding(), []byte(bindingFormat+id+"\n"), 0o600)
}

func (d Dir) summarise(ctx context.Context) (store.Summary, error) {
	path := filepath.Join(string(d), "pool.db")
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return store.Summary{}, nil
	}
	s, err := store.OpenFile(ctx, path)
	if err != nil {
		return store.Summary{}, err
	}
	own, err := s.Summarise(ctx)
	return own, errors.Join(err, s.Close())
}
