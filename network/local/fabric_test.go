package local_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/network/internal/probe"
	"github.com/foresee-ledger/foresee/network/local"
)

const (
	launcherVariable = "FORESEE_TEST_LAUNCH"
	// serveArgument selects ServeChaincode instead of the probe.
	serveArgument = "serve-foresee"
)

var members = []local.Member{{MSPID: "Org1MSP"}, {MSPID: "Org2MSP"}}

// TestMain lets the test program be the chaincode, and a launcher that exits.
func TestMain(m *testing.M) {
	if slices.Contains(os.Args, serveArgument) {
		fmt.Println(local.ServeChaincode(context.Background()))
		os.Exit(1)
	}
	probe.ServeIfAsked()
	if dir := os.Getenv(launcherVariable); dir != "" {
		if _, err := local.Up(context.Background(), dir, config()); err != nil {
			fmt.Println(err)
			os.Exit(1)
		}
		return
	}
	m.Run()
}

func config() local.Config { return local.Config{ChaincodeCommand: os.Args[:1]} }

func needFabric(t *testing.T) {
	t.Helper()
	if os.Getenv("FABRIC_BIN") == "" {
		t.Skip("FABRIC_BIN does not name a folder with Fabric's programs")
	}
}

// folder returns a place for a network, which is taken down when the test ends.
func folder(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "a network: #1")
	t.Cleanup(func() {
		if network, err := local.Open(dir); err == nil {
			probe.Check(t, network.Down(t.Context()))
		}
	})
	return dir
}

func open(t *testing.T, dir string) *local.Network {
	t.Helper()
	network, err := local.Open(dir)
	probe.Check(t, err)
	t.Cleanup(func() { probe.Check(t, network.Close()) })
	return network
}

func up(t *testing.T, dir string) {
	t.Helper()
	network, err := local.Up(t.Context(), dir, config())
	probe.Check(t, err)
	probe.Check(t, network.Close())
}

func connect(t *testing.T, network *local.Network, member local.Member) probe.Client {
	t.Helper()
	gateway, err := network.Connect(t.Context(), member)
	probe.Check(t, err)
	return probe.NewClient(t, gateway)
}

func statuses(t *testing.T, network *local.Network) []local.NodeStatus {
	t.Helper()
	all, err := network.Status(t.Context())
	probe.Check(t, err)
	return all
}

func wantStopped(t *testing.T, network *local.Network, want ...local.Node) {
	t.Helper()
	var stopped []local.Node
	for _, node := range statuses(t, network) {
		if node.PID == 0 {
			stopped = append(stopped, node.Node)
		}
	}
	if !slices.Equal(stopped, want) {
		t.Errorf("stopped: got %q, want %q", stopped, want)
	}
}

var everyNode = []local.Node{local.Orderer, local.Org1Peer, local.Org2Peer, local.ChaincodeService}

// wantGone does not take Status's word for it: every node's port must be free.
func wantGone(t *testing.T, network *local.Network) {
	t.Helper()
	wantStopped(t, network, everyNode...)
	for _, node := range statuses(t, network) {
		listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", node.Address)
		probe.Check(t, err)
		probe.Check(t, listener.Close())
	}
}

// wantCommits submits through each peer once, with no second try.
func wantCommits(t *testing.T, network *local.Network) {
	t.Helper()
	first, second := connect(t, network, members[0]), connect(t, network, members[1])
	first.OtherPeer, second.OtherPeer = second.Gateway, first.Gateway
	first.Commit("put k 1")
	second.Commit("put k 1")
}

func TestOnFabric(t *testing.T) {
	needFabric(t)
	dir := folder(t)
	launcher := exec.CommandContext(t.Context(), os.Args[0]) //nolint:gosec // This test program.
	launcher.Env = append(os.Environ(), launcherVariable+"="+dir, "CORE_PEER_LOCALMSPID=OtherMSP", "ORDERER_GENERAL_LOCALMSPID=OtherMSP", "CORE_PEER_TLS_ENABLED=false")
	if output, err := launcher.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	network := open(t, dir)

	t.Run("outlives its launcher", func(t *testing.T) {
		wantStopped(t, network)
		wantCommits(t, network)
	})
	t.Run("up again starts nothing", func(t *testing.T) {
		before := statuses(t, network)
		up(t, dir)
		probe.Equal(t, "nodes", fmt.Sprint(statuses(t, network)), fmt.Sprint(before))
	})
	t.Run("only an admin defines the schema", func(t *testing.T) {
		_, err := connect(t, network, members[1]).Contract.SubmitTransaction("DefineSchema", "relation R(a int).", "")
		probe.Fails(t, err, "FORESEE_FORBIDDEN")
		_, err = connect(t, network, local.Member{MSPID: "Org2MSP", Admin: true}).Contract.SubmitTransaction("DefineSchema", "relation R(a int).", "")
		probe.Check(t, err)
	})
	t.Run("access", func(t *testing.T) { testAccess(t, network) })
	for _, node := range everyNode {
		t.Run("kill the "+string(node), func(t *testing.T) {
			probe.Check(t, network.Kill(t.Context(), node))
			wantStopped(t, network, node)
			probe.Fails(t, network.Upgrade(t.Context()), "the "+string(node)+" is not running")
			probe.Check(t, network.Start(t.Context(), node))
			wantCommits(t, network)
		})
	}
	t.Run("the same bytes commit once the orderer is back", func(t *testing.T) {
		c := connect(t, network, members[0])
		tx := c.Endorse("put outage 1")
		probe.Check(t, network.Kill(t.Context(), local.Orderer))
		_, err := tx.Submit()
		probe.Equal(t, "code", status.Code(err), codes.Unavailable)
		probe.Check(t, network.Start(t.Context(), local.Orderer))
		c.Submit(tx, peer.TxValidationCode_VALID)
	})
	t.Run("a peer catches up on what it missed", func(t *testing.T) {
		c := connect(t, network, members[0])
		tx := c.Endorse("put missed 1")
		probe.Check(t, network.Kill(t.Context(), local.Org2Peer))
		c.Submit(tx, peer.TxValidationCode_VALID)
		probe.Check(t, network.Start(t.Context(), local.Org2Peer))
		probe.Equal(t, "state", connect(t, network, members[1]).Evaluate("get missed"), "missed=1")
	})
	t.Run("Fabric computes the same package id", func(t *testing.T) {
		var archive bytes.Buffer
		id, err := local.WritePackage(&archive, local.Service{Address: "localhost:9999"})
		probe.Check(t, err)
		file := filepath.Join(t.TempDir(), "foresee.tar.gz")
		probe.Check(t, os.WriteFile(file, archive.Bytes(), 0o600))
		cmd := exec.CommandContext(t.Context(), filepath.Join(os.Getenv("FABRIC_BIN"), "peer"), "lifecycle", "chaincode", "calculatepackageid", file) //nolint:gosec // The user chooses where Fabric's programs are.
		cmd.Env = []string{"FABRIC_CFG_PATH=" + filepath.Join(dir, string(local.Org1Peer))}
		output, err := cmd.CombinedOutput()
		probe.Equal(t, "output", string(output), id+"\n")
		probe.Check(t, err)
	})
	t.Run("start nodes one by one", func(t *testing.T) {
		probe.Check(t, network.Stop(t.Context(), local.Orderer))
		probe.Check(t, network.Stop(t.Context(), local.Org2Peer))
		probe.Check(t, network.Start(t.Context(), local.Org2Peer))
		wantStopped(t, network, local.Orderer)
		probe.Check(t, network.Start(t.Context(), local.Orderer))
		wantCommits(t, network)
	})
	t.Run("upgrade twice", func(t *testing.T) {
		c := connect(t, network, members[1])
		for range 2 {
			held := c.Endorse("put k 2")
			probe.Check(t, network.Upgrade(t.Context()))
			c.Submit(held, peer.TxValidationCode_MVCC_READ_CONFLICT)
		}
		wantCommits(t, network)
	})
	t.Run("drop blocks twice", func(t *testing.T) {
		for range 2 {
			probe.Check(t, network.DropBlocks(t.Context()))
			chain := connect(t, network, members[1]).Chain()
			probe.Equal(t, "blocks in the snapshot", chain.GetBootstrappingSnapshotInfo().GetLastBlockInSnapshot()+1, chain.GetHeight())
			wantCommits(t, network)
		}
	})
	t.Run("down and up keep the ledger", func(t *testing.T) {
		c := connect(t, network, members[1])
		chain := c.Chain()
		probe.Check(t, network.Down(t.Context()))
		wantGone(t, network)
		up(t, dir)
		c = connect(t, open(t, dir), members[1])
		probe.Equal(t, "chain", c.Chain().String(), chain.String())
		probe.Equal(t, "state", c.Evaluate("get k"), "k=1")
	})
}

// testAccess reaches each peer with nothing but the files that Access names.
func testAccess(t *testing.T, network *local.Network) {
	for _, member := range members {
		access, err := network.Access(member)
		probe.Check(t, err)
		content, err := os.ReadFile(access.Profile)
		probe.Check(t, err)
		var profile struct {
			Client        struct{ Organization string }
			Organizations map[string]struct {
				MSPID string
				Peers []string
			}
			Peers map[string]struct {
				URL        string
				TLSCACerts struct{ PEM string }
			}
		}
		probe.Check(t, json.Unmarshal(content, &profile))
		organisation := profile.Organizations[profile.Client.Organization]
		probe.Equal(t, "MSP id", organisation.MSPID, member.MSPID)
		name := organisation.Peers[0]
		probe.Equal(t, "URL", profile.Peers[name].URL, "grpcs://"+access.Address)
		root, err := os.ReadFile(access.TLSRootCert)
		probe.Check(t, err)
		probe.Equal(t, "root", profile.Peers[name].TLSCACerts.PEM, string(root))

		roots := x509.NewCertPool()
		roots.AppendCertsFromPEM(root)
		for _, serverName := range []string{name, "localhost", "127.0.0.1"} {
			dialer := tls.Dialer{Config: &tls.Config{RootCAs: roots, ServerName: serverName, NextProtos: []string{"h2"}, MinVersion: tls.VersionTLS12}}
			conn, err := dialer.DialContext(t.Context(), "tcp", access.Address)
			probe.Check(t, err)
			probe.Check(t, conn.Close())
		}
		certificates, err := os.ReadDir(filepath.Join(access.MSPDir, "signcerts"))
		probe.Check(t, err)
		certificate, err := os.ReadFile(filepath.Join(access.MSPDir, "signcerts", certificates[0].Name()))
		probe.Check(t, err)
		probe.Equal(t, "certificate", string(certificate), string(connect(t, network, member).Gateway.Identity().Credentials()))
	}
}

func TestFailedUpStopsItsNodesAndCanBeRepeated(t *testing.T) {
	needFabric(t)
	dir := folder(t)
	_, err := local.Up(t.Context(), dir, local.Config{ChaincodeCommand: []string{"sh", "-c", "echo no licence; exit 1"}})
	probe.Fails(t, err, "the chaincode is not running")
	if !strings.HasSuffix(err.Error(), "no licence") {
		t.Errorf("the error lacks the end of the log: %v", err)
	}
	network := open(t, dir)
	wantStopped(t, network, everyNode...)

	address := statuses(t, network)[2].Address
	squatter, err := new(net.ListenConfig).Listen(t.Context(), "tcp", address)
	probe.Check(t, err)
	_, err = local.Up(t.Context(), dir, config())
	probe.Check(t, squatter.Close())
	probe.Fails(t, err, "start the org2-peer: its port cannot change and is not free: listen tcp "+address)
	wantStopped(t, network, everyNode...)

	// What a peer leaves when it is stopped while it first creates a database.
	database := filepath.Join(dir, string(local.Org1Peer), "data", "ledgersData", "ledgerProvider")
	probe.Check(t, os.MkdirAll(database, 0o700))
	probe.Check(t, os.WriteFile(filepath.Join(database, "CURRENT"), nil, 0o600))
	up(t, dir)
	wantCommits(t, network)
}

func TestInterruptedUpStopsItsNodesAndRivalsFinishIt(t *testing.T) {
	needFabric(t)
	dir := folder(t)
	config := local.Config{ChaincodeCommand: []string{os.Args[0], serveArgument}}
	ended := make(chan error, 2)
	launch := func(ctx context.Context) {
		network, err := local.Up(ctx, dir, config)
		if err == nil {
			err = network.Close()
		}
		ended <- err
	}

	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	go launch(ctx)
	for len(ended) == 0 { // Until the last node has been started.
		if _, err := os.Stat(filepath.Join(dir, string(local.ChaincodeService), "log")); err == nil {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}
	interrupt()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want the cancellation", err)
	}
	network := open(t, dir)
	wantGone(t, network)

	go launch(t.Context())
	go launch(t.Context())
	probe.Check(t, errors.Join(<-ended, <-ended))
	_, err := connect(t, network, local.Member{MSPID: "Org1MSP", Admin: true}).Contract.SubmitTransaction("DefineSchema", "relation R(a int).", "")
	probe.Check(t, err)
}
