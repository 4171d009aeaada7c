package audit

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/foresee-ledger/foresee/engine/dcsat"
)

// String shows the report to people. Long lists are cut at the scan's limit, except
// for the suggested cancellations, which are of use only as a whole.
func (r Report) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "Audit: %s\nCovers %s.\n", r.Verdict(), r.coverage())
	for _, pool := range r.Pools {
		fmt.Fprintf(&b, "  %s\n", pool)
	}
	for _, gap := range r.Gaps {
		fmt.Fprintf(&b, "Nothing can be called safe: %s.\n", oneLine(gap))
	}
	for _, result := range r.Results {
		result.write(&b)
	}
	if len(r.Cancel.Transactions)+len(r.Cancel.Remains) > 0 {
		b.WriteString("\n" + when(r.advice() != "", r.advice()+"\n"))
	}
	for _, c := range r.Cancel.Transactions {
		fmt.Fprintf(&b, "  %s, for %s%s\n", c.Entry, enumerate(c.Rules, "and"), when(len(c.Attempts) > 0, "; that also cancels "+enumerate(c.Attempts, "and")))
	}
	for _, remainder := range r.Cancel.Remains {
		fmt.Fprintln(&b, remainder)
	}
	writeList(&b, "Conflicts", len(r.Conflicts), r.Conflicts, r.limit, Conflict.String)
	writeList(&b, "Waiting on a dependency", r.waiters(), r.Waiting, r.limit, Wait.String)
	writeList(&b, "Can never commit", len(r.Impossible), r.Impossible, r.limit, Impossible.String)
	writeList(&b, "Overrides", len(r.Overrides), r.Overrides, r.limit, func(e Entry) string { return e.String() + when(e.Reason != "", ": "+e.Reason) })
	for _, note := range r.Notes {
		fmt.Fprintf(&b, "\nNote: %s.\n", note)
	}
	return b.String()
}

func writeList[T fmt.Stringer](b *strings.Builder, title string, total int, items []T, limit int, line func(T) string) {
	if len(items) == 0 {
		return
	}
	fmt.Fprintf(b, "\n%s: %s\n", title, grouped(total))
	for _, item := range items[:min(len(items), limit)] {
		fmt.Fprintf(b, "  %s\n", oneLine(line(item)))
	}
	if len(items) > limit {
		fmt.Fprintf(b, "  and %s\n", count(len(items)-limit, "more line"))
	}
}

func (r Result) write(b *strings.Builder) {
	fmt.Fprintf(b, "\n%s", dcsat.Result{Rule: r.Rule, Verdict: r.Verdict, Reason: oneLine(r.Reason)})
	for _, f := range r.Findings {
		// The finding and its rows read just as in a check, less the line for the rule.
		_, lines, _ := strings.Cut(dcsat.Result{Findings: []dcsat.Finding{f.Finding}}.String(), "\n")
		b.WriteString(lines)
		var known []string
		for _, e := range f.Proposals {
			if text := e.String(); text != e.ID {
				known = append(known, text)
			}
		}
		if len(known) > 0 {
			fmt.Fprintf(b, "    Proposals: %s\n", enumerate(known, "and"))
		}
	}
	if r.More && len(r.Findings) > 0 {
		b.WriteString("  There may be more findings.\n")
	}
	if r.Margins == nil {
		return
	}
	if len(r.Groups) > 0 {
		table := tabwriter.NewWriter(b, 0, 0, 2, ' ', 0)
		fmt.Fprintf(table, "  %s\tcommitted\tworst case\tbroken if\theadroom\tverdict\n", r.Aggregate)
		for _, m := range r.Groups {
			f := figuresOf(m)
			fmt.Fprintf(table, "  %s\t%s\t%s\t%s %s\t%s\t%s\n", f.Group, f.Committed, f.Worst, r.Operator, f.Bound, f.Headroom, m.Verdict)
		}
		_ = table.Flush() // A strings.Builder never fails.
	}
	if note := groupsNote(r.Margins); note != "" {
		fmt.Fprintf(b, "  %s\n", note)
	}
}
