// Package api is the JSON of version 1 of the pool service, with its conversions
// to and from the pool's own types. service/openapi.yaml describes it.
package api

import (
	"fmt"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// Entry is a [pool.Answer].
type Entry struct {
	ID         string           `json:"id"`
	Name       string           `json:"name,omitempty"`
	Ref        string           `json:"ref"`
	Status     lifecycle.Status `json:"status"`
	Reason     string           `json:"reason,omitempty"`
	Cause      judge.Cause      `json:"cause,omitempty"`
	MSP        string           `json:"msp"`
	Admitted   time.Time        `json:"admitted"`
	Rows       jsontext.Value   `json:"rows"`
	References []string         `json:"references"`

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

// FromAnswer converts an answer to a caller of the given organisation.
func FromAnswer(a pool.Answer, caller string) (Entry, error) {
	rows, err := a.Append.Rows.MarshalJSON()
	if err != nil {
		return Entry{}, err
	}
	e := Entry{
		ID: a.NameFor(caller), Ref: a.Ref(), Status: a.State.Status(), Reason: a.Reason, Cause: a.Cause,
		MSP: a.MSP, Admitted: a.Admitted, Rows: rows, References: a.Append.References,
		Held: a.State.OnHold(), Forced: a.Basis == lifecycle.ByForce, Objected: a.Basis == lifecycle.OverObjection, Registered: a.Basis.Registered(),
		TxID: a.TxID, Block: a.Block, Missing: a.Missing, Awaits: a.Awaits, Rivals: a.Rivals, Replaces: a.Replaces, ReplacedBy: a.ReplacedBy,
		Winner: a.Winner, DiedWith: a.DiedWith, Casualties: a.Casualties,
	}
	if a.Shared {
		e.Name = a.Name()
	}
	if a.Outcome != nil {
		e.Block, e.Validation = a.Outcome.Block, a.Outcome.Code.String()
	}
	if a.Report == nil {
		return e, nil
	}
	report, err := FromReport(*a.Report)
	e.Check = &report
	return e, err
}

// Answer undoes [FromAnswer].
func (e Entry) Answer(schema *model.Schema) (pool.Answer, error) {
	entry, err := e.Entry(schema)
	if err != nil {
		return pool.Answer{}, err
	}
	a := pool.Answer{
		Entry: entry, Missing: e.Missing, Awaits: e.Awaits, Rivals: e.Rivals, Winner: e.Winner, DiedWith: e.DiedWith, Casualties: e.Casualties, Cause: e.Cause,
	}
	if e.Validation != "" {
		a.Outcome = &mirror.Outcome{TxID: e.TxID, Block: e.Block, Code: peer.TxValidationCode(peer.TxValidationCode_value[e.Validation])}
	}
	if e.Check == nil {
		return a, nil
	}
	report, err := e.Check.Report(schema)
	a.Report = &report
	return a, err
}

// Entry returns the pool's record, as far as the JSON shows it.
func (e Entry) Entry(schema *model.Schema) (lifecycle.Entry, error) {
	rows, err := schema.ParseRows(e.Rows)
	if err != nil {
		return lifecycle.Entry{}, fmt.Errorf("the rows of %s: %w", e.ID, err)
	}
	entry := lifecycle.Entry{
		Key: lifecycle.Key{MSP: e.MSP, ID: e.ID}, Append: wire.Append{Rows: rows, References: e.References}, Replaces: e.Replaces, Admitted: e.Admitted,
		State: e.state(), Basis: e.basis(), ReplacedBy: e.ReplacedBy, TxID: e.TxID, Block: e.Block, Reason: e.Reason,
	}
	if e.Name != "" {
		entry.ID, entry.Shared = strings.TrimPrefix(e.Name, e.MSP+"/"), true
	}
	if entry.State.Status() != e.Status {
		return entry, fmt.Errorf("%s has the unknown status %q", e.ID, e.Status)
	}
	err = entry.Seal()
	return entry, err
}

// state returns a state that shows as the entry does. The JSON does not tell the two ways of being dead apart.
func (e Entry) state() lifecycle.State {
	queued, endorsed := e.Status == lifecycle.StatusQueued, e.Status == lifecycle.StatusEndorsed
	switch {
	case queued && e.Held:
		return lifecycle.Parked
	case queued && e.Missing != "":
		return lifecycle.Waiting
	case queued:
		return lifecycle.Queued
	case endorsed && e.Objected:
		return lifecycle.Objected
	case endorsed && e.Registered:
		return lifecycle.Registered
	case endorsed && e.Held:
		return lifecycle.Held
	case endorsed:
		return lifecycle.Endorsed
	case e.Status == lifecycle.StatusSubmitted:
		return lifecycle.Sent
	case e.Status == lifecycle.StatusCommitted:
		return lifecycle.Committed
	case e.Status == lifecycle.StatusDead:
		return lifecycle.Lost
	}
	return lifecycle.Refused
}

func (e Entry) basis() lifecycle.Basis {
	switch {
	case e.Objected:
		return lifecycle.OverObjection
	case e.Forced:
		return lifecycle.ByForce
	case e.Registered:
		return lifecycle.ByRegistration
	}
	return lifecycle.ByAdmission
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
