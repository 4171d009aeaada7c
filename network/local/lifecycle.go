package local

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer/lifecycle"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// version is the version in the chaincode's definition. An upgrade keeps it.
const version = "1.0"

// Upgrade has both organisations approve and commit the chaincode's definition
// with the next Sequence, and waits until both peers have it. Every transaction
// endorsed before then fails with MVCC_READ_CONFLICT. All nodes must be running.
func (n *Network) Upgrade(ctx context.Context) error {
	return n.exclusively(ctx, "upgrade the chaincode", func() error {
		var latest int64
		err := n.eachPeer(ctx, "give the definition", func(ctx context.Context, a admin) error {
			sequence, err := a.sequence(ctx)
			latest = max(latest, sequence)
			return err
		})
		if err != nil {
			return err
		}
		if err := n.define(ctx, latest+1); err != nil {
			return err
		}
		return n.awaitNetwork(ctx)
	})
}

// deploy installs and defines the chaincode. Each step first looks whether it is
// done, so that a deployment can resume from wherever it was interrupted.
func (n *Network) deploy(ctx context.Context) error {
	var archive bytes.Buffer
	id, err := WritePackage(&archive, n.service())
	if err != nil {
		return err
	}
	err = n.eachPeer(ctx, "install the chaincode", func(ctx context.Context, a admin) error { return a.install(ctx, id, archive.Bytes()) })
	if err != nil {
		return err
	}
	return n.define(ctx, 1)
}

// define brings the definition up to a sequence on both peers.
func (n *Network) define(ctx context.Context, sequence int64) error {
	id, err := WritePackage(io.Discard, n.service())
	if err != nil {
		return err
	}
	unlessDefined := func(task string, step func(context.Context, admin) error) error {
		return n.eachPeer(ctx, task, func(ctx context.Context, a admin) error {
			if current, err := a.sequence(ctx); err != nil || current >= sequence {
				return err
			}
			return step(ctx, a)
		})
	}
	if err := unlessDefined("approve the chaincode", func(ctx context.Context, a admin) error { return a.approve(ctx, sequence, id) }); err != nil {
		return err
	}
	peers := n.peers()
	return unlessDefined("commit the chaincode's definition", func(ctx context.Context, a admin) error {
		if a.peer.MSPID != peers[0].MSPID {
			return errors.New("it does not have the block yet")
		}
		args := &lifecycle.CommitChaincodeDefinitionArgs{Name: Chaincode, Version: version, Sequence: sequence}
		return a.submit(ctx, "CommitChaincodeDefinition", args, peers[0].MSPID, peers[1].MSPID)
	})
}

func (a admin) install(ctx context.Context, id string, archive []byte) error {
	var installed lifecycle.QueryInstalledChaincodesResult
	if err := a.ask(ctx, &installed, "", "QueryInstalledChaincodes", &lifecycle.QueryInstalledChaincodesArgs{}); err != nil {
		return err
	}
	for _, chaincode := range installed.GetInstalledChaincodes() {
		if chaincode.GetPackageId() == id {
			return nil
		}
	}
	return a.ask(ctx, &lifecycle.InstallChaincodeResult{}, "", "InstallChaincode", &lifecycle.InstallChaincodeArgs{ChaincodeInstallPackage: archive})
}

// sequence returns that of the committed definition, or 0 if there is none.
func (a admin) sequence(ctx context.Context) (int64, error) {
	var committed lifecycle.QueryChaincodeDefinitionsResult
	err := a.ask(ctx, &committed, Channel, "QueryChaincodeDefinitions", &lifecycle.QueryChaincodeDefinitionsArgs{})
	for _, definition := range committed.GetChaincodeDefinitions() {
		if definition.GetName() == Chaincode {
			return definition.GetSequence(), nil
		}
	}
	return 0, err
}

func (a admin) approve(ctx context.Context, sequence int64, id string) error {
	var readiness lifecycle.CheckCommitReadinessResult
	err := a.ask(ctx, &readiness, Channel, "CheckCommitReadiness", &lifecycle.CheckCommitReadinessArgs{Name: Chaincode, Version: version, Sequence: sequence})
	if err != nil || readiness.GetApprovals()[a.peer.MSPID] {
		return err
	}
	source := &lifecycle.ChaincodeSource{Type: &lifecycle.ChaincodeSource_LocalPackage{LocalPackage: &lifecycle.ChaincodeSource_Local{PackageId: id}}}
	args := &lifecycle.ApproveChaincodeDefinitionForMyOrgArgs{Name: Chaincode, Version: version, Sequence: sequence, Source: source}
	return a.submit(ctx, "ApproveChaincodeDefinitionForMyOrg", args, a.peer.MSPID)
}

// ask calls a function of the lifecycle chaincode on this peer alone.
func (a admin) ask(ctx context.Context, result proto.Message, channel, function string, args proto.Message) error {
	encoded, err := proto.Marshal(args)
	if err != nil {
		return err
	}
	return a.query(ctx, result, channel, wire.Lifecycle, function, encoded)
}

// submit commits a call of the lifecycle chaincode.
func (a admin) submit(ctx context.Context, function string, args proto.Message, endorsers ...string) error {
	encoded, err := proto.Marshal(args)
	if err != nil {
		return err
	}
	contract := a.gateway.GetNetwork(Channel).GetContract(wire.Lifecycle)
	if _, err := contract.SubmitWithContext(ctx, function, client.WithBytesArguments(encoded), client.WithEndorsingOrganizations(endorsers...)); err != nil {
		return fmt.Errorf("%s: %w", function, err)
	}
	return nil
}
