package pool

import (
	"context"
	"fmt"
	"time"

	"github.com/foresee-ledger/foresee/engine/lang"
)

// Source is a text of rules, with the name that errors give it.
type Source struct{ File, Text string }

// Rules returns the text of the rules. It needs no mirror.
func (p *Pool) Rules(ctx context.Context) (source string, err error) {
	err = p.store.View(ctx, func(tx Tx) error {
		return tx.QueryRowContext(ctx, "SELECT coalesce((SELECT source FROM rules WHERE revision = head.rules), '') FROM head").Scan(&source)
	})
	if err != nil {
		return "", fmt.Errorf("%w: %w", ErrStore, err)
	}
	return source, nil
}

// SetRules replaces the rules. Earlier texts are kept, with who set them.
func (p *Pool) SetRules(ctx context.Context, msp string, source Source) error {
	_, err := write(ctx, p, func(s *session) (struct{}, error) {
		rules, err := lang.ParseRules(s.view.Schema, source.File, source.Text)
		// What parses can have such bytes only in a comment.
		if source.Text = storable(source.Text); err == nil && source.Text != s.rulesSource {
			s.revision++
			s.head.rules, s.rules, s.rulesSource = s.revision, rules, source.Text
			s.exec(ctx, "INSERT INTO rules VALUES ($1, $2, $3, $4)", s.revision, source.Text, storable(msp), time.Now().UnixMilli())
		}
		return struct{}{}, err
	})
	return err
}
