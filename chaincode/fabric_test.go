package chaincode_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer/lifecycle"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/network/local"
)

const (
	serveArgument   = "serve-foresee"
	applicationName = "application"
)

// TestMain lets the test program be the chaincode's service.
func TestMain(m *testing.M) {
	if slices.Contains(os.Args, serveArgument) {
		fmt.Println(local.ServeChaincode(context.Background()))
		os.Exit(1)
	}
	m.Run()
}

// application is another chaincode. Whatever its arguments, it makes the calls that
// the transient data lists, ignores their errors, and answers with their codes.
type application struct {
	restartForesee func() error
	turn           sync.Mutex // so that one peer's restart does not cut short the other's call
}

// restart stands in the list of calls where Foresee's service is to be restarted.
var restart []string

func (*application) Init(shim.ChaincodeStubInterface) *peer.Response { return shim.Success(nil) }

func (a *application) Invoke(stub shim.ChaincodeStubInterface) *peer.Response {
	a.turn.Lock()
	defer a.turn.Unlock()
	transient, err := stub.GetTransient()
	var calls [][]string
	if err := errors.Join(err, json.Unmarshal(transient["calls"], &calls)); err != nil {
		return shim.Error(err.Error())
	}
	var answers []string
	for _, call := range calls {
		if len(call) == 0 {
			if err := a.restartForesee(); err != nil {
				return shim.Error(err.Error())
			}
			continue
		}
		var arguments [][]byte
		for _, argument := range call {
			arguments = append(arguments, []byte(argument))
		}
		answer := "OK"
		if response := stub.InvokeChaincode(local.Chaincode, arguments, ""); response.GetStatus() != shim.OK {
			answer, _, _ = strings.Cut(response.GetMessage(), ":")
		}
		answers = append(answers, answer)
	}
	return shim.Success([]byte(strings.Join(answers, " ")))
}

// fabric is a real network with Foresee and the application.
type fabric struct {
	*local.Network
	t       *testing.T
	dir     string
	admins  []*gateway.Gateway // of Org1MSP and Org2MSP
	foresee *gateway.Contract
}

var organisations = []string{"Org1MSP", "Org2MSP"}

func startFabric(t *testing.T) *fabric {
	if os.Getenv("FABRIC_BIN") == "" {
		t.Skip("FABRIC_BIN does not name a folder with Fabric's programs")
	}
	f := &fabric{t: t, dir: t.TempDir()}
	var err error
	f.Network, err = local.Up(t.Context(), f.dir, local.Config{ChaincodeCommand: []string{os.Args[0], serveArgument}})
	f.must(err)
	t.Cleanup(func() { f.must(errors.Join(f.Close(), f.Down(context.WithoutCancel(t.Context())))) })
	for _, msp := range organisations {
		admin, err := f.Connect(t.Context(), local.Member{MSPID: msp, Admin: true})
		f.must(err)
		t.Cleanup(func() { f.must(admin.Close()) })
		f.admins = append(f.admins, admin)
	}
	f.foresee = f.admins[0].GetNetwork(local.Channel).GetContract(local.Chaincode)
	f.deployApplication()
	return f
}

func (f *fabric) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err, ": ", message(err))
	}
}

func (f *fabric) deployApplication() {
	listener, err := new(net.ListenConfig).Listen(f.t.Context(), "tcp", "127.0.0.1:0")
	f.must(err)
	var archive bytes.Buffer
	id, err := local.WritePackage(&archive, local.Service{Address: listener.Addr().String(), Label: applicationName})
	f.must(err)
	server := grpc.NewServer()
	peer.RegisterChaincodeServer(server, &shim.ChaincodeServer{CCID: id, CC: &application{restartForesee: func() error {
		return errors.Join(f.Kill(f.t.Context(), local.ChaincodeService), f.Start(f.t.Context(), local.ChaincodeService))
	}}})
	go func() { _ = server.Serve(listener) }()
	f.t.Cleanup(server.Stop)

	file := filepath.Join(f.t.TempDir(), "application.tar.gz")
	f.must(os.WriteFile(file, archive.Bytes(), 0o600))
	source := &lifecycle.ChaincodeSource{Type: &lifecycle.ChaincodeSource_LocalPackage{LocalPackage: &lifecycle.ChaincodeSource_Local{PackageId: id}}}
	for i, node := range []local.Node{local.Org1Peer, local.Org2Peer} {
		f.install(node, organisations[i], file)
		approval := &lifecycle.ApproveChaincodeDefinitionForMyOrgArgs{Name: applicationName, Version: "1", Sequence: 1, Source: source}
		f.manage(f.admins[i], "ApproveChaincodeDefinitionForMyOrg", approval, organisations[i])
	}
	f.manage(f.admins[0], "CommitChaincodeDefinition", &lifecycle.CommitChaincodeDefinitionArgs{Name: applicationName, Version: "1", Sequence: 1}, organisations...)
}

func (f *fabric) install(node local.Node, msp, file string) {
	access, err := f.Access(local.Member{MSPID: msp, Admin: true})
	f.must(err)
	//nolint:gosec // The user chooses where Fabric's programs are.
	command := exec.CommandContext(f.t.Context(), filepath.Join(os.Getenv("FABRIC_BIN"), "peer"), "lifecycle", "chaincode", "install", file)
	command.Env = []string{
		"FABRIC_CFG_PATH=" + filepath.Join(f.dir, string(node)),
		"CORE_PEER_ADDRESS=" + access.Address, "CORE_PEER_LOCALMSPID=" + msp, "CORE_PEER_MSPCONFIGPATH=" + access.MSPDir,
	}
	if output, err := command.CombinedOutput(); err != nil {
		f.t.Fatalf("%v: %s", err, output)
	}
}

func (f *fabric) manage(admin *gateway.Gateway, function string, request proto.Message, endorsers ...string) {
	encoded, err := proto.Marshal(request)
	f.must(err)
	contract := admin.GetNetwork(local.Channel).GetContract("_lifecycle")
	f.submit(contract, function, gateway.WithBytesArguments(encoded), gateway.WithEndorsingOrganizations(endorsers...))
}

// submit commits a transaction, and waits until both peers have it.
func (f *fabric) submit(contract *gateway.Contract, function string, options ...gateway.ProposalOption) string {
	f.t.Helper()
	ctx, cancel := context.WithTimeout(f.t.Context(), time.Minute)
	defer cancel()
	result, commit, err := contract.SubmitAsyncWithContext(ctx, function, options...)
	f.must(err)
	status, err := commit.StatusWithContext(ctx)
	if f.must(err); !status.Successful {
		f.t.Fatalf("%s failed with %s", function, status.Code)
	}
	for _, admin := range f.admins {
		blocks, err := admin.GetNetwork(local.Channel).FilteredBlockEvents(ctx, gateway.WithStartBlock(status.BlockNumber))
		f.must(err)
		<-blocks
	}
	return string(result)
}

// through has the application make the calls in one transaction, and checks their answers.
func (f *fabric) through(want string, proposal []string, calls ...[]string) {
	f.t.Helper()
	encoded, err := json.Marshal(calls)
	f.must(err)
	contract := f.admins[0].GetNetwork(local.Channel).GetContract(applicationName)
	got := f.submit(contract, proposal[0], gateway.WithArguments(proposal[1:]...),
		gateway.WithTransient(map[string][]byte{"calls": encoded}), gateway.WithEndorsingOrganizations(organisations...))
	if got != want {
		f.t.Errorf("%q\n got %s\nwant %s", calls, got, want)
	}
}

// wantInvoices checks the ids that the chaincode reads, and that a mirror reads from the blocks.
func (f *fabric) wantInvoices(want ...string) {
	f.t.Helper()
	type invoice struct{ ID, Number string }
	c, err := client.Open(f.t.Context(), f.admins[0], client.Config{Channel: local.Channel, Chaincode: local.Chaincode, Home: f.t.TempDir()})
	f.must(err)
	defer c.Close()
	mirrored, err := client.Read[invoice](f.t.Context(), c, "Invoice")
	f.must(err)
	answer, err := f.foresee.EvaluateTransaction("ReadRows", "Invoice", "100", "")
	f.must(err)
	var paged struct {
		Rows []invoice `json:"rows"`
	}
	f.must(json.Unmarshal(answer, &paged))
	for source, rows := range map[string][]invoice{"the mirror": mirrored, "the chaincode": paged.Rows} {
		var ids []string
		for _, row := range rows {
			ids = append(ids, row.ID)
		}
		if slices.Sort(ids); !slices.Equal(ids, want) {
			f.t.Errorf("%s has %q, want %q", source, ids, want)
		}
	}
}

func TestCallsFromAnotherChaincodeOnFabric(t *testing.T) {
	const schema = `relation Invoice(id string, number string). key Invoice(id). key Invoice(number).`
	const refused = "OK FORESEE_INVALID"
	invoice := func(id, number string) []string {
		return []string{"Append", fmt.Sprintf(`{"Invoice": [[%q, %q]]}`, id, number), fmt.Sprintf("[%q]", id)}
	}
	define := func(more string) []string { return []string{"DefineSchema", schema + more, ""} }
	f, own := startFabric(t), []string{"pay"}

	f.through("OK", own, define(""))
	f.submit(f.foresee, "LoadReferences", gateway.WithArguments(`{"_Reference": [["Org1MSP", "used", "digest"]]}`))
	f.through("FORESEE_LOADING OK", own, invoice("A", "1"), define(""))
	f.through("FORESEE_REFERENCE_USED OK", own, invoice("used", "1"), invoice("A", "1"))
	f.through(refused, own, invoice("B", "2"), invoice("C", "2"))
	f.through(refused, own, invoice("D", "3"), define(" relation X(x int)."))
	f.through(refused, own, define(" relation Y(y int)."), invoice("E", "4"))
	f.through(refused, invoice("F", "5"), invoice("F", "5"), restart, invoice("G", "5"))
	f.wantInvoices("A", "B", "D", "F")

	// The peers share the service, and agree only if each finds it newly started.
	f.through("OK OK", own, restart, invoice("H", "6"), restart, invoice("I", "6"))
	f.wantInvoices("A", "B", "D", "F", "I")
	f.submit(f.foresee, "Append", gateway.WithArguments(invoice("H", "7")[1:]...))
	f.wantInvoices("A", "B", "D", "F", "H", "I")
}
