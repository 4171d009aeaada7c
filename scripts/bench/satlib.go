package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/internal/reduction"
)

func satlib(ctx context.Context, b *bench) error {
	dir, err := b.dataSet("satlib")
	if err != nil {
		return err
	}
	files, err := filepath.Glob(filepath.Join(dir, "*.cnf"))
	if err != nil {
		return err
	}
	t := newTable("formula", "verdict", "foresee", "clingo", "wall", "CPU", "memory")
	var ours, theirs cost
	for _, file := range files {
		f, err := reduction.ReadFormula(file)
		if err != nil {
			return err
		} else if f.Variables > b.variables {
			continue
		}
		dir, err := b.saveFolder(f.Conjunctive().Files)
		if err != nil {
			return err
		}
		c, err := b.newContest(ctx, dir)
		if err != nil {
			return err
		}
		name := strings.TrimSuffix(filepath.Base(file), ".cnf")
		verdict, our, their, err := b.race(ctx, c, c.RulesSource, "broken :- rSat(_).")
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		} else if unsatisfiable := strings.HasPrefix(name, "uuf"); unsatisfiable != (verdict == dcsat.Safe) {
			return fmt.Errorf("%s is %s, which is not its known answer", name, verdict)
		}
		ours, theirs = ours.then(our), theirs.then(their)
		t.compare(name, string(verdict), our, their)
	}
	t.compare("total", "", ours, theirs)
	return t.Flush()
}
