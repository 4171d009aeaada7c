package service_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/service"
	"github.com/foresee-ledger/foresee/client/internal/servicetest"
	"github.com/foresee-ledger/foresee/network/embedded"
)

func TestMain(m *testing.M) {
	if len(os.Args) == 5 && os.Args[1] == "replica" {
		fmt.Fprintln(os.Stderr, runReplica(os.Args[2], os.Args[3], os.Args[4]))
		os.Exit(1)
	}
	os.Exit(m.Run())
}

func runReplica(ledgerDir, home, database string) error {
	ctx, cancel := context.WithCancel(context.Background())
	go func() { // It ends with the test, which holds its input open.
		_, _ = io.Copy(io.Discard, os.Stdin)
		cancel()
	}()
	ledger, err := embedded.Open(ctx, ledgerDir)
	if err != nil {
		return err
	}
	gateway, err := ledger.Connect(ctx, embedded.Member{MSPID: "Org1MSP"})
	if err != nil {
		return err
	}
	return service.Run(ctx, service.Config{
		Channel: channel.New(gateway, embedded.Channel, embedded.Chaincode), Home: home, Database: database, Address: "127.0.0.1:0",
		Budget: time.Minute, Rate: 1_000_000, Log: slog.New(slog.DiscardHandler), Ready: func(url string) { fmt.Println(url) },
	})
}

// spawn starts a replica in a process of its own, with a mirror of its own.
func (s *site) spawn(database string) (url string, kill func()) {
	process := exec.CommandContext(s.t.Context(), os.Args[0], "replica", s.dir, s.t.TempDir(), database) //nolint:gosec // This test's own program.
	process.Stderr = os.Stderr
	_, err := process.StdinPipe()
	succeed(s.t, err)
	output, err := process.StdoutPipe()
	succeed(s.t, err)
	succeed(s.t, process.Start())
	kill = sync.OnceFunc(func() {
		_ = process.Process.Kill()
		_ = process.Wait()
	})
	s.t.Cleanup(kill)
	url, err = bufio.NewReader(output).ReadString('\n')
	succeed(s.t, err)
	return strings.TrimSpace(url), kill
}

// The clients ask for 256 of a cap of 100. Half hold what they get, so those
// entries exist only in the pool.
func TestTwoReplicasShareACapThoughOneIsKilled(t *testing.T) {
	const clients, each = 32, 8
	database := servicetest.PostgresURL(t)
	s := newSite(t, servicetest.Options{Database: database, Plain: true})
	s.Stop()
	doomed, kill := s.spawn(database)
	survivor, _ := s.spawn(database)

	var acknowledged sync.Map
	var admitted atomic.Int32
	var group sync.WaitGroup
	for i := range clients {
		c := s.client([]string{"Org1MSP", "Org2MSP"}[i%2], []string{doomed + "," + survivor, survivor + "," + doomed}[i/2%2])
		group.Go(func() {
			for j := range each {
				options := []client.SubmitOption{client.WithID(fmt.Sprint("T", i*each+j)), client.WithHold()}[:1+j%2]
				e, err := c.Submit(t.Context(), orderRows(i*each+j, 1), options...)
				if refusal, ok := errors.AsType[*client.RefusedError](err); ok && refusal.Cause == client.BreaksRule {
					continue
				} else if err != nil {
					t.Error(err)
					return
				}
				if acknowledged.Store(e.ID, e.Status); admitted.Add(1) == 40 {
					kill()
				}
			}
		})
	}
	group.Wait()
	if admitted.Load() != 100 {
		t.Errorf("%d were admitted, want 100", admitted.Load())
	}

	fresh, _ := s.spawn(database)
	owners := map[string]*client.Client{"Org1MSP": s.client("Org1MSP", fresh), "Org2MSP": s.client("Org2MSP", fresh)}
	for id, status := range acknowledged.Range {
		e, err := owners["Org1MSP"].Status(t.Context(), id.(string))
		if err != nil || e.Status != status {
			t.Fatalf("%s was acknowledged as %s, and is now %q (%v)", id, status, e.Status, err)
		}
		_, err = owners[e.MSP].Release(t.Context(), e.ID)
		succeed(t, err)
	}
	orders, err := client.Read[struct{ ID, Amount int }](t.Context(), owners["Org1MSP"], "Order")
	if err != nil || len(orders) != 100 {
		t.Errorf("the ledger has %d orders (%v), want 100", len(orders), err)
	}
}

func TestAnAdmissionWhoseAnswerIsLostIsUnknown(t *testing.T) {
	s := newSite(t, servicetest.Options{Plain: true})
	target, err := url.Parse(s.URL)
	succeed(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ModifyResponse = func(r *http.Response) error {
		if r.Request.Method == http.MethodPost {
			return errors.New("lost")
		}
		return nil
	}
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	lossy := httptest.NewServer(proxy)
	defer lossy.Close()

	_, err = s.client("Org1MSP", lossy.URL).Submit(t.Context(), orderRows(1, 60))
	outcome, ok := errors.AsType[*client.UnknownOutcomeError](err)
	if !ok || outcome.Stage != client.StageAdmit || errors.Is(err, client.ErrUnreachable) {
		t.Fatalf("got %v", err)
	}
	direct := s.client("Org1MSP", s.URL)
	if pending, err := direct.Pending(t.Context()); err != nil || len(pending) != 1 || pending[0].ID != outcome.ID {
		t.Errorf("pending: %v, %v", pending, err)
	}

	s.Stop()
	_, err = s.client("Org1MSP", s.URL).Submit(t.Context(), orderRows(2, 1))
	if _, doubtful := errors.AsType[*client.UnknownOutcomeError](err); doubtful || !errors.Is(err, client.ErrUnreachable) {
		t.Errorf("with the service down: %v", err)
	}
}
