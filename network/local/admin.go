package local

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/emptypb"
)

// admin is an organisation's administrator, connected to its peer.
type admin struct {
	session
	peer site
}

func (n *Network) administer(ctx context.Context, peer site, work func(admin) error) error {
	s, err := n.connect(ctx, peer, true)
	if err != nil {
		return err
	}
	return errors.Join(work(admin{s, peer}), s.gateway.Close())
}

// query sends a proposal to this very peer and decodes the answer into result.
// A gateway might choose another peer, and takes no proposal outside a channel.
func (a admin) query(ctx context.Context, result proto.Message, channel, chaincode, function string, args ...[]byte) error {
	proposal, err := a.gateway.GetNetwork(channel).GetContract(chaincode).NewProposal(function, client.WithBytesArguments(args...))
	if err != nil {
		return err
	}
	encoded, err := proposal.Bytes()
	if err != nil {
		return err
	}
	var proposed gateway.ProposedTransaction
	if err := proto.Unmarshal(encoded, &proposed); err != nil {
		return err
	}
	signed := proposed.GetProposal()
	if signed.Signature, err = a.sign(proposal.Digest()); err != nil {
		return err
	}
	answer, err := peer.NewEndorserClient(a.conn).ProcessProposal(ctx, signed)
	if err != nil {
		return fmt.Errorf("%s: %w", function, err)
	}
	response := answer.GetResponse()
	if response.GetStatus() != shim.OK {
		return fmt.Errorf("%s: %s", function, response.GetMessage())
	}
	return proto.Unmarshal(response.GetPayload(), result)
}

// join puts the peer into the channel, unless it is there. A peer that has a
// snapshot starts from that, and join fails until it has finished.
func (a admin) join(ctx context.Context, genesisFile string) error {
	var joined peer.ChannelQueryResponse
	if err := a.query(ctx, &joined, "", "cscc", "GetChannels"); err != nil {
		return err
	}
	for _, channel := range joined.GetChannels() {
		if channel.GetChannelId() == Channel {
			return nil
		}
	}
	if snapshot, height, err := a.peer.latestSnapshot(); err != nil {
		return err
	} else if height > 0 {
		err := a.query(ctx, &emptypb.Empty{}, "", "cscc", "JoinChainBySnapshot", []byte(snapshot))
		return cmp.Or(err, errors.New("it is still joining from its snapshot"))
	}
	genesis, err := os.ReadFile(genesisFile)
	if err != nil {
		return err
	}
	return a.query(ctx, &emptypb.Empty{}, "", "cscc", "JoinChain", genesis)
}
