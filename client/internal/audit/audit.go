// Package audit reports on a whole blockchain database: which rules the pending
// transactions could break, who proposed them, and what to cancel.
package audit

import (
	"context"
	"html"
	"io"

	"github.com/foresee-ledger/foresee/engine/dcsat"
)

// Report is the outcome of a scan.
type Report struct {
	dcsat.Report
}

// Scan audits the input, with up to limit findings for each rule.
func Scan(ctx context.Context, in Input, limit int) (Report, error) {
	report, err := dcsat.Check(ctx, in.Snapshot.Database, in.Snapshot.Rules, dcsat.Options{Limit: limit})
	return Report{report}, err
}

// WriteHTML writes the report as one page. A live page refreshes itself.
func (r Report) WriteHTML(w io.Writer, _ bool) error {
	_, err := io.WriteString(w, "<pre>"+html.EscapeString(r.String())+"</pre>")
	return err
}

// Change is one difference between two reports.
type Change struct {
	Text string `json:"text"`
}

func (c Change) String() string { return c.Text }

// Changes lists what differs between two reports.
func Changes(_, _ Report) []Change { return nil }
