// Package dcsat decides denial constraint satisfaction: whether a rule is false
// in every possible world of a blockchain database.
//
// A rule is evaluated once, over the committed and all the pending rows. Each
// match, or each group of an aggregate, then asks for one world that makes it
// true. Worlds are never enumerated, and every witness is replayed against the
// constraints and the rule before it is returned.
package dcsat

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/rule"
	"github.com/foresee-ledger/foresee/engine/internal/sql/conditional"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// DefaultLimit is the number of findings for each rule when [Options] gives none.
const DefaultLimit = 10

// Options adjust a check. The zero value reports on the whole database.
type Options struct {
	// Limit caps the findings for each rule. Zero means [DefaultLimit].
	Limit int
	// Candidate is the id of a pending transaction. If it is set, only the findings
	// that it is to blame for count. Those are true in some possible world that has
	// it, and are false, or nearer to their bound, in the same world less the candidate
	// and whatever cannot be appended without it. Every witness is such a world.
	Candidate string
}

// Check decides each rule, in parallel. When ctx's deadline passes, or the live
// heap outgrows GOMEMLIMIT, the rules that have no finding yet are [Unknown]; that
// is not an error.
func Check(ctx context.Context, db *worlds.Database, rules []*lang.Rule, options Options) (Report, error) {
	set := (*pending.Set)(db)
	if options.Limit < 0 {
		return Report{}, fmt.Errorf("the limit on findings is %d, and must be at least 1", options.Limit)
	}
	if options.Candidate != "" {
		if _, err := set.Find(options.Candidate); err != nil {
			return Report{}, err
		}
	}
	checked := make([]*rule.Rule, len(rules))
	for i, r := range rules {
		var err error
		if checked[i], err = unwrap(set, r); err != nil {
			return Report{}, err
		}
	}
	ctx, stop := withinMemory(ctx)
	defer stop()
	report := Report{Results: make([]Result, len(rules))}
	var group errgroup.Group
	group.SetLimit(2 * runtime.GOMAXPROCS(0)) // Room for easy rules to pass hard ones.
	for i, r := range checked {
		group.Go(func() (err error) {
			c := checker{
				view:      set.View(ctx),
				q:         r.Query,
				limit:     cmp.Or(options.Limit, DefaultLimit),
				candidate: set.Tx(options.Candidate),
			}
			report.Results[i], err = c.run(ctx, r)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return Report{}, err
	}
	return report, nil
}

// unwrap returns the checked form of a rule, which must be of the set's schema.
func unwrap(set *pending.Set, r *lang.Rule) (*rule.Rule, error) {
	checked := (*rule.Handle)(r).Rule()
	if checked == nil || checked.Schema != set.Schema() {
		return nil, fmt.Errorf("the rule %q was not parsed with this database's schema", r.Name())
	}
	return checked, nil
}

// checker decides one rule.
type checker struct {
	view      *pending.View
	q         *query.Query // nil if the rule is decided by its plans
	limit     int
	candidate *pending.Tx // nil unless only its findings count

	descendants []*pending.Tx    // of the candidate, which is the first; see seeds
	removal     *pending.Removal // see comparison

	open       int // counts towards tuning.OpenMatches
	findings   []Finding
	identities map[model.Row]bool // of the findings, if the query has any
	violated   bool               // whether a finding is true of R alone
	more       bool
}

func (c *checker) run(ctx context.Context, r *rule.Rule) (Result, error) {
	switch {
	case r.Fault != "":
		return Result{Rule: r.Name, Verdict: Unknown, Findings: []Finding{}, More: true, Reason: r.Fault}, nil
	case c.q == nil:
		c.checkPlans(ctx, r.Plans)
	case c.q.Contradictory(), c.q.CountsInVain():
	case c.q.Aggregate == nil:
		c.checkMatches(ctx)
	default:
		c.checkGroups(ctx)
	}
	rewordFindings(r.Wording, c.findings)
	result := Result{Rule: r.Name, Verdict: Safe, Findings: append([]Finding{}, c.findings...), More: c.more}
	if err := c.view.Err(); err != nil {
		if result.Reason = spentBudget(ctx, err); result.Reason == "" {
			return Result{}, fmt.Errorf("check the rule %s: %w", r.Name, err)
		}
		result.Verdict, result.More = Unknown, true
	}
	if c.violated {
		result.Verdict = Violated
	} else if len(c.findings) > 0 {
		result.Verdict = AtRisk
	}
	return result, nil
}

// spentBudget names the budget whose end has stopped a view, or returns "" for any other cause.
func spentBudget(ctx context.Context, err error) string {
	for _, budget := range []error{errTooManyMatches, conditional.ErrTooLarge, conditional.ErrTooManyRows, conditional.ErrScale, naive.ErrTooLarge} {
		if errors.Is(err, budget) {
			return err.Error()
		}
	}
	switch {
	case errors.Is(err, errBadWitness):
		return ""
	case errors.Is(context.Cause(ctx), errMemory):
		return errMemory.Error()
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return "the time ran out"
	}
	return ""
}

// report keeps a finding, unless it was made from a view that had stopped.
func (c *checker) report(finding Finding, onLedger bool) {
	if c.view.Err() == nil {
		c.findings, c.violated = append(c.findings, finding), c.violated || onLedger
	}
}

func (c *checker) full() bool { return len(c.findings) >= c.limit }
