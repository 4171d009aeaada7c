package lifecycle

// State is where an entry is in its life.
type State string

// The states. They are stored, so none is ever renamed.
const (
	Refused    State = "refused"    // a request that was not admitted
	Queued     State = "queued"     // admitted, and about to be endorsed
	Waiting    State = "waiting"    // to be sent once its inclusion targets have committed
	Parked     State = "parked"     // held, and not endorsed yet
	Held       State = "held"       // held, and endorsed
	Endorsed   State = "endorsed"   // endorsed, and free to be sent
	Registered State = "registered" // its one envelope was endorsed outside the SDK
	Objected   State = "objected"   // the same, and the judge would have refused it
	Sent       State = "sent"       // an envelope may be signed and on its way
	Committed  State = "committed"  // on the ledger
	Lost       State = "lost"       // ruled out by the ledger
	Abandoned  State = "abandoned"  // ruled out by this record, which is its tombstone
)

// Status is what users are told of a [State].
type Status string

// The statuses. The SDK's own constants explain them.
const (
	StatusRefused   Status = "refused"
	StatusQueued    Status = "queued"
	StatusEndorsed  Status = "endorsed"
	StatusSubmitted Status = "submitted"
	StatusCommitted Status = "committed"
	StatusDead      Status = "dead"
)

// States returns them all, in the order of an entry's life.
func States() []State {
	return []State{Refused, Queued, Waiting, Parked, Held, Endorsed, Registered, Objected, Sent, Committed, Lost, Abandoned}
}

// Status returns the status that the state shows as, or nothing for an unknown state.
func (s State) Status() Status {
	switch s {
	case Refused:
		return StatusRefused
	case Queued, Waiting, Parked:
		return StatusQueued
	case Held, Endorsed, Registered, Objected:
		return StatusEndorsed
	case Sent:
		return StatusSubmitted
	case Committed:
		return StatusCommitted
	case Lost, Abandoned:
		return StatusDead
	}
	return ""
}

// Pending reports whether an entry in this state is in T.
func (s State) Pending() bool {
	status := s.Status()
	return status == StatusQueued || status == StatusEndorsed || status == StatusSubmitted
}

// Dead reports whether an entry in this state can never commit.
func (s State) Dead() bool { return s.Status() == StatusDead }

// Unendorsed reports whether a pending entry has never had an envelope.
func (s State) Unendorsed() bool { return s.Status() == StatusQueued }

// OnHold reports whether the SDK sends the entry only once it is released.
func (s State) OnHold() bool { return s == Parked || s == Held || s.Outside() }

// Outside reports whether the entry's only envelope was endorsed outside the SDK.
func (s State) Outside() bool { return s == Registered || s == Objected }

// Signed reports whether someone may hold a signed envelope of a pending entry. A tap
// cannot tell whether an endorsement that it sees will be signed.
func (s State) Signed() bool { return s == Sent || s == Endorsed || s.Outside() }

// Basis is the ground on which an entry is in the pool.
type Basis string

// The bases. They are stored too.
const (
	ByAdmission    Basis = "admitted"   // the judge decided
	ByForce        Basis = "forced"     // its owner overrode the rules
	ByRegistration Basis = "registered" // it was endorsed already, and the judge agreed
	OverObjection  Basis = "objected"   // it was endorsed already, and the judge did not agree
)

// Override reports whether the entry went past the rules.
func (b Basis) Override() bool { return b == ByForce || b == OverObjection }

// Registered reports whether the entry stands for one envelope, made outside the SDK.
func (b Basis) Registered() bool { return b == ByRegistration || b == OverObjection }
