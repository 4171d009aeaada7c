package client_test

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/network/embedded"
)

type Shipment struct {
	ID string
	Kg int
}

func Example() {
	if err := ship(context.Background()); err != nil {
		fmt.Println(err)
	}
	// Output:
	// If S1 and S2 commit, sum(kg) is 120, which is over 100.
	// S3 committed
}

func ship(ctx context.Context) error {
	home, err := os.MkdirTemp("", "foresee-example-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(home)

	// In production, gw is the application's own connection to its peer.
	ledger, err := embedded.Open(ctx, home)
	if err != nil {
		return err
	}
	defer ledger.Close()
	gw, err := ledger.Connect(ctx, embedded.Member{MSPID: "Org1MSP", Admin: true})
	if err != nil {
		return err
	}
	defer gw.Close()

	c, err := client.Open(ctx, gw, client.Config{Home: home, Channel: embedded.Channel, Chaincode: embedded.Chaincode})
	if err != nil {
		return err
	}
	defer c.Close()
	if err := c.DefineSchema(ctx, "schema.dl", "relation Shipment(id string, kg int). key Shipment(id)."); err != nil {
		return err
	}
	if err := c.SetRules(ctx, "rules.dl", "deny overweight: sum(kg) > 100 :- Shipment(_, kg)."); err != nil {
		return err
	}

	// S1 is endorsed and held. It could commit at any time, so it counts.
	if _, err := c.Submit(ctx, client.Structs("Shipment", Shipment{"S1", 60}), client.WithID("S1"), client.WithHold()); err != nil {
		return err
	}
	_, err = c.Submit(ctx, client.Structs("Shipment", Shipment{"S2", 60}), client.WithID("S2"))
	if refusal, ok := errors.AsType[*client.RefusedError](err); ok && refusal.Cause == client.BreaksRule {
		fmt.Println(refusal.Report.Results[0].Findings[0])
	}

	// A replacement for S1 is an alternative to it, so the two are not added up.
	entry, err := c.Reissue(ctx, []string{"S1"}, client.Structs("Shipment", Shipment{"S3", 90}), client.WithID("S3"))
	fmt.Println(entry.ID, entry.Status)
	return err
}
