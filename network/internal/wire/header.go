package wire

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
)

// timeWindow is Fabric's default peer.authentication.timewindow.
const timeWindow = 15 * time.Minute

// Header is the decoded header of a proposal or an envelope.
type Header struct {
	Raw       *common.Header
	Type      common.HeaderType
	Channel   string
	TxID      string
	Creator   []byte
	nonce     []byte
	epoch     uint64
	timestamp time.Time
}

// NewHeader starts a transaction of the ledger's own, with a fresh id.
func NewHeader(e *Encoder, kind common.HeaderType, creator, extension []byte) *common.Header {
	nonce := []byte(rand.Text())
	return &common.Header{
		ChannelHeader: e.Bytes(&common.ChannelHeader{
			Type:      int32(kind),
			Timestamp: timestamppb.Now(),
			ChannelId: Channel,
			TxId:      transactionID(nonce, creator),
			Extension: extension,
		}),
		SignatureHeader: e.Bytes(&common.SignatureHeader{Creator: creator, Nonce: nonce}),
	}
}

func decodeHeader(d *fabricmsg.Decoder, raw *common.Header) Header {
	channel := fabricmsg.Decode[common.ChannelHeader](d, raw.GetChannelHeader())
	signature := fabricmsg.Decode[common.SignatureHeader](d, raw.GetSignatureHeader())
	if d.Err == nil && channel.GetChannelId() == "" {
		d.Err = errors.New("the header names no channel")
	}
	return Header{
		Raw:       raw,
		Type:      common.HeaderType(channel.GetType()),
		Channel:   channel.GetChannelId(),
		TxID:      channel.GetTxId(),
		Creator:   signature.GetCreator(),
		nonce:     signature.GetNonce(),
		epoch:     channel.GetEpoch(),
		timestamp: channel.GetTimestamp().AsTime(),
	}
}

// CheckForm refuses a header that cannot start a chaincode transaction.
func (h Header) CheckForm() error {
	switch {
	case h.Type != common.HeaderType_ENDORSER_TRANSACTION:
		return fmt.Errorf("the header has type %s, not ENDORSER_TRANSACTION", h.Type)
	case h.epoch != 0:
		return fmt.Errorf("the header has epoch %d, not 0", h.epoch)
	case len(h.nonce) == 0:
		return errors.New("the header has no nonce")
	}
	return nil
}

// CheckTxID refuses a transaction id that its creator chose freely, since that
// could be someone else's.
func (h Header) CheckTxID() error {
	if h.TxID != transactionID(h.nonce, h.Creator) {
		return fmt.Errorf("transaction id %q is not the hash of its nonce and creator", h.TxID)
	}
	return nil
}

// CheckTime refuses a stale or early request. It applies to proposals and
// requests for blocks, and never to an endorsed transaction.
func (h Header) CheckTime() error {
	if time.Since(h.timestamp).Abs() > timeWindow {
		return fmt.Errorf("the request is dated %s, more than %s from now", h.timestamp.Format(time.RFC3339), timeWindow)
	}
	return nil
}

// CheckChannel refuses every channel but [Channel].
func CheckChannel(name string) error {
	if name != Channel {
		return fmt.Errorf("there is no channel %q: the embedded ledger has only %q", name, Channel)
	}
	return nil
}

func transactionID(nonce, creator []byte) string {
	return hex.EncodeToString(hash(nonce, creator))
}

func hash(parts ...[]byte) []byte {
	digest := sha256.New()
	for _, part := range parts {
		digest.Write(part)
	}
	return digest.Sum(nil)
}
