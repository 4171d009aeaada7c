package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/network/embedded"
)

// home is the SDK on an embedded ledger, with its mirror and pool on disk.
type home struct {
	*client.Client
	dir   string
	close func() error
}

func (b *bench) newHome(ctx context.Context, s *snapshot.Snapshot) (h home, err error) {
	if h.dir, err = os.MkdirTemp(b.dir, ""); err != nil {
		return h, err
	}
	ledger, err := embedded.Open(ctx, h.dir)
	if err != nil {
		return h, err
	}
	gateway, err := ledger.Connect(ctx, embedded.Member{MSPID: "Org1MSP", Admin: true})
	if err == nil {
		h.Client, err = client.Open(ctx, gateway, client.Config{Home: h.dir, Channel: embedded.Channel, Chaincode: embedded.Chaincode})
	}
	if err != nil {
		return h, errors.Join(err, ledger.Close())
	}
	h.close = func() error { return errors.Join(h.Close(), gateway.Close(), ledger.Close()) }
	if err := h.Init(ctx, s); err != nil {
		return h, errors.Join(err, h.close())
	}
	return h, nil
}

// withHomes puts each ledger in a home for as long as use runs.
func (b *bench) withHomes(ctx context.Context, ledgers [2]*snapshot.Snapshot, use func([2]home) error) (err error) {
	var homes [2]home
	for i, s := range ledgers {
		if homes[i], err = b.newHome(ctx, s); err != nil {
			return err
		}
		defer homes[i].close() //nolint:errcheck // The folder is about to be removed.
	}
	return use(homes)
}

// homeGrowth is ledgerGrowth through the whole client.
func homeGrowth(ctx context.Context, b *bench) error {
	sizes := [2]int{b.rows / 10, b.rows}
	ledgers, err := clearingWorkload.load(ctx, sizes)
	if err != nil {
		return err
	}
	return b.withHomes(ctx, ledgers, func(homes [2]home) error {
		samples, err := clearingWorkload.clientChecks(ctx, homes, 2*sizes[1])
		if err != nil {
			return err
		}
		costs, err := b.oneShots(ctx, homes, 3*sizes[1])
		if err != nil {
			return err
		}
		t := newTable("", "percentile", fmt.Sprint(sizes[0], " rows"), fmt.Sprint(sizes[1], " rows"), "wall", "CPU", "memory")
		t.percentiles(samples, "warm dry run")
		t.compare("foresee submit", "50", costs[0], costs[1])
		return t.Flush()
	})
}

// oneShots commits a new payment in each run, and returns the median costs.
func (b *bench) oneShots(ctx context.Context, homes [2]home, first int) (costs [2]cost, err error) {
	program, err := b.foresee(ctx)
	if err != nil {
		return costs, err
	}
	var runs [2][]cost
	for n := range 3 * b.runs {
		file, err := b.save("payment.json", `{"rows": `+rowJSON("Payment", payment(first+n))+`}`)
		if err != nil {
			return costs, err
		}
		for i, h := range homes {
			p, err := launchOnce(ctx, program, "submit", file, "--home", h.dir)
			if err != nil {
				return costs, err
			} else if p.Exit != 0 {
				return costs, fmt.Errorf("submit exited with %d: %s", p.Exit, slices.Concat(p.Output, p.Errors))
			}
			runs[i] = append(runs[i], p.Cost)
		}
	}
	return [2]cost{median(runs[0]), median(runs[1])}, nil
}
