// Package rule is the checked form of a rule in either language, which lang
// produces and dcsat decides.
package rule

import (
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/lower"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Rule is a denial constraint. It has a Query, Plans, both if they mean the same, or a Fault.
type Rule struct {
	Name   string
	Schema *model.Schema
	// Query is nil for a rule in SQL, unless package lower has recognised it.
	Query *query.Query
	// Plans are bound, and not optimised. The rule is broken when one of them has a row.
	Plans []*plan.Query
	// Fault says why a text of rules no longer fits the schema. The verdict is then unknown.
	Fault string
	// Wording is set if there are a Query and Plans.
	Wording *lower.Wording
}

// FromPlans returns the rule in SQL that has these plans.
func FromPlans(name string, schema *model.Schema, plans []*plan.Query) *Rule {
	q, wording := lower.Rule(name, schema, plans)
	return &Rule{Name: name, Schema: schema, Query: q, Plans: plans, Wording: wording}
}

// Handle hides a rule inside lang.Rule, which is defined as this type, so that
// the engine's packages can share it without it becoming public API.
type Handle struct{ rule *Rule }

// Wrap returns the handle of r.
func Wrap(r *Rule) *Handle { return &Handle{r} }

// Rule returns what h hides. It is nil for a nil or zero handle.
func (h *Handle) Rule() *Rule {
	if h == nil {
		return nil
	}
	return h.rule
}
