package local

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/internal/wait"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

const (
	retryInterval = 100 * time.Millisecond
	// attemptTimeout and stepTimeout end a wait even when ctx has no deadline.
	attemptTimeout = 30 * time.Second
	stepTimeout    = 3 * time.Minute
)

// await repeats try until it succeeds. It gives up at once if one of the nodes
// that it needs has ended.
func (n *Network) await(ctx context.Context, what string, needs []Node, try func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, stepTimeout)
	defer cancel()
	var last error
	for {
		if err := n.checkRunning(needs); err != nil {
			return err
		}
		attempt, cancel := context.WithTimeout(ctx, attemptTimeout)
		err := try(attempt)
		cancel()
		if err == nil || errors.Is(err, errClosed) {
			return err
		}
		if last == nil || ctx.Err() == nil { // An interrupted attempt says nothing new.
			last = err
		}
		if wait.For(ctx, retryInterval) != nil {
			return fmt.Errorf("wait for %s: %w; the last attempt gave: %s", what, context.Cause(ctx), wire.Explain(last))
		}
	}
}

func (n *Network) checkRunning(nodes []Node) error {
	for _, node := range nodes {
		d := n.site(node).daemon()
		if running, err := d.Running(); err != nil {
			return err
		} else if !running {
			return fmt.Errorf("the %s is not running; %s ends:\n%s", node, d.LogFile, tail(d.LogFile))
		}
	}
	return nil
}

// tail returns the last lines of a log, or why it cannot.
func tail(path string) string {
	const maxBytes = 2000
	file, err := os.Open(path)
	if err != nil {
		return err.Error()
	}
	defer file.Close()
	_, seekErr := file.Seek(-maxBytes, io.SeekEnd) // Fails if the log is shorter.
	content, err := io.ReadAll(file)
	if err != nil {
		return err.Error()
	}
	text := string(content)
	if _, whole, found := strings.Cut(text, "\n"); found && seekErr == nil {
		text = whole
	}
	return strings.TrimSpace(text)
}

// awaitNodes waits until each node does what it can do alone, and makes sure that
// it is in the channel.
func (n *Network) awaitNodes(ctx context.Context, nodes []Node) error {
	for _, node := range slices.Backward(nodes) { // A bad chaincode command shows first.
		err := n.await(ctx, "the "+string(node), nodes, func(ctx context.Context) error {
			switch node {
			case Orderer:
				return n.prepareOrderer(ctx)
			case ChaincodeService:
				conn, err := new(net.Dialer).DialContext(ctx, "tcp", n.site(node).Address())
				if err != nil {
					return err
				}
				return conn.Close()
			default:
				return n.administer(ctx, n.site(node), func(a admin) error { return a.join(ctx, n.path(genesisName)) })
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// awaitNetwork waits until a transaction could commit through either peer. It
// commits none, so that starting a network does not change its ledger.
func (n *Network) awaitNetwork(ctx context.Context) error {
	height, err := n.awaitHeight(ctx)
	if err != nil {
		return err
	}
	return n.eachPeer(ctx, "be ready", func(ctx context.Context, a admin) error {
		var chain common.BlockchainInfo
		if err := a.query(ctx, &chain, Channel, "qscc", "GetChainInfo", []byte(Channel)); err != nil {
			return err
		} else if chain.GetHeight() < height {
			return fmt.Errorf("it has %d of %d blocks", chain.GetHeight(), height)
		}
		return a.rehearse(ctx)
	})
}

// awaitHeight returns the number of blocks that the orderer has made.
func (n *Network) awaitHeight(ctx context.Context) (height uint64, err error) {
	err = n.await(ctx, "the orderer", allNodes, func(ctx context.Context) (err error) {
		height, err = n.ordererHeight(ctx)
		return err
	})
	return height, err
}

// rehearse shows that the peer's gateway reaches the other peer, the chaincode
// and the orderer. The orderer's part is to refuse an empty envelope.
func (a admin) rehearse(ctx context.Context) error {
	proposal, err := a.gateway.GetNetwork(Channel).GetContract(Chaincode).NewProposal("org.hyperledger.fabric:GetMetadata")
	if err != nil {
		return err
	}
	if _, err := proposal.EndorseWithContext(ctx); err != nil {
		return err
	}
	_, err = gateway.NewGatewayClient(a.conn).Submit(ctx, &gateway.SubmitRequest{
		ChannelId:           Channel,
		PreparedTransaction: &common.Envelope{Signature: []byte("none")},
	})
	if status.Code(err) == codes.Aborted {
		return nil
	}
	return err
}

// eachPeer repeats try as each organisation's administrator until it succeeds.
func (n *Network) eachPeer(ctx context.Context, task string, try func(context.Context, admin) error) error {
	for _, peer := range n.peers() {
		err := n.await(ctx, fmt.Sprintf("the %s to %s", peer.Node, task), allNodes, func(ctx context.Context) error {
			return n.administer(ctx, peer, func(a admin) error { return try(ctx, a) })
		})
		if err != nil {
			return err
		}
	}
	return nil
}
