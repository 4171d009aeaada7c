// Package postgres keeps a pool in PostgreSQL, where several replicas can share it.
package postgres

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/foresee-ledger/foresee/client/internal/store"
)

// defaultSchema holds the tables, unless the URL has a search_path.
const defaultSchema = "foresee"

type database struct {
	db *sql.DB
	// limit bounds a transaction, so that a dead server cannot hang the pool.
	limit time.Duration
}

// Open connects to the database at url, and creates or migrates the pool's tables.
// A check within a transaction may take up to budget.
func Open(ctx context.Context, url string, budget time.Duration) (*store.Store, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	schema := config.RuntimeParams["search_path"]
	if schema == "" {
		schema = defaultSchema
	}
	config.RuntimeParams["search_path"] = pgx.Identifier{schema}.Sanitize()
	// The server frees the lock of a replica that hangs or is cut off.
	idle := budget + 10*time.Second
	config.RuntimeParams["idle_in_transaction_session_timeout"] = strconv.FormatInt(idle.Milliseconds(), 10)

	s := &database{db: stdlib.OpenDB(*config), limit: 4*idle + 5*time.Minute}
	s.db.SetMaxOpenConns(4)
	if err := s.transact(ctx, nil, func(tx *sql.Tx) error { return migrate(ctx, tx, schema) }); err != nil {
		return nil, errors.Join(fmt.Errorf("open the pool in the PostgreSQL database %q: %w", config.Database, err), s.Close())
	}
	return store.New(s), nil
}

func migrate(ctx context.Context, tx *sql.Tx, schema string) error {
	var durable, exists bool
	if _, err := tx.ExecContext(ctx, "SELECT pg_advisory_xact_lock(hashtext($1))", "foresee/"+schema); err != nil {
		return err
	}
	if err := tx.QueryRowContext(ctx, "SELECT current_setting('synchronous_commit') != 'off', current_schema() IS NOT NULL").Scan(&durable, &exists); err != nil {
		return err
	}
	if !durable {
		return errors.New("synchronous_commit is off, so a crash could lose an entry that was acknowledged")
	}
	if !exists { // Asking first spares an owner of the schema the right to create one.
		if _, err := tx.ExecContext(ctx, "CREATE SCHEMA "+pgx.Identifier{schema}.Sanitize()); err != nil {
			return err
		}
	}
	steps, version := store.PostgresMigrations(), 0
	if _, err := tx.ExecContext(ctx, "CREATE TABLE IF NOT EXISTS pool_versions (version INTEGER PRIMARY KEY)"); err != nil {
		return err
	}
	if err := tx.QueryRowContext(ctx, "SELECT coalesce(max(version), 0) FROM pool_versions").Scan(&version); err != nil {
		return err
	}
	if version > len(steps) {
		return fmt.Errorf("it has format version %d and this release reads up to version %d: upgrade Foresee", version, len(steps))
	}
	for i, step := range steps[version:] {
		if _, err := tx.ExecContext(ctx, step); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, "INSERT INTO pool_versions VALUES ($1)", version+i+1); err != nil {
			return err
		}
	}
	return nil
}

// Update takes the lock of the head's one row. Each later statement then sees all
// that the previous writer committed.
func (s *database) Update(ctx context.Context, change func(store.SQL) error) error {
	return s.transact(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted}, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, "SELECT FROM head FOR UPDATE"); err != nil {
			return err
		}
		return change(tx)
	})
}

func (s *database) View(ctx context.Context, look func(store.SQL) error) error {
	return s.transact(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}, func(tx *sql.Tx) error { return look(tx) })
}

func (s *database) transact(ctx context.Context, options *sql.TxOptions, run func(*sql.Tx) error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.limit)
	defer cancel()
	tx, err := s.db.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // Does nothing after a commit.
	if err := run(tx); err != nil {
		return err
	}
	return tx.Commit()
}

func (s *database) Close() error { return s.db.Close() }
