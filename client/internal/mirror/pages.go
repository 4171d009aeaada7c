package mirror

import (
	"context"
	"database/sql"
	"fmt"
)

// startFromPages fills the mirror from the world state, for a peer that has no
// old blocks.
//
// The pages are read while blocks commit, so they hold all the rows of the height
// before the scan, and some of those up to the height after it. Following resumes
// from the first. The second is the floor, below which there is no view.
func (m *Mirror) startFromPages(ctx context.Context, progress func()) error {
	return m.write(ctx, func(w *writer) error {
		before, err := m.channel.Tip(ctx)
		if err != nil || before.Height <= w.height {
			return err
		}
		definition, err := m.channel.Definition(ctx)
		if err == nil && definition != nil {
			err = w.define(ctx, definition)
		}
		if err != nil {
			return err
		}
		const undated = -1
		for _, t := range w.tables {
			var read, held int
			for fact, err := range m.channel.Rows(ctx, t.relation) {
				if err == nil {
					_, err = w.insert(ctx, fact, undated, sql.Null[int]{})
				}
				if err != nil {
					return err
				}
				read++
				progress()
			}
			if err := w.tx.QueryRowContext(ctx, fmt.Sprintf("SELECT count(*) FROM rows_%d", t.number)).Scan(&held); err != nil {
				return err
			} else if held != read {
				return fmt.Errorf("%w: it has rows of %s that the peer lacks", ErrOtherLedger, t.relation.Name)
			}
		}
		after, err := m.channel.Tip(ctx)
		if err != nil {
			return err
		}
		w.floor = max(after.Height, before.Height)
		for _, t := range w.tables {
			if _, err := w.tx.ExecContext(ctx, fmt.Sprintf("UPDATE rows_%d SET block = ? WHERE block = ?", t.number), w.floor-1, undated); err != nil {
				return err
			}
		}
		return w.advance(ctx, before)
	})
}
