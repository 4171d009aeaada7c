package mirror

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/internal/wait"
)

const (
	// stallTime is how long a stream may deliver nothing.
	stallTime = 30 * time.Second
	// fruitlessStreams is how many streams in a row may break before any block.
	fruitlessStreams = 4
	// batchBytes is roughly the most that goes into one database transaction.
	batchBytes = 16 << 20
)

var errBroken = errors.New("the stream of blocks ended")

// follower is one stream of blocks being written to the file.
type follower struct {
	stop     context.CancelFunc
	progress atomic.Uint64 // counts blocks and paged rows
	done     chan struct{}
	err      error // set before done is closed
}

// Sync returns a view with every block that the peer had when it was called. If
// the peer lacks the old blocks and no schema is found, the view is of height 0.
func (m *Mirror) Sync(ctx context.Context) (*View, error) {
	tip, err := m.tip(ctx)
	if err != nil {
		return nil, err
	}
	view, err := m.Reach(ctx, tip)
	if errors.Is(err, errNoSchemaYet) {
		return &View{m: m, layout: &layout{}}, nil
	}
	return view, err
}

// Reach returns a view of at least the height of tip, which must be on its chain.
// If the blocks do not come, the error is [ErrStale].
func (m *Mirror) Reach(ctx context.Context, tip channel.Tip) (*View, error) {
	view := m.View()
	for fruitless := 0; view.Height < tip.Height; {
		next, err := m.next(ctx, view)
		if errors.Is(err, errBroken) {
			fruitless++
			if fruitless == fruitlessStreams || errors.Is(err, errNoSchemaYet) {
				return nil, fmt.Errorf("%w: it has %d of %d blocks, and %w", ErrStale, view.Height, tip.Height, err)
			}
			err = wait.For(ctx, 10*time.Millisecond<<fruitless)
		} else {
			view, fruitless = next, 0
		}
		if err != nil {
			return nil, err
		}
	}
	return view, view.Verify(ctx, tip)
}

// Next waits for a view later than the given one, through any break in the stream.
func (m *Mirror) Next(ctx context.Context, view *View) (*View, error) {
	for delay := 10 * time.Millisecond; ; delay = min(2*delay, time.Second) {
		next, err := m.next(ctx, view)
		if !errors.Is(err, errBroken) {
			return next, err
		}
		if err := wait.For(ctx, delay); err != nil {
			return nil, err
		}
	}
}

// next waits for a later view from one stream.
func (m *Mirror) next(ctx context.Context, view *View) (*View, error) {
	if latest, err := m.reload(ctx); err != nil || latest.Height > view.Height {
		return latest, err
	}
	f, grown, err := m.follow()
	if err != nil {
		return nil, err
	}
	if m.View().Height <= view.Height {
		select {
		case <-grown:
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-f.done:
			if m.View().Height <= view.Height {
				return nil, f.err
			}
		}
	}
	return m.View(), nil
}

// guard ends a stream that has long been silent, whether or not its callers have
// stayed. A dead connection can look the same as a quiet channel, and the next
// caller starts another.
func (f *follower) guard(ctx context.Context, stall time.Duration) {
	for seen := f.progress.Load(); wait.For(ctx, stall) == nil; {
		if now := f.progress.Load(); now != seen {
			seen = now
		} else {
			f.stop()
		}
	}
}

// follow starts a follower unless one is running.
func (m *Mirror) follow() (*follower, <-chan struct{}, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.life.Err() != nil {
		return nil, nil, errClosed
	}
	if m.follower == nil {
		ctx, stop := context.WithCancel(m.life)
		f := &follower{stop: stop, done: make(chan struct{})}
		m.follower = f
		m.working.Go(func() { f.guard(ctx, stallTime) })
		m.working.Go(func() {
			defer stop()
			f.err = m.run(ctx, f)
			if ctx.Err() != nil {
				f.err = errBroken
			}
			m.mu.Lock()
			m.follower = nil
			m.mu.Unlock()
			close(f.done)
		})
	}
	return m.follower, m.grown, nil
}

// run returns errBroken unless the fault is one that another stream would meet too.
func (m *Mirror) run(ctx context.Context, f *follower) error {
	for {
		c, err := m.checkpoint(ctx, m.db)
		if err != nil {
			return err
		}
		// Another process may have just written blocks, which this stream will not bring.
		if _, err := m.reload(ctx); err != nil {
			return err
		}
		if !c.unchecked() {
			before := f.progress.Load()
			err := m.stream(ctx, f, c.height)
			if !errors.Is(err, errBroken) || f.progress.Load() > before || !m.channel.PredatesSnapshot(ctx, c.height) {
				return err
			}
		}
		if err := m.startFromPages(ctx, func() { f.progress.Add(1) }); err != nil {
			return err
		}
	}
}

func (m *Mirror) stream(ctx context.Context, f *follower, from uint64) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	blocks, err := m.channel.Blocks(ctx, from)
	if err != nil {
		return fmt.Errorf("%w: %w", errBroken, err)
	}
	// A queue lets blocks arrive while others are written, so that they go in batches.
	queue := make(chan *common.Block, 16)
	m.working.Go(func() {
		defer close(queue)
		for block := range blocks {
			select {
			case queue <- block:
			case <-ctx.Done():
			}
		}
	})
	for first := range queue {
		batch := []*common.Block{first}
		for size := blockSize(first); len(queue) > 0 && size < batchBytes; {
			batch = append(batch, <-queue)
			size += blockSize(batch[len(batch)-1])
		}
		if err := m.apply(ctx, batch); err != nil {
			return err
		}
		f.progress.Add(1)
	}
	return errBroken
}

func blockSize(block *common.Block) (size int) {
	for _, envelope := range block.GetData().GetData() {
		size += len(envelope)
	}
	return size
}
