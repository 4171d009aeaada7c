package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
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

// homeGrowth is ledgerGrowth through the whole client.
func homeGrowth(ctx context.Context, b *bench) error {
	const pending = 10_000
	sizes := [2]int{b.rows / 10, b.rows}
	var homes [2]home
	for i, size := range sizes {
		s, err := snapshot.ReadFS(ctx, clearing(size, pending).files())
		if err != nil {
			return err
		} else if homes[i], err = b.newHome(ctx, s); err != nil {
			return err
		}
		defer homes[i].close() //nolint:errcheck // The folder is about to be removed.
	}
	t := newTable("", "", fmt.Sprint(sizes[0], " rows"), fmt.Sprint(sizes[1], " rows"), "wall", "CPU", "memory")
	samples, err := warmChecks(ctx, homes, 2*sizes[1])
	if err != nil {
		return err
	}
	for _, percent := range []int{50, 99} {
		small, large := percentile(samples[0], percent), percentile(samples[1], percent)
		t.row("warm dry run", fmt.Sprint("percentile ", percent), brief(small), brief(large), times(ratio(large, small)))
	}
	costs, err := b.oneShots(ctx, homes, 3*sizes[1])
	if err != nil {
		return err
	}
	t.compare("foresee submit", "whole process", costs[0], costs[1])
	return t.Flush()
}

// warmChecks commits a payment now and then, so that the ledger does not stand still.
func warmChecks(ctx context.Context, homes [2]home, first int) (samples [2][]time.Duration, err error) {
	for n := range 3 * members {
		for i, h := range homes {
			cells, want := payment(first+n), dcsat.Safe
			if n%7 == 0 {
				cells[3], want = fmt.Sprint(memberCap), dcsat.AtRisk
			}
			rows := client.JSON([]byte(paymentJSON(cells)))
			var report client.Report
			took, err := timed(func() (err error) {
				report, err = h.DryRun(ctx, rows)
				return err
			})
			if err == nil && n%7 == 1 {
				_, err = h.Submit(ctx, rows)
			}
			if err != nil {
				return samples, err
			} else if report.Verdict() != want {
				return samples, fmt.Errorf("%s should be %s:\n%s", cells, want, report)
			}
			if n >= members { // The first candidate of each member warms the indexes.
				samples[i] = append(samples[i], took)
			}
		}
	}
	return samples, nil
}

// oneShots commits a new payment in each run, and returns the median costs.
func (b *bench) oneShots(ctx context.Context, homes [2]home, first int) (costs [2]cost, err error) {
	program, err := b.foresee(ctx)
	if err != nil {
		return costs, err
	}
	var runs [2][]cost
	for n := range 3 * b.runs {
		file, err := b.save("payment.json", `{"rows": `+paymentJSON(payment(first+n))+`}`)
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
