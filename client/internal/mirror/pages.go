package mirror

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wait"
)

// undated is the block of a paged row until the floor is known.
const undated = -1

// errNoSchemaYet says that the world state seems to have no schema. Nothing shows
// at what height that was so, and therefore the file stays as it is, and the
// question is asked again whenever a later view is wanted.
var errNoSchemaYet = errors.New("the peer lacks the old blocks, and the world state has no schema to start from")

// startFromPages fills the mirror from the world state, for a peer that has no
// old blocks. It gives peers that lag a fifth of a second, and then returns
// errBroken, as for anything that may pass.
func (m *Mirror) startFromPages(ctx context.Context, progress func()) error {
	const longestDelay = 160 * time.Millisecond
	for delay := 10 * time.Millisecond; ; delay *= 4 {
		err := m.write(ctx, func(w *writer) error { return w.pages(ctx, m.channel, progress) })
		lagging := errors.Is(err, channel.ErrUnknownHeight)
		if lagging && delay <= longestDelay && wait.For(ctx, delay) == nil {
			continue
		}
		if lagging || errors.Is(err, errNoSchemaYet) || channel.Passing(err) {
			return fmt.Errorf("%w: %w", errBroken, err)
		}
		return err
	}
}

// pages reads the schema and every row.
//
// The pages are read while blocks commit, and from peers at any heights. The reader
// makes sure that they hold all the rows of the height at which following resumes,
// and tells a height that they do not go beyond. That is the floor, below which
// there is no view.
func (w *writer) pages(ctx context.Context, ch *channel.Channel, progress func()) error {
	tip, err := ch.Tip(ctx)
	if err != nil {
		return err
	}
	if err := verify(ctx, w.tx, tip); err != nil {
		return err
	}
	if tip.Height <= w.height && !w.unchecked() {
		return errBroken // Another process has been here first, and the next stream starts later.
	}
	state := ch.ReadState(max(tip.Height, w.height, w.floor))
	definition, err := state.Definition(ctx)
	switch {
	case err != nil:
		return err
	case definition == nil && w.version > 0:
		return fmt.Errorf("%w: the one that answered has no schema", channel.ErrUnknownHeight)
	case definition == nil:
		return errNoSchemaYet
	}
	if err := w.define(ctx, definition); err != nil {
		return err
	}
	for _, t := range w.tables {
		err := w.pagesOf(ctx, state, t, progress)
		if _, unreadable := errors.AsType[*model.InputError](err); unreadable {
			if later, _ := state.Definition(ctx); !bytes.Equal(later, definition) {
				return errBroken // The relation may have gained a column meanwhile.
			}
		}
		if err != nil {
			return err
		}
	}
	w.floor, w.checkedFloor = state.Height(), state.Height()
	for _, t := range w.tables {
		if _, err := w.tx.ExecContext(ctx, fmt.Sprintf("UPDATE rows_%d SET block = ? WHERE block = ?", t.number), w.floor-1, undated); err != nil {
			return err
		}
	}
	if tip.Height <= w.height {
		return nil
	}
	return w.advance(ctx, tip)
}

// pagesOf adds the rows that one table lacks, and makes sure that it has no others.
func (w *writer) pagesOf(ctx context.Context, state *channel.StateReader, t table, progress func()) error {
	var read, held int
	for fact, err := range state.Rows(ctx, t.relation) {
		if err != nil {
			return err
		}
		if _, err := w.insert(ctx, fact, undated, sql.Null[int]{}); err != nil {
			return err
		}
		read++
		progress()
	}
	if err := w.tx.QueryRowContext(ctx, fmt.Sprintf("SELECT count(*) FROM rows_%d", t.number)).Scan(&held); err != nil {
		return err
	}
	switch {
	case held == read:
		return nil
	case w.unchecked(): // Its pages may have come from a peer that was far ahead.
		return fmt.Errorf("%w: the mirror has rows of %s that the one that answered lacks", channel.ErrUnknownHeight, t.relation.Name)
	default:
		return fmt.Errorf("%w: it has rows of %s that the peer lacks", ErrOtherLedger, t.relation.Name)
	}
}
