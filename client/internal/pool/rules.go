package pool

import (
	"context"
	"time"

	"github.com/foresee-ledger/foresee/engine/lang"
)

// Source is a text of rules, with the name that errors give it.
type Source struct{ File, Text string }

// Rules returns the text of the rules. It needs no mirror.
func (p *Pool) Rules(ctx context.Context) (source string, err error) {
	err = p.store.QueryRowContext(ctx, "SELECT coalesce((SELECT source FROM rules WHERE revision = head.rules), '') FROM head").Scan(&source)
	return source, err
}

// SetRules replaces the rules. Earlier texts are kept, with who set them.
func (p *Pool) SetRules(ctx context.Context, msp string, source Source) error {
	_, err := write(ctx, p, func(s *session) (struct{}, error) {
		rules, err := lang.ParseRules(s.view.Schema, source.File, source.Text)
		if err == nil && source.Text != s.rulesSource {
			s.revision++
			s.head.rules, s.rules, s.rulesSource = s.revision, rules, source.Text
			s.exec(ctx, "INSERT INTO rules VALUES ($1, $2, $3, $4)", s.revision, source.Text, msp, time.Now().UnixMilli())
		}
		return struct{}{}, err
	})
	return err
}
