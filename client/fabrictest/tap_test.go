package fabrictest_test

import (
	"fmt"
	"net"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/internal/audit"
	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/home"
	"github.com/foresee-ledger/foresee/client/internal/remote"
	"github.com/foresee-ledger/foresee/client/internal/servicetest"
	"github.com/foresee-ledger/foresee/client/internal/survey"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/internal/nodeclient"
	"github.com/foresee-ledger/foresee/internal/wire"
	"github.com/foresee-ledger/foresee/network/local"
)

type booking struct{ ID, Amount int }

// tapped is a ledger whose chaincode reports to a pool, with a cap of 100. Its
// member and its Node client are both of Org2MSP.
type tapped struct {
	member
	ledger  ledger
	service *servicetest.Service
	node    nodeclient.Client
}

func onEachTappedLedger(t *testing.T, gate bool, test func(tapped)) {
	for name, start := range map[string]func(*testing.T) ledger{
		"embedded": startEmbedded,
		"fabric": func(t *testing.T) ledger {
			l, _ := startFabric(t)
			return l
		},
	} {
		t.Run(name, func(t *testing.T) {
			// The chaincode needs the address before the service can have a ledger.
			reserved, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
			check(t, err)
			consortium, address := servicetest.NewConsortium(t), reserved.Addr().String()
			id := consortium.Issue(org1, "chaincode", "peer")
			t.Setenv("FORESEE_TAP_POOL", "https://"+address)
			t.Setenv("FORESEE_TAP_CA", id.Authority)
			t.Setenv("FORESEE_TAP_CERT", id.Certificate)
			t.Setenv("FORESEE_TAP_KEY", id.Key)
			t.Setenv("FORESEE_TAP_GATE", strconv.FormatBool(gate))
			s := tapped{ledger: start(t)}
			s.node = s.ledger.node(t, org2)
			check(t, reserved.Close())
			s.service = servicetest.Start(t, s.ledger.dial(t, org1), servicetest.Options{Consortium: consortium, Address: address})
			s.member = s.ledger.joinWith(t, org2, client.Config{Home: t.TempDir(), Pool: s.service.URL, PoolTLS: consortium.Admin(org2)})
			check(t, s.DefineSchema(t.Context(), "schema.dl", "relation Booking(id int, amount int). key Booking(id)."))
			check(t, s.SetRules(t.Context(), "rules.dl", "deny over_cap: sum(x) > 100 :- Booking(_, x)."))
			test(s)
		})
	}
}

func bookingRows(id, amount int) string { return fmt.Sprintf(`{"Booking": [[%d, %d]]}`, id, amount) }

func (s tapped) endorse(id, amount int) nodeclient.Endorsed {
	s.t.Helper()
	endorsed, err := s.node.Endorse(s.t.Context(), "Append", bookingRows(id, amount), "")
	check(s.t, err)
	return endorsed
}

func (s tapped) refuses(code wire.Code, id, amount int) {
	s.t.Helper()
	if _, err := s.node.Endorse(s.t.Context(), "Append", bookingRows(id, amount), ""); err == nil || !strings.Contains(err.Error(), string(code)) {
		s.t.Fatalf("got %v, want %s", err, code)
	}
}

func (s tapped) audit() audit.Report {
	s.t.Helper()
	m, err := home.Dir(s.t.TempDir()).Mirror(s.t.Context(), channel.New(s.ledger.dial(s.t, org1), local.Channel, local.Chaincode))
	check(s.t, err)
	defer m.Close()
	pool, err := remote.New(s.service.URL, s.service.TLS(s.service.Issue("AuditMSP", "auditor", "client")), m, "")
	check(s.t, err)
	defer pool.Close()
	report, err := survey.Audit(s.t.Context(), m, []survey.Source{{Name: "pool", Pool: pool}}, survey.Options{Budget: time.Minute})
	check(s.t, err)
	return report
}

func (s tapped) release(endorsed nodeclient.Endorsed, want peer.TxValidationCode) {
	s.t.Helper()
	commit, err := s.node.Release(s.t.Context(), endorsed.Transaction)
	if check(s.t, err); commit.Code != want {
		s.t.Fatalf("%s got %s, want %s", endorsed.ID, commit.Code, want)
	}
}

func TestTheTapShowsWhatWasNeverSubmitted(t *testing.T) {
	onEachTappedLedger(t, false, func(s tapped) {
		t := s.t
		first := s.endorse(1, 60)
		if report := s.audit(); len(report.Pending) != 1 || report.Pending[0].ID != first.ID || report.Pending[0].MSP != org2 || report.Verdict() != dcsat.Safe {
			t.Fatalf("after one proposal: %v", report)
		}
		s.submit(client.Refused, client.Structs("Booking", booking{2, 41}))

		second := s.endorse(2, 60)
		report := s.audit()
		if report.Verdict() != dcsat.AtRisk || len(report.Overrides) != 1 ||
			fmt.Sprint(report.Results[0].Findings[0].Witness) != fmt.Sprint([]string{first.ID, second.ID}) {
			t.Fatalf("after two: %v", report)
		}

		// Its organisation clears an abandoned proposal by cancelling it.
		_, err := s.Cancel(t.Context(), second.ID)
		check(t, err)
		s.release(second, peer.TxValidationCode_MVCC_READ_CONFLICT)
		s.release(first, peer.TxValidationCode_VALID)
		s.submit(client.Endorsed, client.Structs("Booking", booking{3, 1}), client.WithID("own"), client.WithHold())
		if report := s.audit(); len(report.Pending) != 1 || report.Pending[0].ID != "own" || report.Verdict() != dcsat.Safe {
			t.Fatalf("at the end: %v", report)
		}

		s.service.Stop()
		s.refuses(wire.NoPool, 4, 1)
	})
}

func TestTheGateHoldsACapForEveryClient(t *testing.T) {
	onEachTappedLedger(t, true, func(s tapped) {
		t := s.t
		held := s.endorse(0, 10)
		s.refuses(wire.NotAdmitted, 99, 91)
		var group sync.WaitGroup
		for i := range 8 {
			group.Go(func() {
				if _, err := s.node.Submit(t.Context(), "Append", bookingRows(1+i, 25), ""); err != nil && !strings.Contains(err.Error(), string(wire.NotAdmitted)) {
					t.Error(err)
				}
			})
		}
		group.Wait()
		s.release(held, peer.TxValidationCode_VALID)
		if rows := worldState[booking](s.member, "Booking"); len(rows) != 4 {
			t.Fatalf("the ledger has %v, want 10 and three of 25", rows)
		}

		// The SDK passes the gate. With a pool of its own and no rules, it does not.
		s.submit(client.Committed, client.Structs("Booking", booking{20, 15}))
		s.ledger.join(t, org1, t.TempDir()).submit(client.Dead, client.Structs("Booking", booking{21, 1}))
		s.submit(client.Committed, client.Structs("Booking", booking{22, 1}), client.WithForce())
	})
}
