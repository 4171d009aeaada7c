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
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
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
	_, err := m.Sync(ctx)
	if errors.Is(err, mirror.ErrOtherLedger) || err != nil && m.View().Schema == nil {
		return in, err
	}
	if err != nil {
		in.Doubt = err.Error()
	}
	copies := make([]pool.Copy, len(sources))
	var group sync.WaitGroup
	for i, source := range sources {
		group.Go(func() {
			c, err := source.Pool.Copy(ctx, pool.WithoutDead)
			if err != nil {
				in.Pools[i] = audit.Pool{Name: source.Name, Error: err.Error()}
				return
			}
			copies[i], in.Pools[i] = c, audit.Pool{Name: source.Name, Revision: c.Coverage.Revision, Pending: c.Coverage.Pending}
		})
	}
	group.Wait()
	if errors.Is(ctx.Err(), context.Canceled) {
		return in, ctx.Err()
	}
	// Taken last, it has whatever left any of the pools by committing.
	view := m.View()
	if view.Schema == nil {
		return in, fault.ErrNoSchema
	}
	in.Height, in.Snapshot = view.Height, &snapshot.Snapshot{Database: worlds.New(view.Schema, view)}
	var texts []string
	u := union{in: &in, view: view, seen: map[model.Fact]bool{}}
	for i, c := range copies {
		if err := u.add(context.WithoutCancel(ctx), sources[i].Name, i+1, c); err != nil {
			return in, err
		}
		if rules == nil && !slices.Contains(texts, c.RulesSource) {
			texts = append(texts, c.RulesSource)
			in.Snapshot.Rules = append(in.Snapshot.Rules, lang.RereadRules(view.Schema, c.RulesSource)...)
		}
	}
	if rules != nil {
		in.Snapshot.Rules, err = lang.ParseRules(view.Schema, rules.File, rules.Text)
	}
	return in, err
}

type union struct {
	in   *audit.Input
	view *mirror.View
	seen map[model.Fact]bool // the first claim of each append
}

// add takes each append once, though several pools or envelopes may have it.
func (u *union) add(ctx context.Context, source string, number int, c pool.Copy) error {
	for i, name := range c.Names() {
		e := c.Entries[i]
		if u.seen[e.Claims[0]] {
			continue
		}
		u.seen[e.Claims[0]] = true
		committed, err := u.committedSince(ctx, c.View, e)
		if err != nil {
			return err
		}
		if committed {
			continue
		}
		name = u.freeName(name, number)
		if err := u.in.Snapshot.Database.Add(model.Transaction{ID: name, Rows: e.Facts()}); err != nil {
			return err
		}
		u.in.Proposals = append(u.in.Proposals, proposal(name, source, e))
	}
	for _, e := range c.Overrides {
		u.in.Overrides = append(u.in.Overrides, proposal(e.Name(), source, e))
	}
	return nil
}

// committedSince reports whether an entry that was pending at an earlier view is on the ledger.
func (u *union) committedSince(ctx context.Context, earlier *mirror.View, e lifecycle.Entry) (bool, error) {
	if earlier.Height == u.view.Height {
		return false, nil
	}
	_, committed, err := model.First(ctx, u.view, e.Claims[0].Self())
	return committed, err
}

// freeName gives a name that another pool has taken its own pool's number, after an @.
func (u *union) freeName(name string, number int) string {
	usable := func(name string) bool {
		_, taken := u.in.Snapshot.Database.Transaction(name)
		return !taken && model.CheckID(name) == nil
	}
	if usable(name) {
		return name
	}
	free := fmt.Sprintf("%s@%d", name, number)
	for n := len(u.in.Proposals); !usable(free); n++ {
		free = fmt.Sprintf("%.48s-%d@%d", name, n, number)
	}
	return free
}

func proposal(name, source string, e lifecycle.Entry) audit.Proposal {
	return audit.Proposal{
		ID: name, Pool: source, MSP: e.MSP, Status: string(e.State.Status()), Admitted: e.Admitted,
		Held: e.State.OnHold() && !e.State.Outside(), Forced: e.Basis == lifecycle.ByForce, Reason: e.Reason,
	}
}
