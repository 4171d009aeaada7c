package main

import (
	"context"
	"fmt"
	"regexp"
	"strings"
)

var optimum = regexp.MustCompile(`Optimum +: yes\nOptimization : (-?\d+)`)

// referee has clingo confirm the maxima that the engine finds.
type referee struct {
	*bench
	contest
	confirmed int
}

func (r *referee) confirm(ctx context.Context, a aggregate, most int64) error {
	weight := "1"
	if strings.HasPrefix(a.function, "sum") {
		weight = "A"
	}
	path, err := r.save("maximum.lp", fmt.Sprintf("#maximize { %s,T,S : rTxOutput(T,S,%s,A) }.\n", weight, a.address))
	if err != nil {
		return err
	}
	p, err := runOnce(ctx, "clingo", "--quiet", "--warn=none", "--opt-strategy=usc", r.contest.program, path)
	if err != nil {
		return err
	}
	if found := optimum.FindSubmatch(p.Output); found == nil || string(found[1]) != fmt.Sprint(-most) {
		return fmt.Errorf("foresee says that %s for %s reaches %d, and clingo says:\n%s%s", a.function, a.address, most, p.Output, p.Errors)
	}
	r.confirmed++
	return nil
}
