package fabrictest_test

import (
	"testing"
)

const schema = `
	relation Parcel(id string, weight decimal).
	key Parcel(id).
	relation Seat(id string, hall string).
	key Seat(id).
	relation Hall(name string).
	include Seat(hall) in Hall(name).
	relation Claim(lot string, owner string).
	key Claim(lot).
	relation Link(id string, parent string).
	include Link(parent) in Link(id).
	relation Figure(whole int, fraction decimal).
	relation Note(text string).
	key Note(text).
	relation Scan(text string).
	relation Item(id int).
	key Item(id).`

// behaviours share one ledger, so each keeps to relations of its own.
var behaviours = []struct {
	name string
	test func(suite)
}{
	{"the mirror picks up the Node client's rows", suite.nodeClient},
	{"independent appends in one block never conflict", suite.independentAppends},
	{"a real conflict names its rival", suite.realConflict},
	{"a batch commits in any row order", suite.anyRowOrder},
	{"two endorsers produce identical bytes", suite.identicalEndorsements},
	{"numbers come back exactly", suite.exactNumbers},
	{"awkward values are stored or refused", suite.awkwardValues},
	{"a 5 MB block does not stop the mirror", suite.largeBlock},
	// Last, because no behaviour after it would find the old blocks.
	{"the mirror starts from pages of over the query limit", suite.startFromPages},
}

// suite is a member of Org1MSP with a new home.
type suite struct {
	member
	ledger ledger
}

func TestEmbedded(t *testing.T) { behave(t, startEmbedded(t)) }

func TestFabric(t *testing.T) {
	l, _ := startFabric(t)
	behave(t, l)
}

func behave(t *testing.T, l ledger) {
	check(t, l.join(t, org1, t.TempDir()).DefineSchema(t.Context(), "schema.dl", schema))
	for _, behaviour := range behaviours {
		t.Run(behaviour.name, func(t *testing.T) {
			s := suite{l.join(t, org1, t.TempDir()), l}
			s.settle()
			behaviour.test(s)
		})
	}
}

// other returns a member of Org2MSP with a new home, which has all that s has seen.
func (s suite) other() member {
	s.t.Helper()
	_, coverage, err := s.Snapshot(s.t.Context())
	check(s.t, err)
	other := s.ledger.join(s.t, org2, s.t.TempDir())
	other.await(coverage.Height - 1)
	return other
}

// settle lets the second endorser catch up, for calls that the SDK does not retry.
func (s suite) settle() { check(s.t, s.other().Close()) }
