package chaincode

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// beginWriting lets one call of a transaction write, since reads do not see what
// the others wrote. It reports whether this call is the one in the signed proposal.
//
// Chaincode is not told who called it, nor its own name. But every call sees the
// same proposal, so all of them agree, in any process, on which case applies:
//
//   - The proposal has the arguments of an Append or a LoadReferences. Only that
//     call may write. Making it twice writes the same keys twice.
//   - It has any others. The first call that this process sees may write. A process
//     that was started since cannot know of it, so an Append is [wire.Stamped].
func (c *contract) beginWriting(stub shim.ChaincodeStubInterface, current *storedSchema) (proposed bool, err error) {
	proposal, err := proposedCall(stub)
	if err != nil {
		return false, err
	}
	call := stub.GetStringArgs()
	proposed = slices.Equal(call, proposal)
	if proposed && functionName(call[0]) != wire.DefineFunction {
		return true, nil
	}
	if !proposed && excludesOthers(proposal, current, stub.GetTxID()) {
		return false, wire.Refuse(wire.Invalid, fmt.Errorf(
			"the transaction's proposal is itself a call of %s, so no other call may write: "+
				"pass its arguments on unchanged, or give the calling chaincode's function another name", functionName(proposal[0])))
	}
	var definition string // tells apart the deployments that one process serves
	if current != nil {
		definition = string(current.value)
	}
	if !c.writers.admit(hashOf(stub.GetChannelID(), stub.GetTxID(), definition), hashOf(call...)) {
		return false, wire.Refuse(wire.Invalid, errors.New(
			"another call has already written in this transaction, and this one cannot be checked against it: put all the rows in one Append"))
	}
	return proposed, nil
}

// proposedCall returns the function and arguments that the client signed.
func proposedCall(stub shim.ChaincodeStubInterface) ([]string, error) {
	signed, err := stub.GetSignedProposal()
	if err != nil {
		return nil, fmt.Errorf("read the proposal: %w", err)
	}
	var d fabricmsg.Decoder
	proposal := fabricmsg.Decode[peer.Proposal](&d, signed.GetProposalBytes())
	payload := fabricmsg.Decode[peer.ChaincodeProposalPayload](&d, proposal.GetPayload())
	invocation := fabricmsg.Decode[peer.ChaincodeInvocationSpec](&d, payload.GetInput())
	if d.Err != nil {
		return nil, fmt.Errorf("read the proposal: %w", d.Err)
	}
	var call []string
	for _, argument := range invocation.GetChaincodeSpec().GetInput().GetArgs() {
		call = append(call, string(argument))
	}
	return call, nil
}

// excludesOthers reports whether the proposal, taken as a call of this chaincode,
// could write guards with no stamp.
func excludesOthers(proposal []string, current *storedSchema, txID string) bool {
	if len(proposal) == 0 || current == nil {
		return false
	}
	function, arguments := functionName(proposal[0]), proposal[1:]
	if len(arguments) != len(parameters[function]) {
		return false
	}
	switch function {
	case wire.AppendFunction:
		_, err := wire.ParseAppend(current.schema, arguments[0], arguments[1], txID)
		return err == nil
	case wire.LoadFunction:
		_, err := wire.ParseLoad(current.schema, arguments[0])
		return err == nil
	default:
		return false
	}
}

type hash [sha256.Size]byte

func hashOf(texts ...string) hash {
	h := sha256.New()
	for _, text := range texts {
		fmt.Fprintf(h, "%d:%s", len(text), text)
	}
	return hash(h.Sum(nil))
}

// rememberedWriters is the least number of recent transactions that writers knows.
const rememberedWriters = 20_000

// writers remembers which call wrote in each recent transaction. It admits the same
// call again, since several peers may share a process, and each may simulate a
// proposal more than once.
type writers struct {
	mu            sync.Mutex
	recent, older map[hash]hash
}

func (w *writers) admit(transaction, call hash) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if first, known := w.recent[transaction]; known {
		return first == call
	}
	if first, known := w.older[transaction]; known {
		return first == call
	}
	if w.recent == nil || len(w.recent) == rememberedWriters {
		w.recent, w.older = map[hash]hash{}, w.recent
	}
	w.recent[transaction] = call
	return true
}
