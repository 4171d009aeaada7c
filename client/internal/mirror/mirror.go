// Package mirror follows a channel's blocks into an indexed SQLite copy of the
// committed rows, the paper's R.
//
// Each row carries the number of the block that added it, and none ever changes.
// So a [View] of the ledger at one height needs no lock or database transaction,
// and any number of processes can follow into one file.
package mirror

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/internal/sqlitefile"
	"github.com/foresee-ledger/foresee/internal/wire"
)

var format = sqlitefile.Format{
	Name:        "mirror",
	ID:          0x46534d52, // FSMR
	Rebuildable: true,
	Migrations: []string{`
		CREATE TABLE checkpoint (deployment TEXT NOT NULL, height INTEGER NOT NULL, floor INTEGER NOT NULL, version INTEGER NOT NULL);
		INSERT INTO checkpoint VALUES ('', 0, 0, 0);
		CREATE TABLE hashes (height INTEGER PRIMARY KEY, hash BLOB NOT NULL);
		CREATE TABLE definitions (version INTEGER PRIMARY KEY, value BLOB NOT NULL);
		CREATE TABLE relations (number INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
		CREATE TABLE outcomes (
			block INTEGER NOT NULL, position INTEGER NOT NULL, tx_id TEXT NOT NULL, code INTEGER NOT NULL,
			PRIMARY KEY (block, position)
		) WITHOUT ROWID;
		CREATE INDEX outcomes_by_id ON outcomes (tx_id);
	`, `
		ALTER TABLE checkpoint ADD COLUMN checked_floor INTEGER NOT NULL DEFAULT 0;
	`},
}

var (
	// ErrStale marks a mirror that could not catch up with the ledger.
	ErrStale = errors.New("the mirror is behind the ledger")
	// ErrOtherLedger marks stored data that came from another chain.
	ErrOtherLedger = errors.New("the home folder belongs to another ledger")
)

// Mirror is an open mirror. It is safe for concurrent use.
type Mirror struct {
	db      *sqlitefile.DB
	channel *channel.Channel
	view    atomic.Pointer[View]
	queries sync.Map // of queryShape to *sql.Stmt

	life    context.Context // ends the goroutines at Close
	end     context.CancelFunc
	working sync.WaitGroup

	mu       sync.Mutex
	follower *follower     // nil unless blocks are being followed
	grown    chan struct{} // closed and replaced when the view changes
	tips     tipQueue
}

// Open opens the mirror in the file at path. It makes no call to the network.
func Open(ctx context.Context, path string, ch *channel.Channel) (*Mirror, error) {
	db, err := sqlitefile.Open(ctx, path, format)
	if err != nil {
		return nil, err
	}
	m := &Mirror{db: db, channel: ch, grown: make(chan struct{})}
	m.life, m.end = context.WithCancel(context.WithoutCancel(ctx))
	m.view.Store(&View{m: m, layout: &layout{}})
	if _, err = m.reload(ctx); errors.Is(err, ErrOtherLedger) {
		if err = m.db.Update(ctx, func(tx *sql.Tx) error { return forgetEmpty(ctx, tx, m.Deployment()) }); err == nil {
			_, err = m.reload(ctx)
		}
	}
	if err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

// forgetEmpty starts afresh in a file that followed another deployment and never
// found a schema there, as when the chaincode's name was mistyped.
func forgetEmpty(ctx context.Context, tx *sql.Tx, deployment string) error {
	_, err := tx.ExecContext(ctx, `UPDATE checkpoint SET deployment = '', height = 0, floor = 0, checked_floor = 0 WHERE version = 0 AND deployment != ?`, deployment)
	if err == nil {
		_, err = tx.ExecContext(ctx, `DELETE FROM hashes WHERE (SELECT height = 0 FROM checkpoint); DELETE FROM outcomes WHERE (SELECT height = 0 FROM checkpoint)`)
	}
	return err
}

// Close stops following blocks and closes the file.
func (m *Mirror) Close() error {
	m.mu.Lock()
	m.end()
	m.mu.Unlock()
	m.working.Wait()
	return m.db.Close()
}

// Deployment names the channel and chaincode that are mirrored.
func (m *Mirror) Deployment() string { return m.channel.Name() }

// View returns the ledger as far as this process knows it.
func (m *Mirror) View() *View { return m.view.Load() }

// querier is a database or a transaction.
type querier interface {
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// checkpoint is how far the file has got.
type checkpoint struct {
	height  uint64
	floor   uint64 // the least height at which the rows are exact, after a start from paged state
	version int    // of the schema
	// checkedFloor is the floor of the latest start from pages whose heights were checked.
	checkedFloor uint64
}

// unchecked reports whether the file was filled by the first release, which took
// pages from any peer. It may lack rows, and gives no view until it is filled again.
func (c checkpoint) unchecked() bool { return c.floor != c.checkedFloor }

func (m *Mirror) checkpoint(ctx context.Context, q querier) (checkpoint, error) {
	var c checkpoint
	var deployment string
	err := q.QueryRowContext(ctx, "SELECT deployment, height, floor, checked_floor, version FROM checkpoint").
		Scan(&deployment, &c.height, &c.floor, &c.checkedFloor, &c.version)
	if err == nil && deployment != "" && deployment != m.Deployment() {
		err = fmt.Errorf("%w: it mirrors %q, not %q", ErrOtherLedger, deployment, m.Deployment())
	}
	return c, err
}

// reload moves the view up to the file's checkpoint, which other processes may
// have advanced.
func (m *Mirror) reload(ctx context.Context) (*View, error) {
	c, err := m.checkpoint(ctx, m.db)
	if err != nil {
		return nil, err
	}
	old := m.View()
	if c.height <= old.Height || c.height < c.floor || c.unchecked() {
		return old, nil
	}
	view := &View{m: m, Height: c.height, floor: c.floor, layout: old.layout}
	if c.version != old.Definition.Version {
		if view.layout, err = loadLayout(ctx, m.db, c.version); err != nil {
			return nil, err
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if current := m.View(); view.Height > current.Height {
		if current.Definition.Version == c.version {
			view.layout = current.layout // Callers tell schemas apart by their pointers.
		}
		m.view.Store(view)
		close(m.grown)
		m.grown = make(chan struct{})
	}
	return m.View(), nil
}

// loadLayout reads one version of the schema, and finds its relations' tables.
func loadLayout(ctx context.Context, q querier, version int) (*layout, error) {
	l := &layout{tables: map[string]table{}}
	if version == 0 {
		return l, nil
	}
	var value []byte
	err := q.QueryRowContext(ctx, "SELECT value FROM definitions WHERE version = ?", version).Scan(&value)
	if err != nil {
		return nil, err
	}
	if l.Definition, l.Schema, err = wire.ParseDefinition(value); err != nil {
		return nil, err
	}
	for _, r := range relations(l.Schema) {
		t := table{relation: r}
		if err := q.QueryRowContext(ctx, "SELECT number FROM relations WHERE name = ?", r.Name).Scan(&t.number); err != nil {
			return nil, err
		}
		l.tables[r.Name] = t
	}
	return l, nil
}
