package audit

import (
	"time"

	"github.com/foresee-ledger/foresee/engine/dcsat"
)

// Report is the outcome of a scan. Its lists are never nil.
type Report struct {
	// Overall is what [Report.Verdict] returns.
	Overall dcsat.Verdict `json:"verdict"`
	// Gaps say why nothing in the report can be called safe.
	Gaps    []string  `json:"gaps"`
	Time    time.Time `json:"time,omitzero"`
	Height  uint64    `json:"height,omitzero"`
	Pools   []Pool    `json:"pools"`
	Results []Result  `json:"results"`

	Cancel     Suggestion   `json:"cancel"`
	Conflicts  []Conflict   `json:"conflicts"`
	Waiting    []Wait       `json:"waiting"`
	Impossible []Impossible `json:"impossible"`
	Overrides  []Entry      `json:"overrides"`
	// Pending has every pending transaction, oldest first.
	Pending []Entry `json:"pending"`
	// Notes name the parts that were cut short without affecting a verdict.
	Notes []string `json:"notes"`

	limit int // the length of each list that is shown to people
}

// Verdict returns the gravest of the rules' verdicts. With a gap it is never safe.
func (r Report) Verdict() dcsat.Verdict {
	if r.Overall == "" {
		return dcsat.Unknown
	}
	return r.Overall
}

// Entry is a proposal at the time of the scan.
type Entry struct {
	Proposal
	// AgeSeconds is zero where the time of admission is not known.
	AgeSeconds int64 `json:"age_seconds,omitzero"`
	// Cancellation is set if it has only references, so that all it does is rule others out.
	Cancellation bool `json:"cancellation,omitempty"`
}

// Result is a [dcsat.Result] with the proposals behind its findings.
type Result struct {
	Rule     string        `json:"rule"`
	Verdict  dcsat.Verdict `json:"verdict"`
	Findings []Finding     `json:"findings"`
	More     bool          `json:"more"`
	Reason   string        `json:"reason,omitempty"`
	// Margins is set for an aggregate.
	*dcsat.Margins
}

// Finding is a [dcsat.Finding] with an entry for each transaction of its witness.
type Finding struct {
	dcsat.Finding
	Proposals []Entry `json:"proposals"`
}

// actors returns the transactions whose rows take part in a finding, in the
// witness's order. Where none does, the whole witness acts.
func actors(f dcsat.Finding) []string {
	cited := map[string]bool{}
	for _, row := range f.Rows {
		cited[row.Transaction] = true
	}
	var ids []string
	for _, id := range f.Witness {
		if cited[id] {
			ids = append(ids, id)
		}
	}
	if len(ids) == 0 {
		return f.Witness
	}
	return ids
}

// Conflict is pending transactions that give different values to one key.
type Conflict struct {
	// Over names the key with its values, or the reference.
	Over string `json:"over"`
	// Reissue is set if they claim one reference, and so are attempts at one thing.
	Reissue bool `json:"reissue"`
	// Sides has the transactions for each value. Those of only one side can commit.
	Sides [][]string `json:"sides"`
}

// Wait is a row that the ledger lacks, and that pending transactions need.
type Wait struct {
	For string `json:"for"`
	// Providers carry such a row. Any one of them will do.
	Providers []string `json:"providers"`
	Waiting   []string `json:"waiting"`
}

// Impossible is a pending transaction that commits in no possible world.
type Impossible struct {
	ID     string `json:"id"`
	Reason string `json:"reason"`
	// Permanent is false if a new transaction could still supply what it lacks.
	Permanent bool `json:"permanent"`
}

// Suggestion is a set of transactions whose cancellation makes some rules safe.
type Suggestion struct {
	Transactions []Cancellation `json:"transactions"`
	// Clears lists the rules at risk that were checked again without them, and were safe.
	Clears []string `json:"clears"`
	// Minimal is set once each of them has been shown to be needed. A smaller set
	// of other transactions may exist.
	Minimal bool `json:"minimal"`
	// Strands lists the others that could then not commit, for want of their rows.
	Strands []string `json:"strands"`
	// Remains lists the rules that it does not make safe.
	Remains []Remainder `json:"remains"`
}

// Cancellation is one transaction to cancel.
type Cancellation struct {
	Entry
	// Rules are those for whose sake it goes.
	Rules []string `json:"rules"`
	// Attempts share a reference with it, so that cancelling it cancels them too.
	Attempts []string `json:"attempts,omitempty"`
}

// Remainder is a rule that a [Suggestion] does not help.
type Remainder struct {
	Rule   string `json:"rule"`
	Reason string `json:"reason"`
}

// roster finds a pending transaction's entry by its id.
type roster struct {
	entries []Entry
	places  map[string]int
}

func newRoster(entries []Entry) roster {
	r := roster{entries, make(map[string]int, len(entries))}
	for i, e := range entries {
		r.places[e.ID] = i
	}
	return r
}

func (r roster) entry(id string) Entry { return r.entries[r.places[id]] }

func (r roster) all(ids []string) []Entry {
	entries := make([]Entry, len(ids))
	for i, id := range ids {
		entries[i] = r.entry(id)
	}
	return entries
}
