package simulation_test

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/dcsat"
)

// worlds has every possible world's rows, by the set of pending transactions in
// it: bit i stands for transaction i.
type worlds map[int]rows

func possibleWorlds(committed rows, pending []rows) worlds {
	all := worlds{0: committed}
	for set := range 1 << len(pending) {
		world, possible := all[set]
		for i, facts := range pending {
			if possible && set&(1<<i) == 0 && world.accepts(facts) {
				all[set|1<<i] = world.with(facts)
			}
		}
	}
	return all
}

// include reports whether some world has transaction i.
func (all worlds) include(i int) bool {
	for set := range all {
		if set&(1<<i) != 0 {
			return true
		}
	}
	return false
}

// without returns a world less transaction i, and less whatever cannot be appended without it.
func (all worlds) without(set, i int) rows {
	rest := 0
	for smaller := range all {
		if smaller&^set == 0 && smaller&(1<<i) == 0 {
			rest |= smaller
		}
	}
	return all[rest]
}

// canWorsen reports whether some world has a finding that the committed rows lack, or have nearer to its bound.
func (all worlds) canWorsen(r *rule) bool {
	now := r.findings(all[0])
	for _, world := range all {
		for finding, distance := range r.findings(world) {
			if distance > now[finding] {
				return true
			}
		}
	}
	return false
}

func (all worlds) verdict(r *rule) dcsat.Verdict {
	switch {
	case len(r.findings(all[0])) > 0:
		return dcsat.Violated
	case all.canWorsen(r):
		return dcsat.AtRisk
	}
	return dcsat.Safe
}

// blame is what the definitions say of a candidate.
type blame string

const (
	blameless  blame = "blameless"  // it must pass
	repaying   blame = "repaying"   // it takes part in a finding, only repays, and must pass
	involved   blame = "involved"   // it takes part in a finding and does no harm, so it may go either way
	harmful    blame = "harmful"    // it must be refused
	impossible blame = "impossible" // it is in no possible world
)

func (b blame) mustPass() bool { return b == blameless || b == repaying }

func judge(list rules, committed rows, others []rows, candidate rows) blame {
	all := possibleWorlds(committed, append([]rows{candidate}, others...))
	if !all.include(0) {
		return impossible
	}
	fresh := slices.DeleteFunc(slices.Clone(candidate), func(r row) bool { return slices.Contains(committed, r) })
	takesPart, onlyRepays := false, true
	for _, r := range list {
		for set, world := range all {
			for finding, distance := range r.findings(world) {
				if set&1 != 0 && r.findings(all.without(set, 0))[finding] < distance {
					return harmful
				}
				for _, added := range fresh {
					if r.matches(added, finding) {
						takesPart, onlyRepays = true, onlyRepays && r.repays(added, finding)
					}
				}
			}
		}
	}
	switch {
	case !takesPart:
		return blameless
	case onlyRepays:
		return repaying
	}
	return involved
}
