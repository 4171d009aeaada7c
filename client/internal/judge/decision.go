package judge

import (
	"strings"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Cause is the kind of a refusal.
type Cause string

// The causes. The SDK's own constants explain them.
const (
	BreaksRule       Cause = "rule"
	Undecided        Cause = "undecided"
	Conflict         Cause = "conflict"
	MissingTarget    Cause = "missing_target"
	InUse            Cause = "in_use"
	AlreadyCommitted Cause = "already_committed"
	AlreadyDead      Cause = "already_dead"
	Replaced         Cause = "replaced"
)

// OfRules reports whether the cause is one that an override sets aside.
func (c Cause) OfRules() bool { return c == BreaksRule || c == Undecided }

// Decision is the judge's answer.
type Decision struct {
	// Cause is empty if the candidate may go on.
	Cause  Cause
	Reason string
	// Findings has a result for each rule. One in no possible world breaks none.
	Findings dcsat.Report
	// Checked says whether the decision came from the rules.
	Checked bool
	// Conflict is the row that rules the candidate out for good, if one does.
	Conflict *model.ConflictError
}

// Obstacle returns the reason for a refusal that the rules have no part in.
func (d Decision) Obstacle() string {
	if d.Cause == "" || d.Cause.OfRules() {
		return ""
	}
	return d.Reason
}

// unchecked is a decision about a candidate that cannot add a row to any world.
func unchecked(rules []*lang.Rule, cause Cause, reason string) Decision {
	return Decision{Cause: cause, Reason: reason, Findings: Uniform(rules, dcsat.Safe, "")}
}

// Uniform gives every rule one verdict. The reason is that of an unknown one.
func Uniform(rules []*lang.Rule, verdict dcsat.Verdict, reason string) dcsat.Report {
	report := dcsat.Report{Results: make([]dcsat.Result, len(rules))}
	for i, rule := range rules {
		report.Results[i] = dcsat.Result{Rule: rule.Name(), Verdict: verdict, Findings: []dcsat.Finding{}, More: verdict == dcsat.Unknown, Reason: reason}
	}
	return report
}

// byFindings is the decision that follows from the findings that a candidate is to blame for.
func byFindings(findings dcsat.Report) Decision {
	d := Decision{Reason: Objection(findings), Findings: findings, Checked: true}
	switch findings.Verdict() {
	case dcsat.Safe:
	case dcsat.Unknown:
		d.Cause = Undecided
	default:
		d.Cause = BreaksRule
	}
	return d
}

// Objection names the rules that a candidate's findings are not safe under, if there are any.
func Objection(findings dcsat.Report) string {
	var broken, undecided []string
	for _, result := range findings.Results {
		switch result.Verdict {
		case dcsat.Safe:
		case dcsat.Unknown:
			undecided = append(undecided, result.Rule)
		default:
			broken = append(broken, result.Rule)
		}
	}
	switch {
	case len(broken) > 0:
		return "it could break " + strings.Join(broken, ", ")
	case len(undecided) > 0:
		return "the check of " + strings.Join(undecided, ", ") + " did not finish"
	}
	return ""
}
