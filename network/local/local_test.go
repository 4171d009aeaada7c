package local_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/foresee-ledger/foresee/network/internal/probe"
	"github.com/foresee-ledger/foresee/network/local"
)

// standIns points FABRIC_BIN at shell scripts with these names and this body.
func standIns(t *testing.T, script string, names ...string) (bin string) {
	t.Helper()
	bin = t.TempDir()
	t.Setenv("FABRIC_BIN", bin)
	for _, name := range names {
		probe.Check(t, os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\n"+script+"\n"), 0o700)) //nolint:gosec // It must run.
	}
	return bin
}

var programs = []string{"peer", "orderer", "configtxgen", "cryptogen"}

func TestMissingProgramsAreNamed(t *testing.T) {
	bin, dir := standIns(t, "", "peer", "cryptogen"), folder(t)
	_, err := local.Up(t.Context(), dir, config())
	probe.Fails(t, err, "cannot find Fabric's orderer, configtxgen in FABRIC_BIN ("+bin+")")
	probe.Fails(t, err, "https://github.com/hyperledger/fabric/releases")

	t.Setenv("FABRIC_BIN", "")
	t.Setenv("PATH", bin)
	_, err = local.Up(t.Context(), dir, config())
	probe.Fails(t, err, "cannot find Fabric's orderer, configtxgen on the PATH")
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the folder was made: %v", err)
	}
}

func TestOldFabricIsRefused(t *testing.T) {
	standIns(t, "echo ' Version: 2.2.15'", programs...)
	_, err := local.Up(t.Context(), folder(t), config())
	probe.Fails(t, err, "is version 2.2.15: get 2.5 or later")
}

func TestBadConfigIsRefused(t *testing.T) {
	standIns(t, "", programs...)
	for cause, config := range map[string]local.Config{
		"no command is given":          {},
		"the query limit is -1":        {ChaincodeCommand: []string{"sh"}, QueryLimit: -1},
		"find the chaincode's program": {ChaincodeCommand: []string{"./no-such-program"}},
	} {
		_, err := local.Up(t.Context(), folder(t), config)
		probe.Fails(t, err, cause)
	}
}

func TestSomeoneElsesFolderIsLeftAlone(t *testing.T) {
	standIns(t, "", programs...)
	dir := t.TempDir()
	probe.Check(t, os.WriteFile(filepath.Join(dir, "configtx.yaml"), nil, 0o600))
	_, err := local.Up(t.Context(), dir, config())
	probe.Fails(t, err, "holds configtx.yaml but no network.json")
	entries, err := os.ReadDir(dir)
	probe.Check(t, err)
	probe.Equal(t, "files", len(entries), 1)
}

func TestOpenExplainsABadFolder(t *testing.T) {
	dir := t.TempDir()
	_, err := local.Open(dir)
	probe.Fails(t, err, "there is no Fabric network in "+dir)
	probe.Equal(t, "matches ErrNotExist", errors.Is(err, fs.ErrNotExist), true)
	for content, cause := range map[string]string{
		`{"format": 2, "ports": []}`: "has format version 2",
		`{"format": 1}`:              "is damaged",
		`{"form`:                     "is damaged",
	} {
		probe.Check(t, os.WriteFile(filepath.Join(dir, "network.json"), []byte(content), 0o600))
		_, err := local.Open(dir)
		probe.Fails(t, err, "network.json "+cause)
	}
}

func TestNetworkThatNeverStarted(t *testing.T) {
	standIns(t, `[ "$1" = version ] || { echo disk full; exit 3; }`, programs...)
	dir := folder(t)
	_, err := local.Up(t.Context(), dir, config())
	probe.Fails(t, err, "cryptogen: exit status 3: disk full")

	network := open(t, dir)
	wantStopped(t, network, everyNode...)
	probe.Check(t, network.Down(t.Context()))
	probe.Fails(t, network.Kill(t.Context(), "peer9"), `there is no node "peer9"`)
	_, err = network.Connect(t.Context(), local.Member{MSPID: "Org3MSP"})
	probe.Fails(t, err, `no organisation "Org3MSP", only Org1MSP and Org2MSP`)
}

func TestServeChaincodeNeedsItsSettingsAndEndsWithItsContext(t *testing.T) {
	t.Setenv("CHAINCODE_SERVER_ADDRESS", "localhost")
	t.Setenv("CHAINCODE_ID", "")
	probe.Fails(t, local.ServeChaincode(t.Context()), "CHAINCODE_ID must be set")
	t.Setenv("CHAINCODE_ID", "foresee:1")
	probe.Fails(t, local.ServeChaincode(t.Context()), `"localhost" is not a loopback address with a port`)

	t.Setenv("CHAINCODE_SERVER_ADDRESS", "127.0.0.1:0")
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	probe.Check(t, local.ServeChaincode(ctx))
}
