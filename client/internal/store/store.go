// Package store keeps a pool's entries and rules in an SQL database, as a log in
// which every change has the next revision. It knows no policy: what to write is
// the pool's to decide.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/fault"
)

// Database runs transactions. A context bounds only the wait for one.
type Database interface {
	// Update runs change in a transaction that excludes every other writer, and
	// commits it durably if change returns nil.
	Update(ctx context.Context, change func(SQL) error) error
	// View runs look in a transaction that sees one state.
	View(ctx context.Context, look func(SQL) error) error
	Close() error
}

// SQL is a transaction of a [Database].
type SQL interface {
	ExecContext(ctx context.Context, statement string, arguments ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, arguments ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, arguments ...any) *sql.Row
}

// Store is an open store. It is safe for concurrent use.
type Store struct{ db Database }

// New returns the store in a database that has been migrated, which it takes over.
func New(db Database) *Store { return &Store{db} }

// Close closes the database.
func (s *Store) Close() error { return s.db.Close() }

// Update is [Database.Update]. It returns change's own error as it is.
func (s *Store) Update(ctx context.Context, change func(Tx) error) error {
	return transact(ctx, s.db.Update, change)
}

// View is [Database.View]. It returns look's own error as it is.
func (s *Store) View(ctx context.Context, look func(Tx) error) error {
	return transact(ctx, s.db.View, look)
}

func transact(ctx context.Context, begin func(context.Context, func(SQL) error) error, run func(Tx) error) error {
	var own error
	err := begin(ctx, func(tx SQL) error {
		own = run(Tx{tx})
		return own
	})
	if own != nil || errors.Is(err, ctx.Err()) || errors.Is(err, fault.ErrOtherPool) {
		return err
	}
	return failed(err)
}

func failed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", fault.ErrStore, err)
}

// Tx is a transaction. Its statements run to their end whatever becomes of their
// context, since calls that share the transaction depend on it. Its errors match
// [fault.ErrStore], and after one the transaction must be given up.
type Tx struct{ sql SQL }

func (tx Tx) exec(ctx context.Context, statement string, arguments ...any) error {
	_, err := tx.sql.ExecContext(context.WithoutCancel(ctx), statement, arguments...)
	return failed(err)
}

// Version names one state of the log. A revision alone does not, since a store
// that is restored or copied uses the same numbers for other changes. So each run
// of revisions by one writer has a random term, as in Raft.
type Version struct {
	Revision int64
	Term     string
}

// Head is how far the store has got.
type Head struct {
	Version
	Pool       string      // tells the pool from any other, such as one that replaced it after a loss
	Deployment string      // the channel and chaincode, once anything is written
	Rules      int64       // the revision at which the rules were set
	Settled    channel.Tip // the entries have been settled against these blocks
}

// Head reads the head.
func (tx Tx) Head(ctx context.Context) (h Head, err error) {
	err = tx.sql.QueryRowContext(context.WithoutCancel(ctx), "SELECT id, deployment, latest, term, rules, height, hash FROM head, pool").
		Scan(&h.Pool, &h.Deployment, &h.Revision, &h.Term, &h.Rules, &h.Settled.Height, &h.Settled.Hash)
	return h, failed(err)
}

// SetHead writes all of the head but the pool's id.
func (tx Tx) SetHead(ctx context.Context, h Head) error {
	return tx.exec(ctx, "UPDATE head SET deployment = $1, latest = $2, term = $3, rules = $4, height = $5, hash = $6",
		h.Deployment, h.Revision, h.Term, h.Rules, h.Settled.Height, h.Settled.Hash)
}

// BeginTerm records the first version of a term. A writer may go on with its term
// only while the log has everything that it has written.
func (tx Tx) BeginTerm(ctx context.Context, first Version) error {
	return tx.exec(ctx, "INSERT INTO terms VALUES ($1, $2)", first.Revision, first.Term)
}

// Follows reports whether the log, which has this head, has passed through a version.
func (tx Tx) Follows(ctx context.Context, head Head, v Version) (bool, error) {
	if head.Revision < v.Revision || head.Term == v.Term {
		return head.Revision >= v.Revision, nil
	}
	var term string
	err := tx.sql.QueryRowContext(context.WithoutCancel(ctx), "SELECT term FROM terms WHERE revision <= $1 ORDER BY revision DESC LIMIT 1", v.Revision).Scan(&term)
	return term == v.Term, failed(err)
}

// Rules returns the text that was set at a revision. At revision 0 there is none.
func (tx Tx) Rules(ctx context.Context, revision int64) (source string, err error) {
	if revision == 0 {
		return "", nil
	}
	err = tx.sql.QueryRowContext(context.WithoutCancel(ctx), "SELECT source FROM rules WHERE revision = $1", revision).Scan(&source)
	return source, failed(err)
}

// PutRules adds a text of rules, with who set it.
func (tx Tx) PutRules(ctx context.Context, revision int64, source, msp string) error {
	return tx.exec(ctx, "INSERT INTO rules VALUES ($1, $2, $3, $4)", revision, Text(source), Text(msp), time.Now().UnixMilli())
}

// Summary tells one store from another, and needs no schema.
type Summary struct {
	Pool string
	// Pending is the id of some entry that was pending when it was last settled, if any was.
	Pending string
}

// Summarise reads the summary.
func (s *Store) Summarise(ctx context.Context) (summary Summary, err error) {
	err = s.View(ctx, func(tx Tx) error {
		const query = "SELECT id, coalesce((SELECT id FROM entries WHERE pending ORDER BY position LIMIT 1), '') FROM pool"
		return failed(tx.sql.QueryRowContext(ctx, query).Scan(&summary.Pool, &summary.Pending))
	})
	return summary, err
}
