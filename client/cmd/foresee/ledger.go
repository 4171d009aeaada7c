package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/network/embedded"
)

const defaultMSP = "Org1MSP"

func (a *app) homeDir() string { return cmp.Or(a.home, os.Getenv("FORESEE_HOME"), ".foresee") }

// withClient runs a command on the home's ledger, which must exist.
func (a *app) withClient(ctx context.Context, use func(*client.Client) error) error {
	if _, err := os.Stat(filepath.Join(a.homeDir(), "ledger.db")); errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("there is no ledger in %s: make one with \"foresee init SNAPSHOT\", or name another folder with --home", a.homeDir())
	}
	return a.withNewClient(ctx, use)
}

// withNewClient is withClient, but makes the ledger if there is none.
func (a *app) withNewClient(ctx context.Context, use func(*client.Client) error) (err error) {
	ledger, err := embedded.Open(ctx, a.homeDir())
	if err != nil {
		return err
	}
	defer closing(&err, ledger.Close)
	gateway, err := ledger.Connect(ctx, embedded.Member{MSPID: cmp.Or(a.msp, os.Getenv("FORESEE_MSP"), defaultMSP), Admin: true})
	if err != nil {
		return err
	}
	defer closing(&err, gateway.Close)
	c, err := client.Open(ctx, gateway, client.Config{
		Home: a.homeDir(), Channel: embedded.Channel, Chaincode: embedded.Chaincode,
		CheckTimeout: a.timeout, CommitTimeout: a.timeout, Progress: a.progress(),
	})
	if err != nil {
		return err
	}
	defer closing(&err, c.Close)
	return use(c)
}

// closing keeps a command's own error over that of a Close.
func closing(err *error, finish func() error) {
	if failure := finish(); *err == nil {
		*err = failure
	}
}
