// Package local runs a real Hyperledger Fabric network as native processes on
// loopback: a Raft orderer, two organisations with a peer each, TLS, one channel,
// and Foresee's chaincode as a service. The network is kept in a folder, and runs
// on after the process that started it.
//
// It needs Fabric's own programs, version 2.5 or later, in the folder that
// FABRIC_BIN names or else on the PATH. It is for trying and testing: whoever can
// read the folder can act as any member.
package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"google.golang.org/grpc"

	"github.com/foresee-ledger/foresee/network/internal/daemon"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

const (
	// Channel is the name of the network's only channel.
	Channel = wire.Channel
	// Chaincode is the name under which the chaincode is deployed.
	Chaincode = wire.Chaincode
)

const defaultQueryLimit = 100_000

// Config says how [Up] runs a network. A node that is already running keeps the
// settings that it was started with.
type Config struct {
	// ChaincodeCommand is the program, with its arguments, that serves the
	// chaincode. It runs in the current folder and must stay in the foreground.
	// Its environment has CHAINCODE_SERVER_ADDRESS, CHAINCODE_ID and
	// CHAINCODE_TLS_DISABLED=true. See [ServeChaincode].
	ChaincodeCommand []string
	// QueryLimit is the peers' totalQueryLimit. Zero means Fabric's usual 100,000.
	QueryLimit int
}

// Network is a handle on the network in a folder, whether it is running or not.
// It is safe for concurrent use, and any number of processes may have one.
type Network struct {
	dir   string
	ports ports

	mu    sync.Mutex
	conns map[Node]*grpc.ClientConn // nil once closed
}

// Up starts whichever nodes of the network in dir are not running, and returns
// once a transaction can commit through either peer. An empty or missing folder
// gets a new network; any other keeps its ledger, identities and ports. If Up
// fails it stops what it started, and can be called again.
//
// The caller closes the Network, which leaves it running until [Network.Down].
func Up(ctx context.Context, dir string, config Config) (*Network, error) {
	n, err := up(ctx, dir, config)
	if err != nil {
		return nil, fmt.Errorf("start the Fabric network in %s: %w", dir, err)
	}
	return n, nil
}

func up(ctx context.Context, dir string, config Config) (*Network, error) {
	settings, err := config.settle(ctx)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	release, err := daemon.Exclude(ctx, dir)
	if err != nil {
		return nil, err
	}
	defer release()
	if err := keepSettings(ctx, dir, settings); err != nil {
		return nil, err
	}
	n, err := Open(dir)
	if err != nil {
		return nil, err
	}
	if err = n.generate(ctx, settings); err == nil {
		err = n.start(ctx, settings, allNodes...)
	}
	if err != nil {
		return nil, errors.Join(err, n.Close())
	}
	return n, nil
}

// settle checks the configuration and finds the programs.
func (c Config) settle(ctx context.Context) (s settings, err error) {
	if len(c.ChaincodeCommand) == 0 {
		return s, errors.New("no command is given to serve the chaincode")
	}
	if c.QueryLimit < 0 || c.QueryLimit >= math.MaxInt32 {
		return s, fmt.Errorf("the query limit is %d, and must be from 1 to %d", c.QueryLimit, math.MaxInt32-1)
	}
	s.ChaincodeCommand, s.QueryLimit = slices.Clone(c.ChaincodeCommand), cmp.Or(c.QueryLimit, defaultQueryLimit)
	if s.Programs, err = findPrograms(ctx); err != nil {
		return s, err
	}
	if s.ChaincodeCommand[0], err = locate(c.ChaincodeCommand[0]); err != nil {
		return s, fmt.Errorf("find the chaincode's program: %w", err)
	}
	s.ChaincodeDir, err = os.Getwd()
	return s, err
}

// Open returns a handle on the network that [Up] made in dir, and starts
// nothing. If there is none, the error matches [fs.ErrNotExist]. The caller
// closes the Network.
func Open(dir string) (*Network, error) {
	m, err := readManifest(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no Fabric network in %s: %w", dir, err)
	} else if err != nil {
		return nil, err
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	return &Network{dir: dir, ports: m.Ports, conns: map[Node]*grpc.ClientConn{}}, nil
}

// Down stops every node and waits until its processes are gone. A node that has
// not ended after ten seconds, or when ctx ends, is killed. The folder stays, for
// the next [Up]. Down works on a closed Network too, and needs none of Fabric's
// programs.
func (n *Network) Down(ctx context.Context) error {
	return n.exclusively(ctx, "stop the nodes", func() error { return n.stop(ctx, allNodes) })
}

// Close closes the connections behind [Network.Connect]. It stops no node.
func (n *Network) Close() (err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, conn := range n.conns {
		err = errors.Join(err, conn.Close())
	}
	n.conns = nil
	return err
}

// exclusively runs change while nobody else changes the network.
func (n *Network) exclusively(ctx context.Context, what string, change func() error) error {
	release, err := daemon.Exclude(ctx, n.dir)
	if err == nil {
		defer release()
		err = change()
	}
	if err != nil {
		return fmt.Errorf("%s of the Fabric network in %s: %w", what, n.dir, err)
	}
	return nil
}
