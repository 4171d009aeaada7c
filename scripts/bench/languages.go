package main

import (
	"context"
	_ "embed"
	"fmt"
	"regexp"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

// mempoolSQL holds the rules of the mempool data set, written in SQL.
//
//go:embed mempool.sql
var mempoolSQL string

func languages(ctx context.Context, b *bench) error {
	dir, err := b.dataSet("mempool")
	if err != nil {
		return err
	}
	s, err := snapshot.Read(ctx, dir)
	if err != nil {
		return err
	}
	t := newTable("rule", "verdict", ".dl", "SQL", "wall", "CPU", "memory")
	var contrasts []contrast
	for _, rule := range s.Rules {
		assertion := regexp.MustCompile(`CREATE ASSERTION ` + rule.Name() + ` [^;]*;`).FindString(mempoolSQL)
		verdict, c, err := b.inBothLanguages(ctx, dir, denial(s, rule.Name()), assertion)
		if err != nil {
			return fmt.Errorf("%s: %w", rule.Name(), err)
		}
		contrasts = append(contrasts, c)
		t.compare(rule.Name(), string(verdict), c.first, c.second)
	}
	t.row(append([]string{"geometric mean", "", "", ""}, ratios(contrasts...)...)...)
	return t.Flush()
}

// inBothLanguages checks a rule in each language by turns, so that both meet the same
// load, and returns the verdict on which they agree.
func (b *bench) inBothLanguages(ctx context.Context, dir, denial, assertion string) (dcsat.Verdict, contrast, error) {
	once := *b
	once.runs = 1
	var verdict dcsat.Verdict
	var costs [2][]cost
	for range b.runs {
		for i, file := range [][2]string{{"rule.dl", denial}, {"rule.sql", assertion}} {
			path, err := b.save(file[0], file[1])
			if err != nil {
				return "", contrast{}, err
			}
			verdicts, used, err := once.check(ctx, dir, "--rules", path, "--limit", "1")
			if err != nil {
				return "", contrast{}, err
			}
			if verdicts[0] == dcsat.Unknown || verdict != "" && verdicts[0] != verdict {
				return "", contrast{}, fmt.Errorf("%s is %s, after %q", file[0], verdicts[0], verdict)
			}
			verdict, costs[i] = verdicts[0], append(costs[i], used)
		}
	}
	b.program = once.program
	return verdict, contrast{median(costs[0]), median(costs[1])}, nil
}
