package simulation_test

import (
	"fmt"
	"slices"
)

// report returns a failing history, as short as it can be made, with what went wrong.
func (r *runner) report(failed *history) string {
	alone := r.replay(failed.book, failed.script)
	if alone.breach == "" {
		return fmt.Sprintf("only after others on its ledger\n%s%s", failed.script, failed.breach)
	}
	short := r.shrink(alone)
	return fmt.Sprintf("shrunk from %d commands to %d\n%s%s", len(failed.script), len(short.script), short.script, short.breach)
}

// replay runs a script on a ledger of its own.
func (r *runner) replay(name book, s script) *history {
	h := r.newHistory(newSiteWithSchema(r.t), name)
	defer func() { h.site.close() }()
	for _, c := range s {
		h.do(c)
	}
	h.site.catchUp()
	h.compareWorldState(h.site.worldState())
	return h
}

// shrink returns a history that fails in the same way, and from which no command, option, row or rule can be left out.
func (r *runner) shrink(failed *history) *history {
	for progress := true; progress; {
		progress = false
		for i := range slices.Backward(failed.script) { // A change leaves the commands before it in place.
			for _, simpler := range simplify(failed.script[i]) {
				if h := r.replay(failed.book, slices.Concat(failed.script[:i], simpler, failed.script[i+1:])); h.symptom == failed.symptom {
					failed, progress = h, true
					break
				}
			}
		}
	}
	return failed
}

// simplify returns what could stand in a command's place, beginning with nothing.
func simplify(c command) []script {
	simpler := []script{nil}
	vary := func(applies bool, change func(*command)) {
		if varied := c; applies {
			change(&varied)
			simpler = append(simpler, script{varied})
		}
	}
	vary(c.fault != "", func(c *command) { c.fault = "" })
	vary(c.reversed || c.impatient, func(c *command) { c.reversed, c.impatient = false, false })
	vary(c.dryRun, func(c *command) { c.dryRun = false })
	vary(c.force, func(c *command) { c.force = false })
	vary(c.hold, func(c *command) { c.hold = false })
	vary(c.reference != "", func(c *command) { c.reference = "" })
	vary(c.home != 0, func(c *command) { c.home = 0 })
	vary(c.org != org1, func(c *command) { c.org = org1 })
	for i := range c.rows {
		vary(len(c.rows) > 1 && (c.verb != given || c.rows[i].relation == move), func(c *command) { c.rows = without(c.rows, i) })
	}
	for i := range c.names {
		vary(len(c.names) > 1, func(c *command) { c.names = without(c.names, i) })
	}
	for i := range c.rules {
		vary(len(c.rules) > 1, func(c *command) { c.rules = without(c.rules, i) })
	}
	return simpler
}

func without[S ~[]E, E any](list S, i int) S { return slices.Concat(list[:i], list[i+1:]) }
