// Package lifecycle has the pool's record of a transaction, and the state machine
// that is the only way to change one. It does no I/O.
package lifecycle

import "slices"

// Kind is a kind of [Event].
type Kind string

// The kinds of event.
const (
	Endorse     Kind = "endorse"      // peers endorse an envelope that is not being sent yet
	Release     Kind = "release"      // its owner asks for it by name, and ends any hold
	Resume      Kind = "resume"       // the SDK takes it up without being asked
	Send        Kind = "send"         // its owner, naming it, is about to sign an envelope
	SendUnasked Kind = "send unasked" // the SDK is about to do so for one that it has taken up
	Abandon     Kind = "abandon"      // its owner gives it up, or its last supplier dies
	Commit      Kind = "commit"       // the ledger has its claim
	Contradict  Kind = "contradict"   // the ledger has a row that contradicts it
	Spend       Kind = "spend"        // its envelope failed, and used up its transaction id
	Force       Kind = "force"        // its owner overrides the rules
	HoldBack    Kind = "hold back"    // the judge would not let it be sent
	Replace     Kind = "replace"      // a later attempt in its family is admitted
	Share       Kind = "share"        // another organisation chooses the same id
)

// Event is something that happens to an entry. Each kind reads the fields that it needs.
type Event struct {
	Kind   Kind
	TxID   string // of the envelope
	Block  uint64 // of a commit
	Reason string
	// Other is the rival that won, the supplier that died, or the later attempt.
	Other Key
	// Revision is that of the pool at which an override is made.
	Revision int64
}

// Action is what the pool does about an event.
type Action int

// The actions.
const (
	Ignore   Action = iota // nothing changes
	Record                 // store the next entry
	Judge                  // store it if the judge, asked again, agrees
	Withhold               // send nothing, since a later attempt has replaced it
	Forbid                 // refuse the call
)

// Move is one cell of the table of states and events.
type Move struct {
	To     State
	Action Action
}

// moves is the table. A cell that is left out ignores its event, so the states
// that have no row are final. Commit and Contradict apply to every pending state.
var moves = map[State]map[Kind]Move{
	Queued: {
		Endorse: {Endorsed, Record}, Release: {Queued, Judge}, Resume: {Queued, Judge}, Send: {Sent, Judge}, SendUnasked: {Sent, Judge},
		Abandon: {Abandoned, Record},
	},
	Waiting: {
		Endorse: {Endorsed, Record}, Release: {Waiting, Judge}, Resume: {Waiting, Judge}, Send: {Sent, Judge}, SendUnasked: {Sent, Judge},
		Abandon: {Abandoned, Record},
	},
	Parked: {
		Endorse: {Held, Record}, Release: {Waiting, Judge}, Send: {Sent, Judge}, Abandon: {Abandoned, Record},
	},
	Held: {
		Endorse: {Held, Record}, Release: {Endorsed, Judge}, Send: {Sent, Judge},
	},
	Endorsed: {
		Endorse: {Endorsed, Record}, Release: {Endorsed, Judge}, Resume: {Endorsed, Judge}, Send: {Sent, Judge}, SendUnasked: {Sent, Judge},
	},
	Registered: {
		Release: {Endorsed, Judge}, Send: {Sent, Judge}, Spend: {Lost, Record},
	},
	Objected: {
		Release: {Objected, Forbid}, Send: {Objected, Forbid}, Abandon: {Objected, Forbid}, Force: {Objected, Forbid}, Spend: {Lost, Record},
	},
	Sent: {
		Release: {Sent, Judge}, Resume: {Sent, Judge}, Send: {Sent, Judge}, SendUnasked: {Sent, Judge},
	},
}

// On returns the table's cell for an event.
func (s State) On(kind Kind) Move {
	if move, listed := moves[s][kind]; listed {
		return move
	}
	switch {
	case kind == Share, kind == Replace && s != Refused:
		return Move{s, Record}
	case !s.Pending():
		return Move{s, Ignore}
	case kind == Commit:
		return Move{Committed, Record}
	case kind == Contradict:
		return Move{Lost, Record}
	case kind == Force, kind == HoldBack:
		return Move{s, Record}
	}
	return Move{s, Ignore}
}

// Next returns the entry after an event, and what to do with it.
func Next(e Entry, event Event) (Entry, Action) {
	move := e.State.On(event.Kind)
	switch {
	case move.Action == Ignore, move.Action == Forbid:
		return e, move.Action
	case e.Replaced() && (event.Kind == Resume || event.Kind == SendUnasked):
		return e, Withhold
	case move.Action == Judge && e.Basis == ByForce:
		move.Action = Record
	}
	next := e
	next.State = move.To
	next.take(event)
	if move.Action == Record && next.SameProgress(e) {
		return e, Ignore
	}
	return next, move.Action
}

// take copies an event's details into the entry.
func (e *Entry) take(event Event) {
	switch event.Kind {
	case Endorse:
		e.TxID = event.TxID
	case Release, Resume:
		e.approve()
	case Send, SendUnasked:
		e.approve()
		e.TxID = event.TxID
	case Abandon:
		e.Reason, e.Supplier = event.Reason, event.Other
	case Commit:
		if event.TxID != "" {
			e.TxID, e.Block = event.TxID, event.Block
		}
		if !e.Basis.Override() {
			e.Reason = ""
		}
	case Contradict, Spend:
		e.Reason, e.LostTo = event.Reason, event.Other
	case Force:
		e.Basis, e.Overridden, e.Reason = ByForce, event.Revision, event.Reason
	case HoldBack:
		e.Reason = event.Reason
	case Replace:
		e.ReplacedBy = slices.Compact(slices.Sorted(slices.Values(append(slices.Clip(e.ReplacedBy), event.Other.ID))))
	case Share:
		e.Shared = true
	}
}

// approve notes that the judge lets the SDK send the entry. The SDK may make more
// envelopes, so it no longer stands for just one.
func (e *Entry) approve() {
	if e.Basis != ByForce {
		e.Basis, e.Reason = ByAdmission, ""
	}
}

// SameProgress reports whether two versions of an entry agree in all that events change.
func (e Entry) SameProgress(other Entry) bool {
	return e.State == other.State && e.Basis == other.Basis && e.Overridden == other.Overridden && e.Shared == other.Shared &&
		e.TxID == other.TxID && e.Block == other.Block && e.Reason == other.Reason &&
		e.LostTo == other.LostTo && e.Supplier == other.Supplier && slices.Equal(e.ReplacedBy, other.ReplacedBy)
}
