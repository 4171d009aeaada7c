package simulation_test

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"sync"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-gateway/pkg/hash"
	"github.com/hyperledger/fabric-gateway/pkg/identity"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/network/embedded"
)

const heightFunction = "GetChainInfo"

var (
	errUnavailable = status.Error(codes.Unavailable, "no Raft leader")
	// unsigned stands for a signature that is made only if the ledger is to see it.
	unsigned = []byte("unsigned")
)

// hooks decide what becomes of requests. Where there is none, a request goes through.
type hooks struct {
	endorse func(request *gatewaypb.EndorseRequest, pass func() error) error
	submit  func(request *gatewaypb.SubmitRequest) error // may call [site.order]
	receive func() error                                 // before each block
}

// wire is a client's connection to the ledger.
type wire struct {
	site  *site
	sign  identity.Sign
	mu    sync.Mutex
	hooks hooks
}

func (w *wire) set(h hooks) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.hooks = h
}

func (w *wire) get() hooks {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.hooks
}

func (w *wire) Invoke(ctx context.Context, method string, request, reply any, options ...grpc.CallOption) error {
	pass := func() error { return w.site.ledger.Connection().Invoke(ctx, method, request, reply, options...) }
	h := w.get()
	switch request := request.(type) {
	case *gatewaypb.EvaluateRequest:
		if arguments(request.GetProposedTransaction())[0] == heightFunction {
			return w.site.askHeight(ctx, reply.(*gatewaypb.EvaluateResponse))
		}
	case *gatewaypb.EndorseRequest:
		if proposal := request.GetProposedTransaction(); bytes.Equal(proposal.GetSignature(), unsigned) {
			var err error
			if proposal.Signature, err = w.sign(hash.SHA256(proposal.GetProposalBytes())); err != nil {
				return err
			}
		}
		if h.endorse != nil {
			return h.endorse(request, pass)
		}
	case *gatewaypb.SubmitRequest:
		signature := request.GetPreparedTransaction().GetSignature()
		if first, _ := w.site.signatures.LoadOrStore(request.GetTransactionId(), signature); !bytes.Equal(first.([]byte), signature) {
			w.site.t.Errorf("two envelopes were signed under the id %s", request.GetTransactionId())
		}
		if h.submit != nil {
			return h.submit(request)
		}
		w.site.order(request)
		return nil
	}
	return pass()
}

func (w *wire) NewStream(ctx context.Context, description *grpc.StreamDesc, method string, options ...grpc.CallOption) (grpc.ClientStream, error) {
	inner, err := w.site.ledger.Connection().NewStream(ctx, description, method, options...)
	return stream{inner, w}, err
}

type stream struct {
	grpc.ClientStream
	wire *wire
}

func (s stream) RecvMsg(message any) error {
	err := s.ClientStream.RecvMsg(message)
	if receive := s.wire.get().receive; err == nil && receive != nil {
		return receive()
	}
	return err
}

// arguments returns a proposal's function, and then its arguments.
func arguments(signed *peer.SignedProposal) []string {
	var d fabricmsg.Decoder
	proposal := fabricmsg.Decode[peer.Proposal](&d, signed.GetProposalBytes())
	payload := fabricmsg.Decode[peer.ChaincodeProposalPayload](&d, proposal.GetPayload())
	var texts []string
	for _, argument := range fabricmsg.Decode[peer.ChaincodeInvocationSpec](&d, payload.GetInput()).GetChaincodeSpec().GetInput().GetArgs() {
		texts = append(texts, string(argument))
	}
	return texts
}

// askHeight answers a question about the peer's height, which every call of the SDK
// asks. The peer itself is asked once for each block, since signatures are costly.
func (s *site) askHeight(ctx context.Context, reply *gatewaypb.EvaluateResponse) error {
	if s.tip.Load() == nil {
		qscc := s.observer.GetNetwork(embedded.Channel).GetContract("qscc")
		answer, err := qscc.EvaluateWithContext(ctx, heightFunction, gateway.WithArguments(embedded.Channel))
		if err != nil {
			return err
		}
		s.tip.Store(&answer)
	}
	reply.Result = &peer.Response{Status: int32(common.Status_SUCCESS), Payload: *s.tip.Load()}
	return nil
}

func (s *site) signer(member embedded.Member) identity.Sign {
	dir := filepath.Join(s.dir, member.MSPID)
	s.succeed(s.ledger.WriteMSP(s.t.Context(), member, dir))
	encoded, err := os.ReadFile(filepath.Join(dir, "keystore", "priv_sk"))
	s.succeed(err)
	key, err := identity.PrivateKeyFromPEM(encoded)
	s.succeed(err)
	sign, err := identity.NewPrivateKeySign(key)
	s.succeed(err)
	return sign
}

// signMessage signs a whole message, unless it asks for the height.
func (w *wire) signMessage(message []byte) ([]byte, error) {
	if bytes.Contains(message, []byte(heightFunction)) {
		return unsigned, nil
	}
	return w.sign(hash.SHA256(message))
}
