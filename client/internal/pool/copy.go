package pool

import (
	"context"
	"fmt"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Copy is the ledger, the pending set and the rules at one moment. Later changes
// do not reach it, so long work on it holds up no admission.
type Copy struct {
	Coverage    Coverage
	View        *mirror.View
	Entries     []lifecycle.Entry // oldest first
	Rules       []*lang.Rule
	RulesSource string
	Overrides   []lifecycle.Entry // the latest, in any state, newest first
	Dead        []lifecycle.Entry // only [WithDead]
}

// Extent says how much a [Copy] has.
type Extent int

// The extents.
const (
	WithoutDead Extent = iota
	WithDead
)

const mostOverrides = 1000

// Copy returns the pool's content.
func (p *Pool) Copy(ctx context.Context, extent Extent) (Copy, error) {
	return read(ctx, p, func(s *session) (c Copy, err error) {
		c = s.copy()
		if c.Overrides, err = s.entries().Overrides(ctx, mostOverrides); err != nil {
			return c, err
		}
		if extent == WithDead {
			c.Dead, err = s.entries().Dead(ctx)
		}
		return c, err
	})
}

func (m *memory) copy() Copy {
	return Copy{Coverage: m.coverage(), View: m.view, Entries: m.pending.All(), Rules: m.rules, RulesSource: m.rulesSource}
}

// rulesFrom returns the rules in a source, or with none the pool's.
func (c Copy) rulesFrom(source *Source) ([]*lang.Rule, error) {
	if source == nil {
		return c.Rules, nil
	}
	rules, err := lang.ParseRules(c.View.Schema, source.File, source.Text)
	return rules, fault.Invalid(err)
}

// Check decides the given rules, or else the pool's, within the budget.
func (c Copy) Check(ctx context.Context, source *Source, limit int, budget time.Duration) (Report, error) {
	rules, err := c.rulesFrom(source)
	if err != nil {
		return Report{}, err
	}
	db, err := c.database(c.View, func(lifecycle.Entry) bool { return false })
	if err != nil {
		return Report{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, budget)
	defer cancel()
	report, err := dcsat.Check(ctx, db, rules, dcsat.Options{Limit: limit})
	return Report{Report: report, Coverage: c.Coverage}, err
}

// Names returns the entries' names, in order. Each is a valid id, and no two are alike.
func (c Copy) Names() []string {
	qualified := map[string]bool{}
	for _, e := range c.Entries {
		if e.Shared {
			qualified[e.Name()] = true
		}
	}
	all, taken := make([]string, len(c.Entries)), make(map[string]bool, len(c.Entries))
	for i, e := range c.Entries {
		name := e.Name()
		if qualified[name] { // An id that looks like another's MSP/id must not take its place.
			name = e.String()
		}
		for n := 1; taken[name] || model.CheckID(name) != nil; n++ { // It is too long.
			name = fmt.Sprintf("%.48s#%d", e.String(), n)
		}
		all[i], taken[name] = name, true
	}
	return all
}
