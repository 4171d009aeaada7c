package embedded_test

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/pprof"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/network/embedded"
	"github.com/foresee-ledger/foresee/network/internal/probe"
)

const (
	valid    = peer.TxValidationCode_VALID
	conflict = peer.TxValidationCode_MVCC_READ_CONFLICT
)

var org1 = embedded.Member{MSPID: "Org1MSP"}

// open starts the ledger in dir with the probe as its chaincode.
func open(t *testing.T, dir string) (*embedded.Ledger, probe.Client) {
	t.Helper()
	cc, err := probe.New()
	probe.Check(t, err)
	ledger, err := embedded.Open(t.Context(), dir, embedded.WithChaincode(cc))
	probe.Check(t, err)
	t.Cleanup(func() { probe.Check(t, ledger.Close()) })
	return ledger, connect(t, ledger, org1)
}

func connect(t *testing.T, ledger *embedded.Ledger, member embedded.Member) probe.Client {
	t.Helper()
	gateway, err := ledger.Connect(t.Context(), member)
	probe.Check(t, err)
	return probe.NewClient(t, gateway)
}

func TestRunsForeseeByDefault(t *testing.T) {
	ledger, err := embedded.Open(t.Context(), filepath.Join(t.TempDir(), "a new #1?", "folder"))
	probe.Check(t, err)
	defer ledger.Close()
	admin := connect(t, ledger, embedded.Member{MSPID: "Org1MSP", Admin: true})
	_, err = admin.Contract.SubmitTransaction("DefineSchema", `relation Lot(id string). writers Lot("CarrierMSP").`, "")
	probe.Check(t, err)

	_, err = admin.Contract.SubmitTransaction("Append", `{"Lot": [["a"]]}`, "")
	probe.Fails(t, err, "FORESEE_FORBIDDEN")
	carrier := connect(t, ledger, embedded.Member{MSPID: "CarrierMSP"})
	_, err = carrier.Contract.SubmitTransaction("Append", `{"Lot": [["a"]]}`, "")
	probe.Check(t, err)
}

func TestReopeningKeepsBlocksStateAndIdentities(t *testing.T) {
	dir := t.TempDir()
	ledger, before := open(t, dir)
	before.Commit("put k 1")
	chain := before.Chain()
	probe.Check(t, ledger.Close())

	_, after := open(t, dir)
	probe.Equal(t, "state", after.Evaluate("get k"), "k=1")
	probe.Equal(t, "chain", after.Chain().String(), chain.String())
	probe.Equal(t, "certificate", string(after.Gateway.Identity().Credentials()), string(before.Gateway.Identity().Credentials()))
}

func TestLedgersDifferFromTheirFirstBlock(t *testing.T) {
	_, one := open(t, t.TempDir())
	_, other := open(t, t.TempDir())
	if bytes.Equal(one.Chain().GetCurrentBlockHash(), other.Chain().GetCurrentBlockHash()) {
		t.Error("two new ledgers have the same genesis block")
	}
}

func TestBadInputIsExplained(t *testing.T) {
	dir := t.TempDir()
	_, err := embedded.Open(t.Context(), dir, embedded.WithQueryLimit(0))
	probe.Fails(t, err, "the query limit is 0")

	ledger, c := open(t, dir)
	_, err = ledger.Connect(t.Context(), embedded.Member{MSPID: "Org 1"})
	probe.Fails(t, err, `"Org 1" is not an MSP id`)
	_, err = c.Gateway.GetNetwork("other").GetContract(embedded.Chaincode).EvaluateTransaction("f")
	probe.Fails(t, err, `there is no channel "other"`)
	_, err = c.Network.GetContract("other").EvaluateTransaction("f")
	probe.Fails(t, err, `there is no chaincode "other"`)

	damaged := filepath.Join(t.TempDir(), "ledger.db")
	probe.Check(t, os.WriteFile(damaged, bytes.Repeat([]byte("text "), 100), 0o600))
	_, err = embedded.Open(t.Context(), filepath.Dir(damaged))
	probe.Fails(t, err, damaged)
}

func TestStoredFormat(t *testing.T) {
	dir := t.TempDir()
	ledger, _ := open(t, dir)
	probe.Check(t, ledger.Close())
	db, err := sql.Open("sqlite", filepath.Join(dir, "ledger.db"))
	probe.Check(t, err)
	defer db.Close()
	var id, version int
	probe.Check(t, db.QueryRowContext(t.Context(), "SELECT * FROM pragma_application_id, pragma_user_version").Scan(&id, &version))
	probe.Equal(t, "application id", id, 0x46534c47)
	probe.Equal(t, "format version", version, 1)

	_, err = db.ExecContext(t.Context(), "PRAGMA user_version = 2")
	probe.Check(t, err)
	_, err = embedded.Open(t.Context(), dir)
	probe.Fails(t, err, "format version 2")
}

func TestClosedLedgerRefusesEverything(t *testing.T) {
	ledger, c := open(t, t.TempDir())
	probe.Check(t, ledger.Close())
	_, err := ledger.Connect(t.Context(), org1)
	for _, err := range []error{err, ledger.Cut(t.Context()), ledger.Resume(t.Context()), ledger.Upgrade(t.Context()), ledger.DropBlocks(t.Context())} {
		probe.Fails(t, err, "the embedded ledger is closed")
	}
	_, err = c.Propose("get k").Evaluate()
	probe.Fails(t, err, "closing")
}

func TestCloseLeavesNoGoroutine(t *testing.T) {
	// Goroutines inherit labels, so the profile shows which began in here.
	pprof.Do(t.Context(), pprof.Labels("owner", "closed-ledger"), func(ctx context.Context) {
		ledger, c := open(t, t.TempDir())
		c.Commit("batch", "put k 1", "scan a z")
		for _, step := range []string{"fail no", "put \xff 1"} {
			_, err := c.Propose("batch", step).Endorse()
			probe.Fails(t, err, "chaincode")
		}
		blocks, err := c.Network.BlockEvents(ctx, client.WithStartBlock(99))
		probe.Check(t, err)
		events, err := c.Network.ChaincodeEvents(ctx, embedded.Chaincode)
		probe.Check(t, err)
		ledger.Hold()
		commit := c.Send(c.Endorse("put k 2"))
		waited := make(chan error)
		go func() {
			_, err := commit.Status()
			waited <- err
		}()
		probe.Check(t, ledger.Close())
		if <-waited == nil || <-blocks != nil || <-events != nil {
			t.Error("a call that Close interrupted gave a result")
		}
	})
	var profile strings.Builder
	for range 3000 { // A goroutine that has been told to end may not have run yet.
		profile.Reset()
		probe.Check(t, pprof.Lookup("goroutine").WriteTo(&profile, 1))
		if !strings.Contains(profile.String(), "closed-ledger") {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Errorf("goroutines outlive the ledger:\n%s", &profile)
}

func TestWaitersSeeAnotherLedgersBlocks(t *testing.T) {
	dir := t.TempDir()
	_, writer := open(t, dir)
	_, reader := open(t, dir)
	blocks, err := reader.Network.BlockEvents(t.Context(), client.WithStartBlock(0))
	probe.Check(t, err)
	<-blocks
	number := writer.Commit("put k 1")
	probe.Equal(t, "block", (<-blocks).GetHeader().GetNumber(), number)
	probe.Equal(t, "state", reader.Evaluate("get k"), "k=1")
}

// Each process creates the ledger if it is first, and increments one counter.
// A lost update, or a second genesis block or authority, would show in the sum.
func TestProcessesShareAFolder(t *testing.T) {
	const variable, processes, increments = "FORESEE_TEST_SHARED_LEDGER", 4, 10
	if dir := os.Getenv(variable); dir != "" {
		_, c := open(t, dir)
		for done := 0; done < increments; {
			if increment(c) {
				done++
			}
		}
		return
	}
	dir := t.TempDir()
	self, err := os.Executable()
	probe.Check(t, err)
	ended := make(chan error)
	for range processes {
		go func() {
			cmd := exec.CommandContext(t.Context(), self, "-test.run=^TestProcessesShareAFolder$")
			cmd.Env = append(os.Environ(), variable+"="+dir)
			output, err := cmd.CombinedOutput()
			if err != nil {
				err = fmt.Errorf("%w: %s", err, output)
			}
			ended <- err
		}()
	}
	for range processes {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	}
	_, c := open(t, dir)
	probe.Equal(t, "counter", c.Evaluate("get n"), fmt.Sprint("n=", processes*increments))
}

func increment(c probe.Client) bool {
	seen := c.Evaluate("get n")
	n, _ := strconv.Atoi(strings.TrimPrefix(seen, "n=")) // An absent counter is 0.
	tx := c.Endorse("get n", fmt.Sprint("put n ", n+1))
	if string(tx.Result()) != seen {
		return false
	}
	status, err := c.Send(tx).Status()
	probe.Check(c.T, err)
	return status.Successful
}
