package main

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

func ledgerGrowth(ctx context.Context, _ *bench) error {
	sizes := [2]int{100_000, 1_000_000}
	ledgers, err := clearingWorkload.load(ctx, sizes)
	if err != nil {
		return err
	}
	samples, err := clearingWorkload.engineChecks(ctx, ledgers, 2*sizes[1])
	if err != nil {
		return err
	}
	t := newTable("percentile", fmt.Sprint(sizes[0], " rows"), fmt.Sprint(sizes[1], " rows"), "growth")
	t.percentiles(samples)
	return t.Flush()
}

func pendingGrowth(ctx context.Context, b *bench) error {
	sizes := [2]int{10_000, 100_000}
	lastAtRisk := []dcsat.Verdict{dcsat.Safe, dcsat.Safe, dcsat.Safe, dcsat.AtRisk}
	t := newTable("shape", "rules", fmt.Sprint(sizes[0], " pending"), fmt.Sprint(sizes[1], " pending"), "wall", "CPU", "memory")
	for _, shape := range []struct {
		name string
		make func(pending int) synthetic
		want []dcsat.Verdict
	}{
		{"payments", func(n int) synthetic { return clearing(n, n) }, slices.Repeat([]dcsat.Verdict{dcsat.Safe}, 4)},
		{"rivals for one key", rivals, lastAtRisk},
		{"one chain", chain, lastAtRisk},
		{"one busy value", busy, lastAtRisk},
	} {
		var costs [2]cost
		for i, size := range sizes {
			dir, err := b.saveFolder(shape.make(size).files())
			if err != nil {
				return err
			}
			var verdicts []dcsat.Verdict
			if verdicts, costs[i], err = b.verdicts(ctx, "audit", dir, "--timeout", "10m"); err != nil {
				return err
			} else if !slices.Equal(verdicts, shape.want) {
				return fmt.Errorf("%s at %d: got %s, want %s", shape.name, size, verdicts, shape.want)
			}
		}
		t.compare(shape.name, fmt.Sprint(len(shape.want)), costs[0], costs[1])
	}
	return t.Flush()
}

func parallelRules(ctx context.Context, _ *bench) error {
	s, err := snapshot.ReadFS(ctx, pigeons(8).files())
	if err != nil {
		return err
	}
	cores := runtime.GOMAXPROCS(0)
	defer runtime.GOMAXPROCS(cores)
	rules := slices.Repeat(s.Rules, 2*cores)
	var took [2]time.Duration
	for i, n := range []int{1, cores} {
		runtime.GOMAXPROCS(n)
		if took[i], err = timed(func() error { return expect(ctx, s, rules, dcsat.Safe) }); err != nil {
			return err
		}
	}
	t := newTable("rules", "1 core", fmt.Sprint(cores, " cores"), "speed-up")
	t.row(fmt.Sprint(len(rules)), brief(took[0]), brief(took[1]), times(ratio(took[0], took[1])))
	return t.Flush()
}

func budget(ctx context.Context, _ *bench) error {
	const deadline = 500 * time.Millisecond
	cubic, pairs := busy(10_000), busy(10_000)
	cubic.rules = "deny r :- Shipment(id: a), Shipment(id: b), Shipment(id: c), a < b, b < c, c < a."
	pairs.rules = "deny r: count() = 99999999 :- Shipment(lot: l), Shipment(lot: l)."
	t := newTable("work", "deadline", "unknown after")
	for _, work := range []struct {
		name string
		synthetic
	}{{"SAT", pigeons(30)}, {"a large encoding", pigeons(300)}, {"a cubic join", cubic}, {"an aggregate of pairs", pairs}} {
		s, err := snapshot.ReadFS(ctx, work.files())
		if err != nil {
			return err
		}
		limited, cancel := context.WithTimeout(ctx, deadline)
		took, err := timed(func() error { return expect(limited, s, s.Rules, dcsat.Unknown) })
		if cancel(); err != nil {
			return fmt.Errorf("%s: %w", work.name, err)
		}
		t.row(work.name, brief(deadline), brief(took))
	}
	return t.Flush()
}

func expect(ctx context.Context, s *snapshot.Snapshot, rules []*lang.Rule, want dcsat.Verdict) error {
	report, err := dcsat.Check(ctx, s.Database, rules, dcsat.Options{})
	if err == nil && report.Verdict() != want {
		err = fmt.Errorf("got %s, want %s", report.Verdict(), want)
	}
	return err
}
