package orderer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/network/internal/membership"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// RefusalError says that an envelope was not ordered, so its id is not spent.
type RefusalError struct {
	Status common.Status
	Err    error
}

func (e *RefusalError) Error() string {
	return fmt.Sprintf("the orderer refused the transaction: status=%s, info=%v", e.Status, e.Err)
}

// transaction is an admitted envelope. Whatever does not depend on the state of
// the ledger is decided on admission, outside the lock that all processes share.
type transaction struct {
	id       string
	envelope []byte
	// form and endorsement are the results of the checks that Fabric makes
	// before and after it looks for a spent id.
	form, endorsement peer.TxValidationCode
	accesses          []wire.Access
	ordered           chan error
}

func (o *Orderer) admit(ctx context.Context, signed *common.Envelope) (*transaction, error) {
	envelope, err := wire.ParseEnvelope(signed)
	if err == nil {
		err = errors.Join(wire.CheckChannel(envelope.Channel), checkSize(signed), checkNotConfig(envelope.Type))
	}
	if err != nil {
		return nil, &RefusalError{common.Status_BAD_REQUEST, err}
	}
	if _, err := o.members.Verify(ctx, envelope.Creator, signed.GetPayload(), signed.GetSignature()); errors.Is(err, membership.ErrDenied) {
		return nil, &RefusalError{common.Status_FORBIDDEN, err}
	} else if err != nil {
		return nil, err
	}
	var e wire.Encoder
	tx := &transaction{id: envelope.TxID, envelope: e.Bytes(signed), ordered: make(chan error, 1)}
	if e.Err != nil {
		return nil, e.Err
	}
	var endorsed *wire.Endorsed
	if endorsed, tx.form = checkForm(envelope); tx.form != valid {
		return tx, nil
	}
	if tx.accesses, tx.endorsement = checkAction(endorsed); tx.endorsement != valid {
		return tx, nil
	}
	tx.endorsement, err = o.checkPolicy(ctx, endorsed)
	return tx, err
}

func checkSize(envelope *common.Envelope) error {
	if size := len(envelope.GetPayload()) + len(envelope.GetSignature()); size > absoluteMaxBytes {
		return fmt.Errorf("it has %d bytes, which exceeds the limit of %d", size, absoluteMaxBytes)
	}
	return nil
}

func checkNotConfig(kind common.HeaderType) error {
	if kind == common.HeaderType_CONFIG || kind == common.HeaderType_CONFIG_UPDATE {
		return errors.New("the embedded ledger's configuration cannot be changed")
	}
	return nil
}

func checkForm(envelope *wire.Envelope) (*wire.Endorsed, peer.TxValidationCode) {
	if envelope.CheckForm() != nil {
		return nil, peer.TxValidationCode_BAD_COMMON_HEADER
	}
	if envelope.CheckTxID() != nil {
		return nil, peer.TxValidationCode_BAD_PROPOSAL_TXID
	}
	endorsed, err := envelope.Endorsed()
	if err != nil {
		return nil, peer.TxValidationCode_INVALID_ENDORSER_TRANSACTION
	}
	return endorsed, valid
}

func checkAction(endorsed *wire.Endorsed) ([]wire.Access, peer.TxValidationCode) {
	action, err := endorsed.Action()
	if err != nil {
		return nil, peer.TxValidationCode_BAD_RESPONSE_PAYLOAD
	}
	accesses, err := wire.ParseAccesses(action.GetResults())
	if err != nil {
		return nil, peer.TxValidationCode_BAD_RWSET
	}
	if name := action.GetChaincodeId().GetName(); name != wire.Chaincode && name != wire.Lifecycle {
		return nil, peer.TxValidationCode_INVALID_CHAINCODE
	}
	return accesses, valid
}

// checkPolicy demands a good signature from a peer of every endorsing
// organisation. Other signatures neither help nor harm.
func (o *Orderer) checkPolicy(ctx context.Context, endorsed *wire.Endorsed) (peer.TxValidationCode, error) {
	missing := slices.Clone(membership.Endorsers)
	for _, endorsement := range endorsed.Endorsements {
		endorser := endorsement.GetEndorser()
		signer, err := o.members.Verify(ctx, endorser, endorsed.SignedBy(endorser), endorsement.GetSignature())
		if err != nil && !errors.Is(err, membership.ErrDenied) {
			return unvalidated, err
		}
		if signer.Role == membership.Peer {
			missing = slices.DeleteFunc(missing, func(mspID string) bool { return mspID == signer.MSPID })
		}
	}
	if len(missing) > 0 {
		return peer.TxValidationCode_ENDORSEMENT_POLICY_FAILURE, nil
	}
	return valid, nil
}
