// Package api is the JSON of version 1 of the pool service, with its conversions
// to and from the pool's own types. service/openapi.yaml describes it.
package api

import (
	"fmt"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// Entry is a [pool.Admission], or just its detail.
type Entry struct {
	ID         string         `json:"id"`
	Ref        string         `json:"ref"`
	Status     pool.Status    `json:"status"`
	Reason     string         `json:"reason,omitempty"`
	Cause      pool.Cause     `json:"cause,omitempty"`
	MSP        string         `json:"msp"`
	Admitted   time.Time      `json:"admitted"`
	Rows       jsontext.Value `json:"rows"`
	References []string       `json:"references"`

	Held       bool `json:"held,omitzero"`
	Forced     bool `json:"forced,omitzero"`
	Objected   bool `json:"objected,omitzero"`
	Registered bool `json:"registered,omitzero"`

	TxID       string `json:"tx_id,omitempty"`
	Block      uint64 `json:"block,omitzero"`
	Validation string `json:"validation,omitempty"`

	Missing    string   `json:"missing,omitempty"`
	Awaits     []string `json:"awaits,omitempty"`
	Rivals     []string `json:"rivals,omitempty"`
	Replaces   []string `json:"replaces,omitempty"`
	ReplacedBy []string `json:"replaced_by,omitempty"`
	Winner     string   `json:"winner,omitempty"`
	DiedWith   string   `json:"died_with,omitempty"`
	Casualties []string `json:"casualties,omitempty"`

	Check *Report `json:"check,omitzero"`
}

// FromDetail converts an entry.
func FromDetail(d pool.Detail) (Entry, error) {
	rows, err := d.Append.Rows.MarshalJSON()
	e := Entry{
		ID: d.ID, Ref: d.Ref(), Status: d.Status, Reason: d.Reason, MSP: d.MSP, Admitted: d.Admitted, Rows: rows, References: d.Append.References,
		Held: d.Hold && d.Status.Pending(), Forced: d.Forced, Objected: d.Objected, Registered: d.Registered, TxID: d.TxID, Block: d.Block,
		Missing: d.Missing, Awaits: d.Awaits, Rivals: d.Rivals, Replaces: d.Replaces, ReplacedBy: d.ReplacedBy,
		Winner: d.Winner, DiedWith: d.DiedWith, Casualties: d.Casualties,
	}
	if d.Outcome != nil {
		e.Block, e.Validation = d.Outcome.Block, d.Outcome.Code.String()
	}
	return e, err
}

// Detail undoes [FromDetail].
func (e Entry) Detail(schema *model.Schema) (pool.Detail, error) {
	rows, err := schema.ParseRows(e.Rows)
	if err != nil {
		return pool.Detail{}, fmt.Errorf("the rows of %s: %w", e.ID, err)
	}
	d := pool.Detail{
		Entry: pool.Entry{
			ID: e.ID, Status: e.Status, MSP: e.MSP, Append: wire.Append{Rows: rows, References: e.References},
			Hold: e.Held, Forced: e.Forced, Objected: e.Objected, Registered: e.Registered, Admitted: e.Admitted, Replaces: e.Replaces,
			TxID: e.TxID, Block: e.Block, Reason: e.Reason, Winner: e.Winner, DiedWith: e.DiedWith,
		},
		Missing: e.Missing, Awaits: e.Awaits, Rivals: e.Rivals, ReplacedBy: e.ReplacedBy, Casualties: e.Casualties,
	}
	if e.Validation != "" {
		d.Outcome = &mirror.Outcome{TxID: e.TxID, Block: e.Block, Code: peer.TxValidationCode(peer.TxValidationCode_value[e.Validation])}
	}
	return d, d.Seal()
}

// FromAdmission converts the answer to a submission.
func FromAdmission(a pool.Admission) (Entry, error) {
	e, err := FromDetail(a.Detail)
	if e.Cause = a.Cause; err == nil && a.Report != nil {
		e.Check = &Report{}
		*e.Check, err = FromReport(*a.Report)
	}
	return e, err
}

// Admission undoes [FromAdmission].
func (e Entry) Admission(schema *model.Schema) (a pool.Admission, err error) {
	a.Cause = e.Cause
	if a.Detail, err = e.Detail(schema); err == nil && e.Check != nil {
		a.Report = &pool.Report{}
		*a.Report, err = e.Check.Report(schema)
	}
	return a, err
}

// Each converts a list.
func Each[From, To any](list []From, convert func(From) (To, error)) (converted []To, err error) {
	converted = make([]To, len(list))
	for i, item := range list {
		if converted[i], err = convert(item); err != nil {
			return nil, err
		}
	}
	return converted, nil
}
