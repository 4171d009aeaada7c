package mirror

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/network/embedded"
)

const org1, org2 = "Org1MSP", "Org2MSP"

// pagedLedger has one relation, whose pages are of two rows.
type pagedLedger struct {
	*embedded.Ledger
	t        *testing.T
	contract *gateway.Contract
	path     string // of the mirror
	// route, if set, may change a mirror's request for endorsement on its way.
	route func(*gatewaypb.EndorseRequest)
}

func newPagedLedger(t *testing.T) *pagedLedger {
	l := &pagedLedger{t: t, path: filepath.Join(t.TempDir(), "mirror.db")}
	var err error
	l.Ledger, err = embedded.Open(t.Context(), t.TempDir(), embedded.WithQueryLimit(2))
	l.check(err)
	t.Cleanup(func() { l.check(l.Close()) })
	l.contract = l.connect(org1).GetNetwork(embedded.Channel).GetContract(embedded.Chaincode)
	return l
}

func (l *pagedLedger) check(err error) {
	l.t.Helper()
	if err != nil {
		l.t.Fatal(err)
	}
}

func (l *pagedLedger) connect(msp string, options ...gateway.ConnectOption) *gateway.Gateway {
	gw, err := l.Connect(l.t.Context(), embedded.Member{MSPID: msp, Admin: true}, options...)
	l.check(err)
	l.t.Cleanup(func() { l.check(gw.Close()) })
	return gw
}

// commit does not ask for the status, which a gateway that lags would not give.
func (l *pagedLedger) commit(function string, arguments ...string) {
	l.t.Helper()
	_, _, err := l.contract.SubmitAsync(function, gateway.WithArguments(arguments...))
	l.check(err)
}

func (l *pagedLedger) define() { l.commit("DefineSchema", "relation Item(id int).", "") }

func (l *pagedLedger) add(first, last int) {
	l.t.Helper()
	for id := first; id <= last; id++ {
		l.commit("Append", fmt.Sprintf(`{"Item": [[%d]]}`, id), "")
	}
}

func (l *pagedLedger) mirror(msp string) *Mirror {
	l.t.Helper()
	address, err := l.Listen(l.t.Context(), "127.0.0.1:0")
	l.check(err)
	route := func(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
		if endorse, ok := request.(*gatewaypb.EndorseRequest); ok && l.route != nil {
			l.route(endorse)
		}
		return invoke(ctx, method, request, reply, conn, options...)
	}
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithUnaryInterceptor(route))
	l.check(err)
	m, err := Open(l.t.Context(), l.path, channel.New(l.connect(msp, gateway.WithClientConnection(conn)), embedded.Channel, embedded.Chaincode))
	l.check(err)
	l.t.Cleanup(func() { l.check(errors.Join(m.Close(), conn.Close())) })
	return m
}

// expect syncs the mirror, and checks that it has as many items as references.
func (l *pagedLedger) expect(m *Mirror, want int) *View {
	l.t.Helper()
	view, err := m.Sync(l.t.Context())
	l.check(err)
	for _, r := range relations(view.Schema) {
		rows, err := view.Lookup(l.t.Context(), model.Query{Relation: r})
		if l.check(err); len(rows) != want {
			l.t.Fatalf("the mirror has %d rows of %s, want %d", len(rows), r.Name, want)
		}
	}
	return view
}

func (l *pagedLedger) expectStale(m *Mirror) {
	l.t.Helper()
	if _, err := m.Sync(l.t.Context()); !errors.Is(err, ErrStale) || m.View().Height != 0 {
		l.t.Fatalf("got the error %v at height %d, want ErrStale and no view", err, m.View().Height)
	}
}

func calls(request *gatewaypb.EndorseRequest, function string) bool {
	return bytes.Contains(request.GetProposedTransaction().GetProposalBytes(), []byte(function))
}

func TestPagesComeFromAPeerThatHasCaughtUp(t *testing.T) {
	for _, member := range []string{org1, org2, "PeerlessMSP"} {
		l := newPagedLedger(t)
		l.define()
		l.add(1, 3)
		l.check(l.Lag(t.Context(), embedded.Org2Peer))
		l.add(4, 5)
		l.check(l.DropBlocks(t.Context()))
		m := l.mirror(member)
		l.expect(m, 5)
		l.add(6, 6)
		l.expect(m, 6)
	}
}

func TestPagesComeFromAnotherOrganisationThoughNothingCanBeEndorsed(t *testing.T) {
	l := newPagedLedger(t)
	l.define()
	l.add(1, 3)
	l.check(l.DropBlocks(t.Context()))
	l.route = func(request *gatewaypb.EndorseRequest) { // Org2's peer has no chaincode.
		if !calls(request, "GetChainInfo") && !slices.Equal(request.GetEndorsingOrganizations(), []string{org1}) {
			request.EndorsingOrganizations = []string{"PeerlessMSP"}
		}
	}
	l.expect(l.mirror(org2), 3)
}

// Every organisation seems to have two peers here: one that gives the height, and
// one that lags and gets the calls of the chaincode from some page on.
func TestAPageFromAnotherPeerOfTheOrganisationIsNotTaken(t *testing.T) {
	t.Parallel()
	l := newPagedLedger(t)
	l.define()
	l.check(l.Lag(t.Context(), embedded.Org2Peer))
	l.add(1, 5)
	l.check(l.DropBlocks(t.Context()))
	pages := 0
	l.route = func(request *gatewaypb.EndorseRequest) {
		request.EndorsingOrganizations = []string{org1}
		if calls(request, "ReadRows") {
			if pages++; pages > 1 {
				request.EndorsingOrganizations = []string{org2}
			}
		}
	}
	m := l.mirror(org1)
	l.expectStale(m)
	l.route = nil
	l.expect(m, 5)
}

func TestPagesMayComeFromEqualPeersByChance(t *testing.T) {
	l := newPagedLedger(t)
	l.define()
	l.add(1, 12)
	l.check(l.DropBlocks(t.Context()))
	dice := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // Seeded on purpose.
	l.route = func(request *gatewaypb.EndorseRequest) {
		request.EndorsingOrganizations = []string{[]string{org1, org2}[dice.IntN(2)]}
	}
	l.expect(l.mirror(org1), 12)
}

// The peer catches up between its page and its height, which therefore says nothing of the page.
func TestAHeightThatIsGivenAfterAPageDoesNotPlaceIt(t *testing.T) {
	l := newPagedLedger(t)
	l.define()
	l.check(l.Lag(t.Context(), embedded.Org2Peer))
	l.add(1, 3)
	l.check(l.DropBlocks(t.Context()))
	paging := false
	l.route = func(request *gatewaypb.EndorseRequest) {
		if paging {
			l.CatchUp()
		}
		if paging = paging || calls(request, "ReadRows"); paging {
			request.EndorsingOrganizations = []string{org2}
		}
	}
	l.expect(l.mirror(org1), 3)
}

func TestPagesFromAPeerThatIsAheadGiveNoViewUntilTheBlocksCome(t *testing.T) {
	l := newPagedLedger(t)
	l.define()
	l.add(1, 3)
	l.check(l.DropBlocks(t.Context()))
	l.check(l.Lag(t.Context(), embedded.GatewayPeer))
	l.add(4, 5)
	m := l.mirror(org1)
	l.check(m.startFromPages(t.Context(), func() {}))
	brief, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if view, err := m.Sync(brief); err == nil {
		t.Fatalf("got a view of height %d, with rows of later blocks", view.Height)
	}
	l.CatchUp()
	l.expect(m, 5)
}

func TestNoSchemaIsNotKeptAsAFact(t *testing.T) {
	l := newPagedLedger(t)
	l.check(l.Lag(t.Context(), embedded.Org2Peer))
	l.define()
	l.check(l.DropBlocks(t.Context()))
	l.route = func(request *gatewaypb.EndorseRequest) {
		if calls(request, "GetSchema") {
			request.EndorsingOrganizations = []string{org2}
		}
	}
	m := l.mirror(org1)
	view, err := m.Sync(t.Context())
	if l.check(err); view.Schema != nil || view.Height != 0 {
		t.Fatalf("got a view of height %d", view.Height)
	}
	l.CatchUp()
	l.expect(m, 0)
}

func TestAMirrorThatTheFirstReleaseFilledFromPagesIsFilledAgain(t *testing.T) {
	t.Parallel()
	l := newPagedLedger(t)
	l.define()
	l.add(1, 3)
	l.check(l.DropBlocks(t.Context()))
	m := l.mirror(org1)
	height := l.expect(m, 3).Height
	// This is the file as that release left it, with a row that a lagging peer lacked.
	l.check(m.db.Update(t.Context(), func(tx *sql.Tx) error {
		_, err := tx.ExecContext(t.Context(), `
			DELETE FROM rows_1 WHERE rowid = 1;
			ALTER TABLE checkpoint DROP COLUMN checked_floor;
			PRAGMA user_version = 1`)
		return err
	}))
	l.check(m.Close())

	l.route = func(request *gatewaypb.EndorseRequest) { request.EndorsingOrganizations = []string{"PeerlessMSP"} }
	m = l.mirror(org1)
	l.expectStale(m)
	l.route = nil
	view, visited := l.expect(m, 3), 0
	l.check(view.Since(t.Context(), height, func(model.Fact) { visited++ }))
	if visited != 6 {
		t.Errorf("a pool that was settled at the same height hears of %d rows, want 6", visited)
	}
	l.check(m.Close())

	l.route = func(*gatewaypb.EndorseRequest) { t.Error("the mirror was filled once more") }
	l.expect(l.mirror(org1), 3)
}
