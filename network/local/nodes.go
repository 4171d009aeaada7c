package local

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/foresee-ledger/foresee/internal/wait"
)

// Node names one of a network's processes, and its folder in the network's.
type Node string

// The nodes of a network.
const (
	Orderer          Node = "orderer"
	Org1Peer         Node = "org1-peer"
	Org2Peer         Node = "org2-peer"
	ChaincodeService Node = "chaincode"
)

var allNodes = []Node{Orderer, Org1Peer, Org2Peer, ChaincodeService}

// NodeStatus describes a node.
type NodeStatus struct {
	Node Node
	// PID is the id of the node's process, or 0 if it is not running.
	PID int
	// Address is the host and port on which it listens.
	Address string
	// Log is the path of the file that has its output.
	Log string
}

// Status describes every node, the orderer first.
func (n *Network) Status(ctx context.Context) ([]NodeStatus, error) {
	statuses := make([]NodeStatus, len(allNodes))
	for i, node := range allNodes {
		s := n.site(node)
		pid, err := s.daemon().PID(ctx)
		if err != nil {
			return nil, fmt.Errorf("find the %s: %w", node, err)
		}
		statuses[i] = NodeStatus{Node: node, PID: pid, Address: s.Address(), Log: s.daemon().LogFile}
	}
	return statuses, nil
}

// Stop ends one node as [Network.Down] does. It does nothing if the node is not
// running.
func (n *Network) Stop(ctx context.Context, node Node) error {
	return n.control(ctx, "stop", node, func() error { return n.site(node).daemon().Stop(ctx) })
}

// Kill ends one node with SIGKILL, as a crash would, and waits until it is gone.
func (n *Network) Kill(ctx context.Context, node Node) error {
	return n.control(ctx, "kill", node, func() error { return n.site(node).daemon().Kill(ctx) })
}

// Start runs a node as the latest [Up] did, unless it is running, and waits until
// it answers. If all nodes are then running, it waits for the whole network as Up
// does.
func (n *Network) Start(ctx context.Context, node Node) error {
	return n.control(ctx, "start", node, func() error {
		m, err := readManifest(n.dir)
		if err != nil {
			return err
		}
		return n.start(ctx, m.Settings, node)
	})
}

func (n *Network) control(ctx context.Context, verb string, node Node, change func() error) error {
	if !slices.Contains(allNodes, node) {
		return fmt.Errorf("there is no node %q, only %q", node, allNodes)
	}
	return n.exclusively(ctx, verb+" the "+string(node), change)
}

// start launches those of the nodes that are not running, and stops them again
// unless they become ready.
func (n *Network) start(ctx context.Context, s settings, nodes ...Node) (err error) {
	var started, running []Node
	defer func() {
		if err != nil {
			err = errors.Join(err, n.stop(context.WithoutCancel(ctx), started))
		}
	}()
	for _, node := range allNodes {
		alive, err := n.site(node).daemon().Running()
		if err != nil {
			return err
		}
		if !alive && slices.Contains(nodes, node) {
			if err := n.launch(ctx, n.site(node), s); err != nil {
				return fmt.Errorf("start the %s: %w", node, err)
			}
			started, alive = append(started, node), true
		}
		if alive {
			running = append(running, node)
		}
	}
	if err := n.awaitNodes(ctx, nodes); err != nil || len(running) < len(allNodes) {
		return err
	}
	if err := n.keepData(); err != nil {
		return err
	}
	if err := n.deploy(ctx); err != nil {
		return err
	}
	return n.awaitNetwork(ctx)
}

func (n *Network) launch(ctx context.Context, self site, s settings) error {
	ports := []int{self.Port}
	if self.Node == Orderer {
		ports = append(ports, n.ports.OrdererAdmin, n.ports.OrdererMetrics)
	}
	for _, port := range ports {
		if err := checkFree(ctx, port); err != nil {
			return err
		}
	}
	cmd, err := n.configure(ctx, self, s)
	if err != nil {
		return err
	}
	if err := self.prepareData(); err != nil {
		return err
	}
	return self.daemon().Start(ctx, cmd)
}

// checkFree keeps another program's listener from passing for a node's. It
// allows a moment for a node that has just ended to lose its sockets.
func checkFree(ctx context.Context, port int) error {
	for attempt := 1; ; attempt++ {
		listener, err := listen(ctx, port)
		if err == nil {
			return listener.Close()
		}
		if attempt == 5 {
			return fmt.Errorf("its port cannot change and is not free: %w", err)
		}
		if wait.For(ctx, retryInterval) != nil {
			return context.Cause(ctx)
		}
	}
}

func (n *Network) stop(ctx context.Context, nodes []Node) error {
	failures := make([]error, len(nodes))
	var stopping sync.WaitGroup
	for i, node := range nodes {
		stopping.Go(func() { failures[i] = n.site(node).daemon().Stop(ctx) })
	}
	stopping.Wait()
	return errors.Join(failures...)
}
