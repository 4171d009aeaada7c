// Package nodeclient lets tests call a chaincode through Fabric's official Node
// client, as an application that knows nothing of Foresee's SDK would.
//
// It needs Node 20.9 or later, and this from the project's root:
//
//	npm ci --prefix internal/nodeclient
package nodeclient

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
)

// Peer says where a [Client] connects, and as whom.
type Peer struct {
	// Address is the gateway's host and port.
	Address string `json:"address"`
	// TLSRootCert is the PEM file of the gateway's authority. Empty means no TLS.
	TLSRootCert string `json:"tlsRootCert"`
	MSPID       string `json:"mspId"`
	// MSPDir has one file in signcerts and one in keystore.
	MSPDir    string `json:"mspDir"`
	Channel   string `json:"channel"`
	Chaincode string `json:"chaincode"`
}

// Client runs a Node process for each call. It is safe for concurrent use.
type Client struct {
	node, script string
	peer         Peer
}

// New returns a client of p, or skips the test if Node or the official client is
// not installed.
func New(t testing.TB, p Peer) Client {
	t.Helper()
	node, err := exec.LookPath("node")
	if err != nil {
		t.Skipf("Node is not installed: %v", err)
	}
	_, source, _, _ := runtime.Caller(0)
	dir := filepath.Dir(source)
	if _, err := os.Stat(filepath.Join(dir, "node_modules", "@hyperledger", "fabric-gateway")); err != nil {
		t.Skipf("Fabric's Node client is not installed; run npm ci --prefix internal/nodeclient: %v", err)
	}
	return Client{node: node, script: filepath.Join(dir, "call.mjs"), peer: p}
}

// Endorsed is a transaction that has not been submitted.
type Endorsed struct {
	// ID is Fabric's transaction id.
	ID string `json:"id"`
	// Result is what the chaincode returned.
	Result string `json:"result"`
	// Transaction is signed. [Client.Release] takes it, and so does the Go
	// client's Gateway.NewTransaction.
	Transaction []byte `json:"transaction"`
}

// Commit is a transaction that is in a block, valid or not.
type Commit struct {
	// ID is Fabric's transaction id.
	ID string `json:"id"`
	// Result is what the chaincode returned.
	Result string                `json:"result"`
	Block  uint64                `json:"block"`
	Code   peer.TxValidationCode `json:"code"`
}

// Evaluate returns what a function of the chaincode answers.
func (c Client) Evaluate(ctx context.Context, function string, args ...string) (string, error) {
	answer, err := call[Endorsed](ctx, c, request{Mode: "evaluate", Function: function, Args: args})
	return answer.Result, err
}

// Submit endorses and submits a call, and waits for its block. An invalid
// transaction is no error: see [Commit.Code].
func (c Client) Submit(ctx context.Context, function string, args ...string) (Commit, error) {
	return call[Commit](ctx, c, request{Mode: "submit", Function: function, Args: args})
}

// Endorse endorses and signs a call, and never submits it.
func (c Client) Endorse(ctx context.Context, function string, args ...string) (Endorsed, error) {
	return call[Endorsed](ctx, c, request{Mode: "endorse", Function: function, Args: args})
}

// Release submits an endorsed transaction, and waits as [Client.Submit] does.
func (c Client) Release(ctx context.Context, transaction []byte) (Commit, error) {
	return call[Commit](ctx, c, request{Mode: "release", Transaction: transaction})
}

type request struct {
	Peer        Peer     `json:"peer"`
	Mode        string   `json:"mode"`
	Function    string   `json:"name"`
	Args        []string `json:"args"`
	Transaction []byte   `json:"transaction"`
}

func call[Answer Endorsed | Commit](ctx context.Context, c Client, r request) (answer Answer, err error) {
	r.Peer = c.peer
	input, err := json.Marshal(r)
	if err != nil {
		return answer, err
	}
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, c.node, "--no-deprecation", c.script) //nolint:gosec // The script beside this file.
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &complaint
	output, err := cmd.Output()
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	} else if err == nil {
		err = json.Unmarshal(output, &answer)
	}
	if err != nil {
		return answer, fmt.Errorf("%s through the Node client: %w: %s", r.Mode, err, bytes.TrimSpace(complaint.Bytes()))
	}
	return answer, nil
}
