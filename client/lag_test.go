package client_test

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/network/embedded"
)

// Which endorsers lag. One alone disagrees with the other, and both agree on what is stale.
var laggingEndorsers = map[string][]embedded.Peer{
	"Org1": {embedded.Org1Peer},
	"Org2": {embedded.Org2Peer},
	"both": {embedded.Org1Peer, embedded.Org2Peer},
}

const (
	withExtra = bankSchema + "relation Extra(x int).\n"
	withMore  = withExtra + "relation More(x int).\n"
)

func (w *world) lag(peers ...embedded.Peer) {
	w.t.Helper()
	succeed(w.t, w.ledger.Lag(w.t.Context(), peers...))
}

// outlastingLag returns a client for which the peers catch up only as it asks for
// its third endorsement, so that two attempts meet the lag.
func (w *world) outlastingLag(msp string) *client.Client {
	w.t.Helper()
	var endorsements atomic.Int32
	watch := func(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
		if method == gatewaypb.Gateway_Endorse_FullMethodName && endorsements.Add(1) == 3 {
			w.ledger.CatchUp()
		}
		return invoke(ctx, method, request, reply, conn, options...)
	}
	ctx := w.t.Context()
	address := must(w.ledger.Listen(ctx, "127.0.0.1:0"))(w.t)
	conn := keep(w.t, must(grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithUnaryInterceptor(watch)))(w.t))
	gw := keep(w.t, must(w.ledger.Connect(ctx, embedded.Member{MSPID: msp, Admin: true}, gateway.WithClientConnection(conn)))(w.t))
	return keep(w.t, must(client.Open(ctx, gw, w.configure(client.Config{})))(w.t))
}

func (w *world) hasRelation(name string) bool {
	w.t.Helper()
	return must(w.Schema(w.t.Context()))(w.t).Relation(name) != nil
}

func TestAHomeThatStartsFromPagesIsNeverSafeOnALaggingPeersRows(t *testing.T) {
	for name, peers := range laggingEndorsers {
		t.Run(name, func(t *testing.T) {
			w, ctx := newBank(t), t.Context()
			w.lag(peers...)
			is(client.Committed)(w.Submit(ctx, pay("p1", "i1", "150"), client.WithForce()))(t)
			succeed(t, w.ledger.DropBlocks(ctx))

			joined := w.open("Org2MSP", client.Config{Home: t.TempDir()})
			if len(peers) == 2 {
				_, err := joined.Schema(ctx)
				equal(t, "stale", errors.Is(err, client.ErrStale), true)
				w.ledger.CatchUp()
			}
			succeed(t, joined.SetRules(ctx, "rules.dl", bankRules))
			equal(t, "verdict", must(joined.Check(ctx))(t).Verdict(), dcsat.Violated)
			equal(t, "payments", len(must(client.Read[payment](ctx, joined, "Payment"))(t)), 1)
		})
	}
}

func TestASecondChangeOfSchemaWaitsForLaggingEndorsers(t *testing.T) {
	for name, peers := range laggingEndorsers {
		t.Run(name, func(t *testing.T) {
			w, ctx := newBank(t), t.Context()
			w.lag(peers...)
			succeed(t, w.DefineSchema(ctx, "", withExtra))
			succeed(t, w.outlastingLag("Org1MSP").DefineSchema(ctx, "", withMore))
			equal(t, "the second change is there", w.hasRelation("More"), true)
		})
	}
}

func TestANewAdministratorOutlastsALaggingEndorsersRefusal(t *testing.T) {
	for name, peers := range laggingEndorsers {
		t.Run(name, func(t *testing.T) {
			w, ctx := newBank(t), t.Context()
			w.lag(peers...)
			succeed(t, w.DefineSchema(ctx, "", bankSchema, "Org1MSP", "Org2MSP"))
			succeed(t, w.outlastingLag("Org2MSP").DefineSchema(ctx, "", withExtra))
			equal(t, "the change is there", w.hasRelation("Extra"), true)
		})
	}
}

func TestNoChangeAgainstAnOlderVersionIsNoSuccess(t *testing.T) {
	for name, peers := range laggingEndorsers {
		t.Run(name, func(t *testing.T) {
			w, ctx := newBank(t), t.Context()
			w.lag(peers...)
			succeed(t, w.DefineSchema(ctx, "", strings.Replace(bankSchema, "Org2MSP", "Org3MSP", 1)))
			succeed(t, w.outlastingLag("Org1MSP").DefineSchema(ctx, "", bankSchema))
			equal(t, "writers", must(w.Schema(ctx))(t).Relation("Notice").Writers, []string{"Org2MSP"})

			// What the mirror refuses is refused without waiting for any peer.
			w.lag(peers...)
			succeed(t, w.DefineSchema(ctx, "", withExtra))
			err := w.DefineSchema(ctx, "", bankSchema)
			equal(t, "error", err, errors.New("define the schema: relation Extra cannot be removed"))
			equal(t, "invalid", errors.Is(err, client.ErrInvalid), true)
		})
	}
}

func TestAChangeOfSchemaThatTheMirrorRefusesTooIsFinal(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	err := w.open("Org2MSP", client.Config{}).DefineSchema(ctx, "", withExtra)
	equal(t, "another organisation is forbidden", errors.Is(err, client.ErrForbidden), true)

	gw := keep(t, must(w.ledger.Connect(ctx, embedded.Member{MSPID: "Org1MSP"}))(t))
	user := keep(t, must(client.Open(ctx, gw, w.configure(client.Config{})))(t))
	equal(t, "a user is forbidden", errors.Is(user.DefineSchema(ctx, "", withExtra), client.ErrForbidden), true)

	err = w.DefineSchema(ctx, "", withExtra, "Org2MSP")
	equal(t, "error", err, errors.New(`define the schema: administrators: the list must include the caller's organisation, "Org1MSP"`))
	equal(t, "invalid", errors.Is(err, client.ErrInvalid), true)
	wantInvalid(t, w.DefineSchema(ctx, "bad.dl", "relation"), "bad.dl")
}

func TestAChangeOfSchemaGivesUpAtItsTimeout(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.lag(embedded.Org2Peer)
	succeed(t, w.DefineSchema(ctx, "", bankSchema, "Org1MSP", "Org2MSP"))
	err := w.open("Org2MSP", client.Config{CommitTimeout: 200 * time.Millisecond}).DefineSchema(ctx, "", withExtra)
	equal(t, "timed out", errors.Is(err, context.DeadlineExceeded), true)
	equal(t, "forbidden", errors.Is(err, client.ErrForbidden), false)
	equal(t, "invalid", errors.Is(err, client.ErrInvalid), false)
}

func TestTheFirstSchemaIsDefinedThroughAPeerWithoutOldBlocks(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	succeed(t, w.ledger.DropBlocks(ctx))
	_, err := w.Schema(ctx)
	equal(t, "no schema", errors.Is(err, client.ErrNoSchema), true)
	w.load(files("schema.dl", bankSchema, "rules.dl", bankRules, "state/Member.csv", "name,cap\nNorth,100\n"))
	is(client.Committed)(w.Submit(ctx, pay("p1", "i1", "60")))(t)
}
