package local

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"github.com/hyperledger/fabric-gateway/pkg/hash"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/msp"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// DropBlocks has each peer take a snapshot, leave the channel, and join it again
// from the snapshot. The peers then have the world state and know which ids are
// spent, but serve only later blocks. All nodes must be running.
func (n *Network) DropBlocks(ctx context.Context) error {
	return n.exclusively(ctx, "drop the blocks", func() error {
		m, err := readManifest(n.dir)
		if err != nil {
			return err
		}
		height, err := n.awaitHeight(ctx)
		if err != nil {
			return err
		}
		if err := n.eachPeer(ctx, "take a snapshot", func(ctx context.Context, a admin) error { return a.snapshot(ctx, height) }); err != nil {
			return err
		}
		for _, peer := range n.peers() {
			if err := peer.daemon().Stop(ctx); err != nil {
				return err
			}
			if _, err := run(ctx, environment(peer.configPath()), m.Settings.Programs.Peer, "node", "unjoin", "--channelID", Channel); err != nil {
				return err
			}
		}
		return n.start(ctx, m.Settings, Org1Peer, Org2Peer)
	})
}

// snapshot fails, having asked for one, until the peer has a snapshot of at least
// height blocks.
func (a admin) snapshot(ctx context.Context, height uint64) error {
	if _, covered, err := a.peer.latestSnapshot(); err != nil || covered >= height {
		return err
	}
	var e wire.Encoder
	creator := e.Bytes(&msp.SerializedIdentity{Mspid: a.peer.MSPID, IdBytes: a.gateway.Identity().Credentials()})
	// With no block number, the peer takes its latest.
	request := e.Bytes(&peer.SnapshotRequest{ChannelId: Channel, SignatureHeader: &common.SignatureHeader{Creator: creator}})
	if e.Err != nil {
		return e.Err
	}
	signature, err := a.sign(hash.SHA256(request))
	if err != nil {
		return err
	}
	if _, err := peer.NewSnapshotClient(a.conn).Generate(ctx, &peer.SignedSnapshotRequest{Request: request, Signature: signature}); err != nil {
		return err
	}
	return fmt.Errorf("it has no snapshot of %d blocks yet", height)
}

// latestSnapshot returns the folder of a peer's newest snapshot and the number of
// blocks that it covers, which is 0 if there is none.
func (s site) latestSnapshot() (dir string, height uint64, err error) {
	completed := filepath.Join(s.Snapshots(), "completed", Channel)
	entries, err := os.ReadDir(completed)
	if errors.Is(err, fs.ErrNotExist) {
		return "", 0, nil
	}
	for _, entry := range entries {
		if last, err := strconv.ParseUint(entry.Name(), 10, 64); err == nil && last >= height {
			dir, height = filepath.Join(completed, entry.Name()), last+1
		}
	}
	return dir, height, err
}
