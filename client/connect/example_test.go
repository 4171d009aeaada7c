package connect_test

import (
	"context"
	"log"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/connect"
)

// A wallet and a profile, unless the CORE_PEER_* variables say otherwise.
func Example() {
	settings, err := connect.FromEnv()
	if err != nil {
		log.Fatal(err)
	}
	endpoint, err := settings.Or(connect.Settings{Profile: "connection-org1.yaml", Wallet: "wallet/appUser.id"}).Resolve()
	if err != nil {
		log.Fatal(err)
	}
	connection, err := endpoint.Dial()
	if err != nil {
		log.Fatal(err)
	}
	defer connection.Close()
	c, err := client.Open(context.Background(), connection.Gateway, client.Config{Home: ".foresee", Channel: "mychannel", Chaincode: "foresee"})
	if err != nil {
		log.Print(err)
		return
	}
	defer c.Close()
}
