package pool

import (
	"context"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/store"
	"github.com/foresee-ledger/foresee/engine/lang"
)

// Source is a text of rules, with the name of its file.
type Source struct{ File, Text string }

// Rules returns the text of the rules. It needs no mirror.
func (p *Pool) Rules(ctx context.Context) (source string, err error) {
	err = p.store.View(ctx, func(tx store.Tx) error {
		head, err := p.readHead(ctx, tx)
		if err != nil {
			return err
		}
		source, err = tx.Rules(ctx, head.Rules)
		return err
	})
	return source, err
}

// SetRules replaces the rules. Earlier texts are kept, with who set them.
func (p *Pool) SetRules(ctx context.Context, msp string, source Source) error {
	_, err := write(ctx, p, func(s *session) (none struct{}, err error) {
		rules, err := lang.ParseRules(s.view.Schema, source.File, source.Text)
		if err != nil {
			return none, fault.Invalid(err)
		}
		text := store.Text(lang.PortableRules(source.File, source.Text)) // What parses can have other bytes only in a comment.
		if text == s.rulesSource {
			return none, nil
		}
		revision, err := s.nextRevision(ctx)
		if err != nil {
			return none, err
		}
		s.head.Rules, s.rules, s.rulesSource = revision, rules, text
		return none, s.tx.PutRules(ctx, revision, text, msp)
	})
	return err
}
