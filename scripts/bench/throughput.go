package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"time"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/network/local"
)

const (
	clients   = 64
	roundTime = 8 * time.Second
	farCap    = 1_000_000_000
)

type order struct{ ID, Amount int64 }

// market is a real Fabric network, on which orders of 1 are placed in three ways.
type market struct {
	contract *gateway.Contract
	sdk      *client.Client
	next     atomic.Int64
}

// A way reports whether the order committed.
type way func(ctx context.Context, id int64) (bool, error)

func throughput(ctx context.Context, b *bench) (err error) {
	if os.Getenv("FABRIC_BIN") == "" {
		fmt.Println("  Skipped: FABRIC_BIN does not name a folder with Fabric's programs.")
		return nil
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	network, err := local.Up(ctx, filepath.Join(b.dir, "network"), local.Config{ChaincodeCommand: []string{self, chaincodeArgument}})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, network.Close(), network.Down(context.WithoutCancel(ctx))) }()
	gw, err := network.Connect(ctx, local.Member{MSPID: "Org1MSP", Admin: true})
	if err != nil {
		return err
	}
	defer gw.Close()
	m := &market{contract: gw.GetNetwork(local.Channel).GetContract(local.Chaincode)}
	if m.sdk, err = client.Open(ctx, gw, client.Config{Home: filepath.Join(b.dir, "home"), Channel: local.Channel, Chaincode: local.Chaincode}); err != nil {
		return err
	}
	defer m.sdk.Close()
	const schema = "relation Order(id int, amount int). key Order(id). relation Unchecked(id int, amount int). key Unchecked(id)."
	if err := errors.Join(m.sdk.DefineSchema(ctx, "", schema), m.setCap(ctx, farCap)); err != nil {
		return err
	} else if err := m.race(ctx, b.runs); err != nil {
		return err
	}
	return m.fill(ctx)
}

func (m *market) setCap(ctx context.Context, limit int) error {
	return m.sdk.SetRules(ctx, "", fmt.Sprintf("deny over_cap: sum(x) > %d :- Order(_, x).", limit))
}

// race gives each way a round in turn, so that all meet the same noise.
func (m *market) race(ctx context.Context, rounds int) error {
	names, ways := []string{"bare appends, with no cap", "Foresee", "a counter key"}, []way{m.bare, m.checked, m.counted}
	commits, took := make([]int64, len(ways)), make([]time.Duration, len(ways))
	for round := range 1 + rounds {
		for i, place := range ways {
			start := time.Now()
			n, err := m.run(ctx, place, func(bool) bool { return time.Since(start) < roundTime })
			if err != nil {
				return fmt.Errorf("%s: %w", names[i], err)
			} else if round > 0 { // The first warms the nodes.
				commits[i], took[i] = commits[i]+n, took[i]+time.Since(start)
			}
			if _, err := m.sdk.Pending(ctx); err != nil { // The mirror's work on a round is not left to the next.
				return err
			}
		}
	}
	rate := func(i int) float64 { return float64(commits[i]) / took[i].Seconds() }
	t := newTable(fmt.Sprint(clients, " clients"), "commits", "a second", "Foresee's rate against it")
	for i, name := range names {
		t.row(name, fmt.Sprint(commits[i]), fmt.Sprintf("%.1f", rate(i)), times(rate(1)/rate(i)))
	}
	return t.Flush()
}

// fill lowers the cap to within reach, and lets every client go on until it is refused.
func (m *market) fill(ctx context.Context) error {
	const room = 500
	before, err := client.Read[order](ctx, m.sdk, "Order")
	if err != nil {
		return err
	} else if err := m.setCap(ctx, len(before)+room); err != nil {
		return err
	} else if _, err := m.run(ctx, m.checked, func(committed bool) bool { return committed }); err != nil {
		return err
	}
	after, err := client.Read[order](ctx, m.sdk, "Order")
	if err == nil && len(after) != len(before)+room {
		return fmt.Errorf("with room for %d more orders, %d committed", room, len(after)-len(before))
	}
	fmt.Printf("  With room for %d more under the cap, exactly %d committed.\n", room, len(after)-len(before))
	return err
}

func (m *market) run(ctx context.Context, place way, goOn func(committed bool) bool) (int64, error) {
	var commits atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for range clients {
		group.Go(func() (err error) {
			for committed := true; goOn(committed) && err == nil; {
				if committed, err = place(ctx, m.next.Add(1)); committed {
					commits.Add(1)
				}
			}
			return err
		})
	}
	err := group.Wait()
	return commits.Load(), err
}

func (m *market) checked(ctx context.Context, id int64) (bool, error) {
	_, err := m.sdk.Submit(ctx, client.Structs("Order", order{id, 1}))
	if refusal, ok := errors.AsType[*client.RefusedError](err); ok && refusal.Cause == client.BreaksRule {
		return false, nil
	}
	return err == nil, err
}

func (m *market) bare(ctx context.Context, id int64) (bool, error) {
	return m.call(ctx, "Append", fmt.Sprintf(`{"Unchecked": [[%d, 1]]}`, id), "")
}

func (m *market) counted(ctx context.Context, id int64) (bool, error) {
	return m.call(ctx, "Count", strconv.FormatInt(id, 10), strconv.Itoa(farCap))
}

// call counts a collision as no commit, whether in a block or between the endorsers.
func (m *market) call(ctx context.Context, function string, args ...string) (bool, error) {
	_, err := m.contract.SubmitWithContext(ctx, function, gateway.WithArguments(args...))
	if _, invalid := errors.AsType[*gateway.CommitError](err); invalid || status.Code(err) == codes.Aborted {
		return false, nil
	}
	return err == nil, err
}
