package main

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/dcsat"
)

// savedBank is a bank in a snapshot folder, with the true limit of each of bankRules.
type savedBank struct {
	dir    string
	limits map[string]int
}

// saveBank writes the usual bank, with so many times the accounts and transfers.
func (b *bench) saveBank(scale int) (saved savedBank, err error) {
	generated := newBank(1_000*scale, 200_000*scale, 5_000*scale)
	saved.limits = map[string]int{}
	for _, rule := range bankRules {
		saved.limits[rule.name] = generated.trueLimit(rule)
	}
	saved.dir, err = b.saveFolder(generated.synthetic("").files())
	return saved, err
}

// checkBank decides the rules over all worlds. Each must be safe at its true limit, and
// at risk if that is a cent lower.
func (b *bench) checkBank(ctx context.Context, saved savedBank, rules []bankRule, want dcsat.Verdict) (cost, error) {
	var source strings.Builder
	for _, rule := range rules {
		limit := saved.limits[rule.name]
		if want == dcsat.AtRisk {
			limit--
		}
		source.WriteString(rule.assertion(limit))
	}
	path, err := b.save("rules.sql", source.String())
	if err != nil {
		return cost{}, err
	}
	verdicts, used, err := b.check(ctx, saved.dir, "--rules", path, "--timeout", "10m")
	if err == nil && !slices.Equal(verdicts, slices.Repeat([]dcsat.Verdict{want}, len(rules))) {
		err = fmt.Errorf("got %s, want %s, for\n%s", verdicts, want, &source)
	}
	return used, err
}

// sqlite loads the committed rows into memory, indexes them and runs the rules' queries.
func (b *bench) sqlite(ctx context.Context, saved savedBank, rules []bankRule) (cost, error) {
	program, err := exec.LookPath("sqlite3")
	if err != nil {
		return cost{}, fmt.Errorf("install Debian's sqlite3: %w", err)
	}
	command := []string{program, "-bail", ":memory:", bankSchema}
	for _, name := range []string{"account", "transfer"} {
		command = append(command, fmt.Sprintf(".import --csv --skip 1 '%s' %s", filepath.Join(saved.dir, "state", name+".csv"), name))
	}
	command = append(command, "CREATE INDEX by_payer ON transfer (payer); CREATE INDEX by_payee ON transfer (payee);")
	for _, rule := range rules {
		command = append(command, rule.selection("date(made_at)", saved.limits[rule.name]))
	}
	p, err := b.measure(ctx, command...)
	if err == nil && (p.Exit != 0 || len(p.Output)+len(p.Errors) > 0) {
		err = fmt.Errorf("sqlite3 should find no rows, and exited with %d: %.300s", p.Exit, slices.Concat(p.Errors, p.Output))
	}
	return p.Cost, err
}

// eachRuleSet calls try with each of the bank's rules alone, and then with all of them.
func eachRuleSet(try func(name string, rules []bankRule) error) error {
	for i, rule := range bankRules {
		if err := try(rule.name, bankRules[i:i+1]); err != nil {
			return err
		}
	}
	return try("all four", bankRules)
}

func sqlRules(ctx context.Context, b *bench) error {
	saved, err := b.saveBank(1)
	if err != nil {
		return err
	}
	t := newTable("rule", "verdict", "sqlite3, one world", "foresee, all worlds", "wall", "CPU", "memory")
	err = eachRuleSet(func(name string, rules []bankRule) error {
		theirs, err := b.sqlite(ctx, saved, rules)
		if err != nil {
			return err
		}
		for _, want := range []dcsat.Verdict{dcsat.Safe, dcsat.AtRisk} {
			ours, err := b.checkBank(ctx, saved, rules, want)
			if err != nil {
				return err
			}
			t.compare(name, string(want), theirs, ours)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return t.Flush()
}

func sqlGrowth(ctx context.Context, b *bench) (err error) {
	var banks [2]savedBank
	for i, scale := range []int{1, 10} {
		if banks[i], err = b.saveBank(scale); err != nil {
			return err
		}
	}
	t := newTable("rule", "verdict", "200000 transfers", "2000000 transfers", "wall", "CPU", "memory")
	for _, want := range []dcsat.Verdict{dcsat.Safe, dcsat.AtRisk} {
		var costs [2]cost
		for i, saved := range banks {
			if costs[i], err = b.checkBank(ctx, saved, bankRules, want); err != nil {
				return err
			}
		}
		t.compare("all four", string(want), costs[0], costs[1])
	}
	return t.Flush()
}

// floorRoom is how far the floor is below its true limit. The candidates that commit never
// use it up.
const floorRoom = 100_000_000

// floorWorkload has both forms of the floor.
var floorWorkload = workload{
	relation: "transfer",
	ledger: func(committed int) synthetic {
		generated := newBank(members, committed, 5_000)
		limit := generated.trueLimit(floorRules[0]) + floorRoom
		return generated.synthetic(floorRules[0].assertion(limit) + floorRules[1].assertion(limit))
	},
	candidate: func(id int, tooLarge bool) []string {
		offered := transfer{id: id, payer: id % members, payee: (id + 1) % members, amount: 100, quantity: 1}
		if tooLarge {
			offered.amount = 100 * floorRoom
		}
		return offered.cells()
	},
}

func floorGrowth(ctx context.Context, b *bench) error {
	sizes := [2]int{b.rows / 10, b.rows}
	ledgers, err := floorWorkload.load(ctx, sizes)
	if err != nil {
		return err
	}
	samples, err := floorWorkload.engineChecks(ctx, ledgers, 2*sizes[1])
	if err != nil {
		return err
	}
	t := newTable("through", "percentile", fmt.Sprint(sizes[0], " rows"), fmt.Sprint(sizes[1], " rows"), "growth")
	t.percentiles(samples, "the engine")
	return b.withHomes(ctx, ledgers, func(homes [2]home) error {
		samples, err := floorWorkload.clientChecks(ctx, homes, 2*sizes[1])
		if err != nil {
			return err
		}
		t.percentiles(samples, "the SDK")
		return t.Flush()
	})
}
