package api

import (
	"cmp"
	"fmt"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Submission is a [pool.Request].
type Submission struct {
	ID       string         `json:"id,omitempty"`
	Ref      string         `json:"ref,omitempty"`
	MSP      string         `json:"msp,omitempty"`
	Rows     jsontext.Value `json:"rows,omitzero"`
	Claims   []string       `json:"claims,omitempty"`
	Replaces []string       `json:"replaces,omitempty"`
	Hold     bool           `json:"hold,omitzero"`
	Force    bool           `json:"force,omitzero"`
	// Registered is always recorded, as the SDK's Register does.
	Registered bool      `json:"registered,omitzero"`
	Asked      time.Time `json:"asked,omitzero"`
}

// FromRequest converts a request.
func FromRequest(r pool.Request) (Submission, error) {
	rows, err := r.Rows.MarshalJSON()
	return Submission{r.ID, r.Ref, r.MSP, rows, r.Claims, r.Replaces, r.Hold, r.Force, r.Registered, r.Asked}, err
}

// Request undoes [FromRequest].
func (s Submission) Request(schema *model.Schema) (r pool.Request, err error) {
	r = pool.Request{
		ID: s.ID, Ref: s.Ref, MSP: s.MSP, Claims: s.Claims, Replaces: s.Replaces, Hold: s.Hold, Force: s.Force, Registered: s.Registered,
		Asked: s.Asked,
	}
	if s.Registered && (s.ID == "" || s.Force || len(s.Replaces) > 0) {
		return r, fault.Invalidf(`a registered transaction needs its Fabric transaction id as "id", and takes neither "force" nor "replaces"`)
	}
	if !s.Asked.IsZero() && (s.Asked.Unix() < 0 || s.Asked.UTC().Year() > 9999) {
		return r, fault.Invalidf(`"asked" must be a time in the years 1970 to 9999`)
	}
	if len(s.Rows) > 0 {
		if r.Rows, err = schema.ParseRows(s.Rows); err != nil {
			return r, fault.Invalidf("rows: %w", err)
		}
	}
	return r, nil
}

// Batch is transactions to record as they are.
type Batch struct {
	Entries []Submission `json:"entries"`
}

// Question asks for a check, or with a candidate for a dry run.
type Question struct {
	Candidate *Submission `json:"candidate,omitzero"`
	Rules     *Rules      `json:"rules,omitzero"`
	Limit     int         `json:"limit,omitzero"`
}

// Rules is a text of rules, with the name of its file.
type Rules struct {
	File string `json:"file,omitempty"`
	Text string `json:"source"`
}

// NewRules is [Rules] where a missing text must not read as an empty one.
type NewRules struct {
	File string  `json:"file"`
	Text *string `json:"source"`
}

// steps names the events that an owner may report.
var steps = map[lifecycle.Kind]string{
	lifecycle.Endorse: "held", lifecycle.Release: "release", lifecycle.Resume: "resume",
	lifecycle.Send: "sending", lifecycle.SendUnasked: "sending_unasked", lifecycle.Abandon: "abandon",
}

// Progress is a [pool.Step].
type Progress struct {
	ID     string `json:"id"`
	Step   string `json:"step"`
	TxID   string `json:"tx_id,omitempty"`
	Reason string `json:"reason,omitempty"`
	Force  bool   `json:"force,omitzero"`
}

// FromStep converts a step.
func FromStep(step pool.Step) Progress {
	return Progress{ID: step.Name, Step: steps[step.Kind], TxID: step.TxID, Reason: step.Reason, Force: step.Force}
}

// PoolStep undoes [FromStep].
func (p Progress) PoolStep() (pool.Step, error) {
	step := pool.Step{Name: p.ID, TxID: p.TxID, Force: p.Force}
	for kind, name := range steps {
		if name == p.Step {
			step.Kind = kind
		}
	}
	if step.Kind == "" {
		return step, fault.Invalidf("unknown step %.40q: the steps are held, release, resume, sending, sending_unasked and abandon", p.Step)
	}
	if err := model.CheckID(p.TxID); err != nil && (step.Kind == lifecycle.Endorse || p.TxID != "") {
		return step, fault.Invalidf(`bad "tx_id": %w`, err)
	}
	if step.Kind == lifecycle.Abandon {
		step.Reason = fmt.Sprintf("%.2000s", cmp.Or(p.Reason, "its owner abandoned it"))
	}
	return step, nil
}

// Pending lists the unsettled entries.
type Pending struct {
	Pending []Entry `json:"pending"`
}

// Ready lists the caller's queued entries whose targets have committed.
type Ready struct {
	Ready []string `json:"ready"`
}

// Content is a [pool.Copy].
type Content struct {
	Deployment string   `json:"deployment"`
	Coverage   Coverage `json:"coverage"`
	Hash       []byte   `json:"hash"` // of the last block covered
	Rules      string   `json:"rules"`
	Pending    []Entry  `json:"pending"`
	Overrides  []Entry  `json:"overrides"`
	Dead       []Entry  `json:"dead,omitempty"`
}

// Identity names a pool and its ledger.
type Identity struct {
	ID         string `json:"id"`
	Deployment string `json:"deployment"`
}

// Health is the answer of a replica that can serve.
type Health struct {
	Status string `json:"status"`
}
