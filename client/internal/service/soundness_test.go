package service_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/internal/servicetest"
	"github.com/foresee-ledger/foresee/network/embedded"
)

func TestADelayedCopyDoesNotOverturnARefusal(t *testing.T) {
	onEachStore(t, func(_ *testing.T, s *site) {
		app := s.member("Org1MSP", "app", "client")
		at := func(second int) string {
			return submission("T2", order(2, 60), fmt.Sprintf(`"asked": "2027-01-01T00:00:0%dZ"`, second))
		}
		app.expect("POST /v1/entries", submission("T1", order(1, 60)), 200, "queued")
		app.expect("POST /v1/entries", at(2), 409, `"cause":"rule"`)
		app.expect("POST /v1/entries", at(1), 409, `"cause":"rule"`)
		app.expect("POST /v1/progress", `{"id": "T1", "step": "abandon"}`, 200, "dead")
		for _, second := range []int{1, 2} {
			app.expect("POST /v1/entries", at(second), 409, `"status":"refused"`)
		}
		app.expect("POST /v1/entries", at(3), 200, "queued")
	})
}

// With no target it is in no possible world, and so would look safe whatever it held.
func TestARegisteredEntryThatCannotBeCheckedIsNotAdmitted(t *testing.T) {
	s := newSite(t, servicetest.Options{})
	succeed(t, s.client("Org1MSP", s.URL).DefineSchema(t.Context(), "", schema+"relation Note(order int). include Note(order) in Order(id)."))
	admin := s.member("Org1MSP", "administrator", "admin")
	admin.expect("POST /v1/entries", submission("E", `{"Order": [[1, 1000]], "Note": [[9]]}`, `"registered": true`), 409, `"objected":true`)
	admin.expect("POST /v1/progress", `{"id": "E", "step": "sending"}`, 403, "only be cancelled")
}

func TestAnAbandonedEntryThatIsSentAnywayReadsAsCommitted(t *testing.T) {
	s := newSite(t, servicetest.Options{})
	app := s.member("Org1MSP", "app", "client")
	app.expect("POST /v1/entries", submission("T1", order(1, 60)), 200, "queued")
	app.expect("POST /v1/progress", `{"id": "T1", "step": "abandon"}`, 200, "dead")
	_, err := s.gateway("Org1MSP").GetNetwork(embedded.Channel).GetContract(embedded.Chaincode).SubmitTransaction("Append", order(1, 60), `["T1"]`)
	succeed(t, err)
	app.expect("GET /v1/entry?id=T1", "", 200, `"status":"committed"`)
}

func TestAHomeKeepsToOnePool(t *testing.T) {
	s, ctx, home := newSite(t, servicetest.Options{Plain: true}), t.Context(), t.TempDir()
	submit := func(url string, id int, options ...client.SubmitOption) error {
		c, err := client.Open(ctx, s.gateway("Org1MSP"), client.Config{Home: home, Channel: embedded.Channel, Chaincode: embedded.Chaincode, Pool: url})
		if err != nil {
			return err
		}
		_, err = c.Submit(ctx, orderRows(id, 1), append(options, client.WithID(fmt.Sprint("T", id)))...)
		return errors.Join(err, c.Close())
	}
	refused := func(when string, err error) {
		if !errors.Is(err, client.ErrOtherPool) {
			t.Errorf("%s: %v", when, err)
		}
	}
	succeed(t, submit("", 1, client.WithHold()))
	refused("a service, with an entry pending at home", submit(s.URL, 2))
	succeed(t, submit("", 1))
	succeed(t, submit(s.URL, 2, client.WithHold()))
	refused("the home's pool, after a service", submit("", 3))

	running := s.client("Org1MSP", s.URL)
	_, err := running.Pending(ctx)
	succeed(t, err)
	s.Stop()
	emptied := servicetest.Start(t, s.gateway("Org1MSP"), servicetest.Options{Plain: true, Address: s.URL[len("http://"):]})
	refused("a service that lost its database", submit(emptied.URL, 3))
	_, err = running.Check(ctx)
	refused("the same, for a running client", err)
}
