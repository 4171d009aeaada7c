package audit

import (
	"cmp"
	"crypto/sha256"
	_ "embed" // for the page and its style
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math/big"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/dcsat"
)

const (
	refreshSeconds = 10
	// The page shows this many proposals and rows of a finding, and characters of a text.
	pageRows, pageText = 8, 600
	// openFindings is how many of each rule's findings start unfolded.
	openFindings = 1
)

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	pageStyle string

	pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{
		"clip":      func(text string) string { return clip(text, pageText) },
		"count":     count,
		"grouped":   grouped,
		"enumerate": enumerate,
		"label":     func(v dcsat.Verdict) string { return strings.ReplaceAll(string(v), "_", " ") },
		"age":       Entry.age,
		"state":     Entry.state,
	}).Parse(pageSource))
)

// WriteHTML writes the report as one page that has no script and loads nothing. A
// live page refreshes itself.
func (r Report) WriteHTML(w io.Writer, live bool) error {
	digest := sha256.Sum256([]byte(pageStyle))
	p := page{
		Report: r,
		Style:  template.CSS(pageStyle), //nolint:gosec // It is a constant of this package.
		Policy: fmt.Sprintf("default-src 'none'; style-src 'sha256-%s'; img-src data:; base-uri 'none'; form-action 'none'",
			base64.StdEncoding.EncodeToString(digest[:])),
		Headline: r.headline(), Coverage: r.coverage(), Advice: r.advice(), Waiters: r.waiters(),
		ShownConflicts: first(r.Conflicts, r.limit), ShownWaiting: first(r.Waiting, r.limit),
		ShownImpossible: first(r.Impossible, r.limit), ShownOverrides: first(r.Overrides, r.limit),
		ShownCancel: first(r.Cancel.Transactions, r.limit),
	}
	if live {
		p.Refresh = refreshSeconds
	}
	ties := newTies(r)
	for _, result := range r.Results {
		p.Rules = append(p.Rules, newRuleView(result, ties, live))
	}
	gravity := []dcsat.Verdict{dcsat.Violated, dcsat.AtRisk, dcsat.Unknown, dcsat.Safe}
	slices.SortStableFunc(p.Rules, func(a, b ruleView) int { return slices.Index(gravity, a.Verdict) - slices.Index(gravity, b.Verdict) })
	return pageTemplate.Execute(w, p)
}

// page is what the template shows.
type page struct {
	Report
	Style                      template.CSS
	Policy                     string
	Refresh                    int
	Headline, Coverage, Advice string
	Waiters                    int
	Rules                      []ruleView
	ShownCancel                excerpt[Cancellation]
	ShownConflicts             excerpt[Conflict]
	ShownWaiting               excerpt[Wait]
	ShownImpossible            excerpt[Impossible]
	ShownOverrides             excerpt[Entry]
}

// excerpt is a list, cut in two.
type excerpt[T any] struct{ Items, Rest []T }

func first[T any](items []T, n int) excerpt[T] {
	n = min(n, len(items))
	return excerpt[T]{items[:n], items[n:]}
}

type ruleView struct {
	Result
	Shown  []findingView
	Gauges []gaugeView
	Note   string
}

type findingView struct {
	Sentence  string
	Open      bool
	Picture   *picture
	Proposals excerpt[Entry]
	Described bool // whether more than the proposals' ids is known
	Rows      excerpt[dcsat.Evidence]
}

type gaugeView struct {
	figures
	Verdict dcsat.Verdict
	Bar     *bar
}

func newRuleView(r Result, ties *ties, live bool) ruleView {
	v := ruleView{Result: r}
	for i, f := range r.Findings {
		shown := findingView{
			Sentence: f.String(), Picture: ties.draw(r.Rule, f.Finding),
			Open:      i < openFindings || live, // A refresh would fold up what the reader had opened.
			Proposals: first(f.Proposals, pageRows), Rows: first(f.Rows, pageRows),
		}
		for _, e := range shown.Proposals.Items {
			shown.Described = shown.Described || e.String() != e.ID
		}
		v.Shown = append(v.Shown, shown)
	}
	if r.Margins != nil {
		v.Note = groupsNote(r.Margins)
		for _, m := range r.Groups {
			v.Gauges = append(v.Gauges, gaugeView{figuresOf(m), m.Verdict, newBar(m)})
		}
	}
	return v
}

func (r Report) headline() string {
	counts := map[dcsat.Verdict]int{}
	for _, result := range r.Results {
		counts[result.Verdict]++
	}
	n := counts[r.Verdict()]
	some := fmt.Sprintf("%s of %s", grouped(n), count(len(r.Results), "rule"))
	switch verdict := r.Verdict(); {
	case verdict == dcsat.Violated:
		return "The ledger already breaks " + some + when(counts[dcsat.AtRisk] > 0, ", with "+grouped(counts[dcsat.AtRisk])+" more at risk")
	case verdict == dcsat.AtRisk:
		return "Pending transactions could break " + some
	case verdict == dcsat.Unknown && (len(r.Gaps) > 0 || n == 0):
		return "The audit is incomplete"
	case verdict == dcsat.Unknown:
		return some + " could not be decided"
	case len(r.Results) == 0:
		return "There are no rules to check"
	default:
		return "No rule can be broken, whatever commits"
	}
}

// bar places a group's figures on a line of barWidth, with the bound marked.
type bar struct{ From, Committed, PendingFrom, Pending, Bound int }

const barWidth = 156

func newBar(m dcsat.Margin) *bar {
	if !m.Bound.Type().Numeric() {
		return nil
	}
	var points []*big.Rat
	for _, text := range []string{"0", cmp.Or(m.Committed, "0"), m.Worst, m.Bound.Text()} {
		point, ok := new(big.Rat).SetString(text)
		if !ok {
			return nil
		}
		points = append(points, point)
	}
	low, high := slices.MinFunc(points, (*big.Rat).Cmp), slices.MaxFunc(points, (*big.Rat).Cmp)
	span := new(big.Rat).Sub(high, low)
	if span.Sign() == 0 {
		return nil
	}
	var at [4]int
	for i, point := range points {
		share, _ := new(big.Rat).Quo(new(big.Rat).Sub(point, low), span).Float64()
		at[i] = int(share*barWidth + 0.5)
	}
	return &bar{min(at[0], at[1]), max(at[0]-at[1], at[1]-at[0]), min(at[1], at[2]), max(at[1]-at[2], at[2]-at[1]), at[3]}
}
