package mirror

import (
	"context"
	"errors"

	"github.com/foresee-ledger/foresee/client/internal/channel"
)

var errClosed = errors.New("the client is closed")

// tipQueue lets concurrent callers share one question to the peer. None of them
// takes the answer to a question that was sent before it came.
type tipQueue struct {
	asking  bool
	waiting *tipQuestion // not sent yet
}

type tipQuestion struct {
	answered chan struct{}
	tip      channel.Tip
	err      error
}

func (m *Mirror) tip(ctx context.Context) (channel.Tip, error) {
	m.mu.Lock()
	if m.life.Err() != nil {
		m.mu.Unlock()
		return channel.Tip{}, errClosed
	}
	if m.tips.waiting == nil {
		m.tips.waiting = &tipQuestion{answered: make(chan struct{})}
	}
	question := m.tips.waiting
	if !m.tips.asking {
		m.tips.asking = true
		m.working.Go(m.askTips)
	}
	m.mu.Unlock()
	select {
	case <-question.answered:
		return question.tip, question.err
	case <-ctx.Done():
		return channel.Tip{}, ctx.Err()
	}
}

func (m *Mirror) askTips() {
	for {
		m.mu.Lock()
		question := m.tips.waiting
		m.tips = tipQueue{asking: question != nil}
		m.mu.Unlock()
		if question == nil {
			return
		}
		question.tip, question.err = m.channel.Tip(m.life)
		close(question.answered)
	}
}
