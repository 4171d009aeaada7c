package mirror

import (
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/foresee-ledger/foresee/engine/model"
)

type queryShape struct {
	table   int
	width   int // of the relation, which a later schema may add to
	columns string
}

func shapeOf(t table, columns []int) queryShape {
	var encoded []byte
	for _, column := range columns {
		encoded = binary.AppendUvarint(encoded, uint64(column))
	}
	return queryShape{t.number, len(t.relation.Columns), string(encoded)}
}

type lookupKey struct {
	queryShape
	key   model.Row
	limit int
}

// recent remembers a view's short answers. An admission asks the same things for
// its constraints and again for each rule.
type recent struct {
	mu      sync.Mutex
	answers map[lookupKey][]model.Row
}

func (r *recent) get(key lookupKey) ([]model.Row, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	rows, ok := r.answers[key]
	return rows, ok
}

func (r *recent) put(key lookupKey, rows []model.Row) {
	const mostRows, mostAnswers = 4, 1 << 13
	if len(rows) > mostRows {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.answers == nil || len(r.answers) == mostAnswers {
		r.answers = map[lookupKey][]model.Row{}
	}
	r.answers[key] = rows
}

// Lookup matches the relation by name. The first lookup by some columns builds
// an index on them, which the file keeps.
func (v *View) Lookup(ctx context.Context, q model.Query) ([]model.Row, error) {
	t, known := v.tables[q.Relation.Name]
	if !known {
		return nil, nil
	}
	q, possible := narrow(q, len(t.relation.Columns))
	if !possible {
		return nil, nil
	}
	key := lookupKey{shapeOf(t, q.Columns), q.Key, q.Limit}
	if found, ok := v.recent.get(key); ok {
		return found, nil
	}
	statement, err := v.m.prepare(ctx, key.queryShape, t, q.Columns)
	if err != nil {
		return nil, fmt.Errorf("index %s in the mirror: %w", q.Relation.Name, err)
	}
	limit := q.Limit
	if limit == 0 {
		limit = -1
	}
	var found []model.Row
	// Watching a context costs two goroutines, which is more than a point read does.
	rows, err := statement.QueryContext(context.WithoutCancel(ctx), append(cells(nil, q.Key, len(q.Columns)), v.Height, limit)...)
	if err == nil {
		err = eachRow(ctx, rows, func(row model.Row) { found = append(found, row) })
	}
	if err != nil {
		return nil, fmt.Errorf("read %s from the mirror: %w", q.Relation.Name, err)
	}
	v.recent.put(key, found)
	return found, nil
}

// narrow restates a query on a later version of a relation for one that had only so
// many columns, and nulls in the rest. It returns false if no such row can match.
func narrow(q model.Query, width int) (model.Query, bool) {
	count, _ := slices.BinarySearch(q.Columns, width)
	if count == len(q.Columns) {
		return q, true
	}
	q.Columns = q.Columns[:count]
	return q, len(q.Key.AppendValues(nil)) <= count
}

func (m *Mirror) prepare(ctx context.Context, shape queryShape, t table, columns []int) (*sql.Stmt, error) {
	if statement, ok := m.queries.Load(shape); ok {
		return statement.(*sql.Stmt), nil
	}
	if index := t.index(columns); index != "" {
		var exists bool
		err := m.db.QueryRowContext(ctx, "SELECT count(*) FROM sqlite_schema WHERE name = ?", t.indexName(columns)).Scan(&exists)
		if err == nil && !exists {
			err = m.db.Update(ctx, func(tx *sql.Tx) error {
				_, err := tx.ExecContext(ctx, index)
				return err
			})
		}
		if err != nil {
			return nil, err
		}
	}
	statement, err := m.db.Prepared(ctx, t.lookup(t.row(), columns))
	if err == nil {
		m.queries.Store(shape, statement)
	}
	return statement, err
}

func eachRow(ctx context.Context, rows *sql.Rows, visit func(model.Row)) error {
	defer rows.Close()
	for ctx.Err() == nil && rows.Next() {
		var data sql.RawBytes
		if err := rows.Scan(&data); err != nil {
			return err
		}
		row, err := parseRow(data)
		if err != nil {
			return err
		}
		visit(row)
	}
	return errors.Join(ctx.Err(), rows.Err())
}
