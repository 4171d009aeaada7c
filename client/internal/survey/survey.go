// Package survey audits the union of one or more pools.
package survey

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/audit"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Source is a pool, with the name that a report gives it.
type Source struct {
	Name string
	Pool pool.Interface
}

// Options adjust an audit.
type Options struct {
	Rules  *pool.Source  // nil for those of all the pools
	Limit  int           // of findings for each rule
	Budget time.Duration // for gathering, and again for the scan
}

// Audit scans the union of the pools. A pool that does not answer, or a mirror
// that does not catch up, is a gap in the report and no error.
func Audit(ctx context.Context, m *mirror.Mirror, sources []Source, options Options) (audit.Report, error) {
	gathering, cancel := context.WithTimeout(ctx, options.Budget)
	defer cancel()
	in, err := gather(gathering, m, sources, options.Rules)
	if err != nil {
		return audit.Report{}, err
	}
	scanning, cancel := context.WithTimeout(ctx, options.Budget)
	defer cancel()
	return audit.Scan(scanning, in, options.Limit)
}

func gather(ctx context.Context, m *mirror.Mirror, sources []Source, rules *pool.Source) (audit.Input, error) {
	in := audit.Input{Now: time.Now(), Pools: make([]audit.Pool, len(sources))}
	if _, err := m.Sync(ctx); errors.Is(err, mirror.ErrOtherLedger) || err != nil && m.View().Schema == nil {
		return in, err
	} else if err != nil {
		in.Doubt = err.Error()
	}
	copies := make([]pool.Copy, len(sources))
	var group sync.WaitGroup
	for i, source := range sources {
		group.Go(func() {
			c, err := source.Pool.Copy(ctx)
			if err != nil {
				in.Pools[i] = audit.Pool{Name: source.Name, Error: err.Error()}
				return
			}
			copies[i], in.Pools[i] = c, audit.Pool{Name: source.Name, Revision: c.Revision, Pending: c.Pending}
		})
	}
	group.Wait()
	if errors.Is(ctx.Err(), context.Canceled) {
		return in, ctx.Err()
	}
	// Taken last, it has whatever left any of the pools by committing.
	view := m.View()
	if view.Schema == nil {
		return in, pool.ErrNoSchema
	}
	in.Height, in.Snapshot = view.Height, &snapshot.Snapshot{Database: worlds.New(view.Schema, view)}
	var texts []pool.Source
	u := union{in: &in, view: view, seen: map[model.Fact]bool{}}
	for i, c := range copies {
		if err := u.add(context.WithoutCancel(ctx), sources[i].Name, i+1, c); err != nil {
			return in, err
		}
		if text := (pool.Source{File: "a pool's rules", Text: c.RulesSource}); !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
	}
	if rules != nil {
		texts = []pool.Source{*rules}
	}
	for _, text := range texts {
		parsed, err := lang.ParseRules(view.Schema, text.File, text.Text)
		if err != nil {
			return in, err
		}
		in.Snapshot.Rules = append(in.Snapshot.Rules, parsed...)
	}
	return in, nil
}

type union struct {
	in   *audit.Input
	view *mirror.View
	seen map[model.Fact]bool // the first claim of each append
}

// add takes each append once, though several pools or envelopes may have it. One
// whose id is taken gets its pool's number after an @.
func (u *union) add(ctx context.Context, name string, number int, c pool.Copy) error {
	db := u.in.Snapshot.Database
	for _, e := range c.Entries {
		tx := e.Transaction()
		claim := tx.Rows[0]
		if u.seen[claim] {
			continue
		} else if u.seen[claim] = true; c.View.Height < u.view.Height {
			if _, committed, err := model.First(ctx, u.view, claim.Self()); err != nil {
				return err
			} else if committed {
				continue
			}
		}
		for n := 0; ; n++ {
			if _, taken := db.Transaction(tx.ID); !taken {
				break
			} else if tx.ID = fmt.Sprintf("%s@%d", e.ID, number); n > 0 || model.CheckID(tx.ID) != nil {
				tx.ID = fmt.Sprintf("%.48s-%d@%d", e.ID, len(u.in.Proposals)+n, number)
			}
		}
		if err := db.Add(tx); err != nil {
			return err
		}
		u.in.Proposals = append(u.in.Proposals, proposal(tx.ID, name, e))
	}
	for _, e := range c.Overrides {
		u.in.Overrides = append(u.in.Overrides, proposal(e.ID, name, e))
	}
	return nil
}

func proposal(id, name string, e pool.Entry) audit.Proposal {
	return audit.Proposal{
		ID: id, Pool: name, MSP: e.MSP, Status: string(e.Status), Admitted: e.Admitted,
		Held: e.Hold && !e.Registered && e.Status.Pending(), Forced: e.Forced, Reason: e.Reason,
	}
}
