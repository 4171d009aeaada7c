package main

import (
	"context"
	"embed"
	"fmt"
	"regexp"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

// mempoolQueries holds each rule of the mempool data set, written for clingo.
//
//go:embed asp/*.lp
var mempoolQueries embed.FS

// contest is a snapshot in both solvers' forms.
type contest struct {
	*snapshot.Snapshot
	dir     string
	program string // the path of its logic program
}

func (b *bench) newContest(ctx context.Context, dir string) (contest, error) {
	s, err := snapshot.Read(ctx, dir)
	if err != nil {
		return contest{}, err
	}
	program, err := encode(ctx, s.Database)
	if err != nil {
		return contest{}, err
	}
	path, err := b.save("database.lp", program)
	return contest{s, dir, path}, err
}

func (b *bench) mempool(ctx context.Context) (contest, error) {
	dir, err := b.dataSet("mempool")
	if err != nil {
		return contest{}, err
	}
	return b.newContest(ctx, dir)
}

// ask reports whether clingo finds a world in which the query derives "broken".
func (b *bench) ask(ctx context.Context, c contest, query string) (bool, cost, error) {
	path, err := b.save("query.lp", query+"\n:- not broken.\n")
	if err != nil {
		return false, cost{}, err
	}
	return b.clingo(ctx, c.program, path)
}

// race gives one rule to each solver, and returns the verdict on which they agree.
func (b *bench) race(ctx context.Context, c contest, rule, query string) (verdict dcsat.Verdict, ours, theirs cost, err error) {
	path, err := b.save("rule.dl", rule)
	if err != nil {
		return "", ours, theirs, err
	}
	verdicts, ours, err := b.check(ctx, c.dir, "--rules", path, "--limit", "1")
	if err != nil {
		return "", ours, theirs, err
	}
	broken, theirs, err := b.ask(ctx, c, query)
	if err == nil && (verdicts[0] == dcsat.Unknown || broken == (verdicts[0] == dcsat.Safe)) {
		err = fmt.Errorf("foresee says %s and clingo says broken = %t for %s", verdicts[0], broken, rule)
	}
	return verdicts[0], ours, theirs, err
}

func mempoolQuery(rule string) (string, error) {
	query, err := mempoolQueries.ReadFile("asp/" + rule + ".lp")
	return string(query), err
}

// denial returns the text of one of a snapshot's rules.
func denial(s *snapshot.Snapshot, name string) string {
	return regexp.MustCompile(`(?m)^deny ` + name + `\b.*$`).FindString(s.RulesSource)
}

func mempoolRules(ctx context.Context, b *bench) error {
	c, err := b.mempool(ctx)
	if err != nil {
		return err
	}
	t := newTable("rule", "verdict", "foresee", "clingo", "wall", "CPU", "memory")
	var contrasts []contrast
	for _, rule := range c.Rules {
		query, err := mempoolQuery(rule.Name())
		if err != nil {
			return err
		}
		verdict, our, their, err := b.race(ctx, c, denial(c.Snapshot, rule.Name()), query)
		if err != nil {
			return err
		}
		contrasts = append(contrasts, contrast{our, their})
		t.compare(rule.Name(), string(verdict), our, their)
	}
	t.row(append([]string{"geometric mean", "", "", ""}, ratios(contrasts...)...)...)
	return t.Flush()
}
