package dcsat

import (
	"encoding/json"
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Verdict is the answer for one rule.
type Verdict string

// The verdicts. Only Safe is a promise that the rule cannot be broken.
const (
	Safe     Verdict = "safe"     // false in every possible world
	Unknown  Verdict = "unknown"  // not decided within the budget
	AtRisk   Verdict = "at_risk"  // true in some possible world
	Violated Verdict = "violated" // true of the committed rows alone
)

// Report has a result for each rule, in the rules' order.
type Report struct {
	Results []Result `json:"results"`
}

// Verdict returns the gravest of the rules' verdicts.
func (r Report) Verdict() Verdict {
	for _, verdict := range []Verdict{Violated, AtRisk, Unknown} {
		if slices.ContainsFunc(r.Results, func(result Result) bool { return result.Verdict == verdict }) {
			return verdict
		}
	}
	return Safe
}

// Result is what was found for one rule.
type Result struct {
	Rule     string    `json:"rule"`
	Verdict  Verdict   `json:"verdict"`
	Findings []Finding `json:"findings"`
	// More is set when the search stopped early, so there may be other findings.
	More bool `json:"more"`
	// Reason names the budget that ran out, if one did.
	Reason string `json:"reason,omitempty"`
}

// Finding is a match of a rule, or a group of an aggregate, that is true in some
// possible world.
type Finding struct {
	// Bindings has a match's variables, a group's by variables, or the columns that SQL selects.
	Bindings Bindings `json:"bindings"`
	// Witness lists pending transactions in an order in which they can be appended
	// to make the finding true. None of them can be left out.
	Witness []string `json:"witness"`
	// Rows has the rows of a match, or those of the witness that count in a group.
	Rows []Evidence `json:"rows,omitempty"`
	// Absent shows the negated atoms of a match, with their values filled in.
	Absent []string `json:"absent,omitempty"`
	// Total is set for a group.
	Total *Total `json:"total,omitempty"`
	// Fault is set if the finding is that an SQL rule cannot be evaluated, as after a
	// division by zero, and says why.
	Fault string `json:"fault,omitempty"`
}

// Evidence is a row behind a finding.
type Evidence struct {
	Relation string     `json:"relation"`
	Fact     model.Fact `json:"row"`
	// Transaction is the one in the witness that adds it, or empty if it is committed.
	Transaction string `json:"transaction,omitempty"`
}

// Total is a group's aggregate. Its values are text, as from [model.Value.Text],
// because a sum may be larger than any column can hold.
type Total struct {
	Aggregate string      `json:"aggregate"`           // such as "sum(x)"
	Value     string      `json:"value"`               // after the witness
	Committed string      `json:"committed,omitempty"` // before it; empty if the group then has no match
	Operator  string      `json:"operator"`
	Bound     model.Value `json:"bound"`
	// BoundScale is to Bound as [Binding.Scale] is to its value.
	BoundScale int `json:"-"`
	// Against is the SQL whose value Bound is, unless that is a constant.
	Against string `json:"against,omitempty"`
}

// Binding is a variable with its value.
type Binding struct {
	Name  string
	Value model.Value
	// Scale is the fewest decimal places to show a decimal with, as its SQL column has them.
	Scale int
}

// Bindings lists variables in the order in which the rule names them.
type Bindings []Binding

// MarshalJSON writes an object from names to values.
func (bindings Bindings) MarshalJSON() ([]byte, error) {
	object := make(map[string]shownValue, len(bindings))
	for _, b := range bindings {
		object[b.Name] = shownValue{b.Value, b.Scale}
	}
	return json.Marshal(object)
}
