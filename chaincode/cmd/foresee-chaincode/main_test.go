package main

import (
	"context"
	"net"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/proto"
)

const asProgram = "FORESEE_TEST_AS_PROGRAM"

// TestMain lets the test binary act as the program.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	} else {
		m.Run()
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// program has only the given environment.
func program(t *testing.T, environment string, arguments ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	process := exec.CommandContext(t.Context(), self, arguments...) //nolint:gosec // The test's own binary.
	process.Env = append(strings.Fields(environment), asProgram+"=1")
	return process
}

// start returns a context that ends with the process, and a function that
// checks that SIGTERM stops it cleanly.
func start(t *testing.T, process *exec.Cmd) (running context.Context, stop func()) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no SIGTERM")
	}
	process.Stderr = t.Output()
	must(t, process.Start())
	running, ended := context.WithCancel(context.WithoutCancel(t.Context()))
	var result error
	go func() {
		defer ended()
		result = process.Wait()
	}()
	t.Cleanup(func() { <-running.Done() })
	return running, func() {
		must(t, process.Process.Signal(syscall.SIGTERM))
		<-running.Done()
		must(t, result)
	}
}

func listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	return listener
}

type stream interface {
	Send(*peer.ChaincodeMessage) error
	Recv() (*peer.ChaincodeMessage, error)
}

// converse plays the peer: it accepts the registration and asks for the contract's metadata.
func converse(t *testing.T, s stream) {
	t.Helper()
	registration, err := s.Recv()
	must(t, err)
	var id peer.ChaincodeID
	must(t, proto.Unmarshal(registration.GetPayload(), &id))
	if registration.GetType() != peer.ChaincodeMessage_REGISTER || id.GetName() != "foresee:1" {
		t.Fatalf("the chaincode began with %v", registration)
	}
	input, err := proto.Marshal(&peer.ChaincodeInput{Args: [][]byte{[]byte("org.hyperledger.fabric:GetMetadata")}})
	must(t, err)
	must(t, s.Send(&peer.ChaincodeMessage{Type: peer.ChaincodeMessage_REGISTERED}))
	must(t, s.Send(&peer.ChaincodeMessage{Type: peer.ChaincodeMessage_READY}))
	must(t, s.Send(&peer.ChaincodeMessage{Type: peer.ChaincodeMessage_TRANSACTION, Txid: "1", Payload: input}))
	answer, err := s.Recv()
	must(t, err)
	if answer.GetType() != peer.ChaincodeMessage_COMPLETED || !strings.Contains(string(answer.GetPayload()), `"DefineSchema"`) {
		t.Errorf("the chaincode answered %v", answer)
	}
}

func TestRunsAsAService(t *testing.T) {
	free := listen(t)
	must(t, free.Close())
	address := free.Addr().String()
	running, stop := start(t, program(t, "CHAINCODE_ID=foresee:1 CHAINCODE_SERVER_ADDRESS="+address))
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	must(t, err)
	defer conn.Close()
	s, err := peer.NewChaincodeClient(conn).Connect(running, grpc.WaitForReady(true))
	must(t, err)
	converse(t, s)
	stop()
}

// fakePeer hands over the stream of the chaincode that registers with it.
type fakePeer struct {
	peer.UnimplementedChaincodeSupportServer
	streams chan stream
}

func (p fakePeer) Register(s peer.ChaincodeSupport_RegisterServer) error {
	p.streams <- s
	<-s.Context().Done()
	return nil
}

func TestRunsWhenStartedByAPeer(t *testing.T) {
	listener, server, fake := listen(t), grpc.NewServer(), fakePeer{streams: make(chan stream, 1)}
	peer.RegisterChaincodeSupportServer(server, fake)
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()
	running, stop := start(t, program(t, "CORE_CHAINCODE_ID_NAME=foresee:1 CORE_PEER_TLS_ENABLED=false", "-peer.address", listener.Addr().String()))
	select {
	case s := <-fake.streams:
		converse(t, s)
	case <-running.Done():
		t.Fatal("the program ended without registering")
	}
	stop()
}

func TestSaysWhatToSetWhenItCannotStart(t *testing.T) {
	for environment, want := range map[string]string{
		"":                                     "set CHAINCODE_SERVER_ADDRESS to run as a service",
		"CHAINCODE_SERVER_ADDRESS=127.0.0.1:0": "set CHAINCODE_ID",
	} {
		process := program(t, environment)
		if output, err := process.CombinedOutput(); process.ProcessState.ExitCode() != 1 || !strings.Contains(string(output), want) {
			t.Errorf("with %q it ends with %v: %s", environment, err, output)
		}
	}
}
