package dcsat

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

// Text for people shows this many transactions and rows of a finding.
const shown = 12

// String shows the report to people: each rule's verdict, then its findings.
func (r Report) String() string {
	var b strings.Builder
	for _, result := range r.Results {
		b.WriteString(result.String())
	}
	return b.String()
}

// String shows the verdict and the findings, each line ending in a line feed.
func (r Result) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s", r.Rule, r.Verdict)
	if r.Reason != "" {
		fmt.Fprintf(&b, " (%s)", r.Reason)
	}
	b.WriteString("\n")
	for _, f := range r.Findings {
		fmt.Fprintf(&b, "  %s\n", f)
		for _, row := range f.Rows[:min(len(f.Rows), shown)] {
			fmt.Fprintf(&b, "    %s: %s\n", cmp.Or(row.Transaction, "committed"), row.Fact)
		}
		if len(f.Rows) > shown {
			fmt.Fprintf(&b, "    and %d more rows\n", len(f.Rows)-shown)
		}
	}
	if r.More && len(r.Findings) > 0 {
		b.WriteString("  There may be more findings.\n")
	}
	return b.String()
}

// String returns the finding as one sentence.
func (f Finding) String() string {
	var b strings.Builder
	switch last := len(f.Witness) - 1; {
	case last < 0:
		b.WriteString("On the ledger already, ")
	case last == 0:
		fmt.Fprintf(&b, "If %s commits, ", f.Witness[0])
	case last < shown:
		fmt.Fprintf(&b, "If %s and %s commit, ", strings.Join(f.Witness[:last], ", "), f.Witness[last])
	default:
		fmt.Fprintf(&b, "If %s and %d more commit, ", strings.Join(f.Witness[:shown-1], ", "), last+2-shown)
	}
	var bindings []string
	for _, binding := range f.Bindings {
		if f.Total == nil || f.Total.Aggregate != binding.Name { // That one is said below.
			bindings = append(bindings, binding.String())
		}
	}
	subject := ""
	if len(bindings) > 0 {
		subject = " for " + strings.Join(bindings, ", ")
	}
	if f.Fault != "" {
		return b.String() + "the rule cannot be evaluated" + subject + ": " + f.Fault + "."
	}
	t := f.Total
	if t == nil {
		b.WriteString("the rule is broken" + subject)
		if len(f.Absent) > 0 {
			b.WriteString(", with no " + strings.Join(f.Absent, " and no "))
		}
		return b.String() + "."
	}
	show := func(text string) string { return text }
	if !t.Bound.Type().Numeric() {
		show = strconv.Quote
	}
	fmt.Fprintf(&b, "%s%s is %s, which is %s %s", t.Aggregate, subject, show(t.Value), operatorWords(t.Operator), t.BoundText())
	if t.Against != "" {
		fmt.Fprintf(&b, " (%s)", t.Against)
	}
	if len(f.Witness) > 0 && t.Committed != "" {
		fmt.Fprintf(&b, "; on the ledger it is %s", show(t.Committed))
	}
	return b.String() + "."
}

func operatorWords(operator string) string {
	switch operator {
	case "<":
		return "under"
	case "<=":
		return "at most"
	case ">":
		return "over"
	case ">=":
		return "at least"
	case "!=":
		return "not"
	}
	return "exactly"
}
