package survey_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/home"
	"github.com/foresee-ledger/foresee/client/internal/remote"
	"github.com/foresee-ledger/foresee/client/internal/servicetest"
	"github.com/foresee-ledger/foresee/client/internal/survey"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/network/embedded"
)

func TestTheUnionShowsWhatNoOnePoolDoes(t *testing.T) {
	ctx := t.Context()
	succeed := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	ledger, err := embedded.Open(ctx, t.TempDir())
	succeed(err)
	t.Cleanup(func() { succeed(ledger.Close()) })
	gateway, err := ledger.Connect(ctx, embedded.Member{MSPID: "Org1MSP", Admin: true})
	succeed(err)
	m, err := home.Dir(t.TempDir()).Mirror(ctx, channel.New(gateway, embedded.Channel, embedded.Chaincode))
	succeed(err)
	defer m.Close()

	// Each pool has a different T1, and both have the same small order.
	var sources []survey.Source
	var services []*servicetest.Service
	for i := range 2 {
		service := servicetest.Start(t, gateway, servicetest.Options{})
		c, err := client.Open(ctx, gateway, client.Config{
			Home: t.TempDir(), Channel: embedded.Channel, Chaincode: embedded.Chaincode, Pool: service.URL, PoolTLS: service.Admin("Org1MSP"),
		})
		succeed(err)
		succeed(c.DefineSchema(ctx, "", "relation Order(id int, amount int)."))
		succeed(c.SetRules(ctx, "", "deny over_cap: sum(x) > 100 :- Order(_, x)."))
		_, err = c.Submit(ctx, client.JSON(fmt.Appendf(nil, `{"Order": [[%d, 60]]}`, i)), client.WithID("T1"), client.WithReference(fmt.Sprint("r", i)), client.WithHold())
		succeed(err)
		_, err = c.Submit(ctx, client.JSON([]byte(`{"Order": [[9, 1]]}`)), client.WithID("small"), client.WithHold())
		succeed(err)
		succeed(c.Close())
		pool, err := remote.New(service.URL, service.TLS(service.Issue("AuditMSP", "auditor", "client")), m, "")
		succeed(err)
		sources, services = append(sources, survey.Source{Name: service.URL, Pool: pool}), append(services, service)
	}
	options := survey.Options{Budget: time.Minute}

	if report, err := survey.Audit(ctx, m, sources[:1], options); err != nil || report.Verdict() != dcsat.Safe {
		t.Errorf("one pool: %v, %v", report, err)
	}
	report, err := survey.Audit(ctx, m, sources, options)
	succeed(err)
	if len(report.Results) != 1 || len(report.Pending) != 3 || report.Verdict() != dcsat.AtRisk || fmt.Sprint(report.Results[0].Findings[0].Witness) != "[T1 T1@2]" {
		t.Errorf("both pools: %v", report)
	}
	services[1].Stop()
	if report, err := survey.Audit(ctx, m, sources, options); err != nil || report.Verdict() != dcsat.Unknown || report.Pools[1].Error == "" {
		t.Errorf("with a pool down: %v, %v", report, err)
	}
}
