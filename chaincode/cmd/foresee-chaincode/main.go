// Command foresee-chaincode runs the Foresee contract. With
// CHAINCODE_SERVER_ADDRESS set it is a service that peers connect to. Otherwise
// it connects to the peer that started it. docs/chaincode.md lists the settings.
package main

import (
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"

	"github.com/foresee-ledger/foresee/chaincode"
)

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "foresee-chaincode:", err)
		os.Exit(1)
	}
}

func run() error {
	cc, err := chaincode.FromEnvironment()
	if err != nil {
		return err
	}
	server, err := serverFromEnvironment(os.Getenv)
	if err != nil {
		return err
	}
	stop := make(chan os.Signal, 1)
	signal.Notify(stop, os.Interrupt, syscall.SIGTERM)
	ended := make(chan error, 1)
	go func() {
		if server != nil {
			server.CC = cc
			fmt.Fprintf(os.Stderr, "foresee-chaincode: serving %s on %s\n", server.CCID, server.Address)
			ended <- server.Start()
		} else if err := shim.Start(cc); err != nil {
			ended <- fmt.Errorf("run under a peer (set CHAINCODE_SERVER_ADDRESS to run as a service): %w", err)
		} else {
			ended <- nil
		}
	}()
	select {
	case err := <-ended:
		return err
	case <-stop: // The chaincode keeps nothing, so there is nothing to finish.
		return nil
	}
}
