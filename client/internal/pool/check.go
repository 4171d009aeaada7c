package pool

import (
	"context"
	"crypto/rand"
	"slices"
	"time"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Coverage names the ledger and the pending set that an answer is about.
type Coverage struct {
	Height   uint64
	Revision int64
	Pending  int
}

func (s *session) coverage() Coverage { return Coverage{s.view.Height, s.revision, len(s.pending)} }

// Report is a check's verdicts, with what they cover.
type Report struct {
	dcsat.Report
	Coverage
	Obstacle string // why a dry run's candidate cannot be appended, if it cannot
}

// blame checks the findings that a transaction in the index is to blame for.
func (s *session) blame(ctx context.Context, rules []*lang.Rule, candidate string, limit int) (Report, error) {
	ctx, cancel := context.WithTimeout(ctx, s.budget)
	defer cancel()
	report, err := dcsat.Check(ctx, s.db, rules, dcsat.Options{Candidate: candidate, Limit: limit})
	return Report{Report: report, Coverage: s.coverage()}, err
}

// Source is a text of rules, with the name that errors give it.
type Source struct{ File, Text string }

// DryRun checks a request as [Pool.Admit] would, against the given rules or else
// the pool's, and records nothing.
func (p *Pool) DryRun(ctx context.Context, r Request, source *Source, limit int) (Report, error) {
	return read(ctx, p, func(s *session) (report Report, err error) {
		rules := s.rules
		if source != nil {
			if rules, err = lang.ParseRules(s.view.Schema, source.File, source.Text); err != nil {
				return report, err
			}
		}
		if r.ID == "" && r.Ref == "" && len(r.Replaces) == 0 {
			r.ID, r.Ref = "candidate", rand.Text()
		}
		e, err := s.draft(ctx, r)
		if err != nil {
			return report, err
		}
		// Under an id that is taken it is a rival of that entry on the ledger, but
		// whoever asks means it as one more transaction.
		if old := s.pending[e.ID]; old == nil || old.claims[0] != e.claims[0] {
			tx := e.transaction()
			if len(e.Replaces) == 0 {
				tx.Rows = tx.Rows[1:]
			}
			for s.pending[tx.ID] != nil {
				tx.ID += "'"
			}
			if err := s.db.Add(tx); err != nil {
				return report, err
			}
			e.ID = tx.ID
			defer s.db.Remove(e.ID)
		}
		obstacles, err := s.db.Obstacles(ctx, []string{e.ID})
		if err != nil {
			return report, err
		}
		if report, err = s.blame(ctx, rules, e.ID, limit); obstacles[0] != nil {
			report.Obstacle = obstacles[0].Error()
		}
		return report, err
	})
}

// Copy is the ledger, the pending set and the rules at one moment. Later changes
// do not reach it, so long work on it holds up no admission.
type Copy struct {
	*snapshot.Snapshot
	Coverage
	Entries []Entry // oldest first
}

// Copy returns the pool's content. An entry's claims are left out where it has
// only its id as a reference and no other entry claims that.
func (p *Pool) Copy(ctx context.Context) (Copy, error) {
	return read(ctx, p, func(s *session) (Copy, error) {
		c := Copy{Coverage: s.coverage(), Snapshot: &snapshot.Snapshot{
			Database: worlds.New(s.view.Schema, s.view), Rules: s.rules,
			SchemaSource: s.view.Definition.Source, RulesSource: s.rulesSource,
		}}
		for _, id := range s.db.Pending() {
			e := *s.pending[id]
			tx := model.Transaction{ID: id, Rows: e.Append.Rows}
			if !slices.Equal(e.Append.References, []string{id}) || len(s.db.Contradicting(e.claims[0])) > 0 {
				tx = e.transaction()
			}
			if err := c.Database.Add(tx); err != nil {
				return c, err
			}
			c.Entries = append(c.Entries, e)
		}
		return c, nil
	})
}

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
