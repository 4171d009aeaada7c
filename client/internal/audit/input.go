package audit

import (
	"time"

	"github.com/foresee-ledger/foresee/engine/snapshot"
)

// Input is what an audit covers.
type Input struct {
	// Snapshot has the rules and the database, which must not change during a scan.
	Snapshot *snapshot.Snapshot
	// Height is that of the ledger. It and Pools are absent for a plain snapshot.
	Height uint64
	Pools  []Pool
	// Proposals describe the snapshot's pending transactions, where more than the id is known.
	Proposals []Proposal
	// Overrides are the entries that were forced past the rules, settled ones included.
	Overrides []Proposal
	// Doubt, if set, says why the view of the ledger cannot be trusted.
	Doubt string
	// Now is the time from which ages are counted.
	Now time.Time
}

// Proposal is a pool's entry for a transaction.
type Proposal struct {
	ID       string    `json:"id"`
	Pool     string    `json:"pool,omitempty"`
	MSP      string    `json:"msp,omitempty"`
	Status   string    `json:"status,omitempty"`
	Admitted time.Time `json:"admitted,omitzero"`
	Held     bool      `json:"held,omitempty"`
	Forced   bool      `json:"forced,omitempty"`
	Reason   string    `json:"reason,omitempty"`
}

// Pool is a source of pending transactions.
type Pool struct {
	Name     string `json:"name"`
	Revision int64  `json:"revision"`
	Pending  int    `json:"pending"`
	// Error is set if the pool could not be reached.
	Error string `json:"error,omitempty"`
}
