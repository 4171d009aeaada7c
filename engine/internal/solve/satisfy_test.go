package solve

import (
	"context"
	"errors"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/oracle"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

// universe is a small database, with conditions on it.
type universe struct {
	sample.Database
	*circuit.Circuit
	t     *rapid.T
	view  *pending.View
	built []circuit.Lit
	sums  [][]circuit.Addend
}

func drawUniverse(t *rapid.T) *universe {
	d := sample.Draw(t, rapid.SampledFrom(sample.Mixes()).Draw(t, "mix"), 7)
	state := table.NewState(nil)
	if err := state.InsertNew(t.Context(), d.State); err != nil {
		t.Fatal(err)
	}
	set := pending.NewSet(d.Schema, state)
	for _, tx := range d.Pending {
		if err := set.Add(tx); err != nil {
			t.Fatal(err)
		}
	}
	u := &universe{Database: d, t: t, view: set.View(t.Context()), built: []circuit.Lit{circuit.True}}
	u.Circuit = circuit.New(u.view.Fail)
	for _, tx := range set.Txs() {
		u.built = append(u.built, u.Has(tx))
	}
	for range u.number(2, 8) {
		rapid.SampledFrom([]func(){u.bound, u.junction, u.bound, u.chain, u.paths, u.groups}).Draw(t, "step")()
	}
	return u
}

func (u *universe) number(least, most int) int {
	return rapid.IntRange(least, most).Draw(u.t, "number")
}

// picks returns conditions that were built before, by turns among the oldest and the newest.
func (u *universe) picks(least, most int) []circuit.Lit {
	lits := make([]circuit.Lit, most-u.number(0, most-least))
	for i := range lits {
		place := (u.number(0, len(u.built)-1) + i + 1) % len(u.built)
		if u.number(0, 1) == 1 {
			place = len(u.built) - 1 - place
		}
		lits[i] = negatedIf(u.number(0, 2) == 2, u.built[place])
	}
	return lits
}

func (u *universe) junction() {
	u.built = append(u.built, u.And(u.picks(2, 3)...), u.Or(u.picks(2, 4)...))
}

// addends returns a new sum, or an earlier one, or one that is nearly an earlier one.
func (u *universe) addends() []circuit.Addend {
	var addends []circuit.Addend
	count := 7
	if len(u.sums) > 0 && u.number(0, 1) == 1 {
		addends, count = slices.Clone(rapid.SampledFrom(u.sums).Draw(u.t, "sum")), 1
	}
	for _, l := range u.picks(count/2, count) {
		weight := rapid.SampledFrom([]int64{1, 2, -1, 3, -2, 5, -4}).Draw(u.t, "weight")
		addends = append(addends, circuit.Addend{When: l, Weight: big.NewInt(weight)})
	}
	u.sums = append(u.sums, addends)
	return addends
}

func (u *universe) bound() {
	addends, bound := u.addends(), int64(u.number(-3, 6))
	floor, ceiling := u.AtLeast(addends, big.NewInt(bound)), u.AtLeast(addends, big.NewInt(bound+int64(u.number(1, 3)))).Not()
	u.built = append(u.built, floor, ceiling, u.And(floor, ceiling))
}

// groups adds a bound on the totals of those groups that reach a bound of their own.
func (u *universe) groups() {
	var outer []circuit.Addend
	for range u.number(2, 4) {
		var inner []circuit.Addend
		for _, l := range u.picks(3, 4) {
			inner = append(inner, circuit.Addend{When: l, Weight: big.NewInt(int64(3 - u.number(0, 5)))})
		}
		reached := u.AtLeast(inner, big.NewInt(int64(3-u.number(0, 3))))
		for _, a := range inner {
			outer = append(outer, circuit.Addend{When: u.And(reached, a.When), Weight: a.Weight})
		}
	}
	u.sums, u.built = append(u.sums, outer), append(u.built, u.AtLeast(outer, big.NewInt(int64(u.number(1, 20)))))
}

// chain adds the guards of the latest among some versions, and a bound that depends on which it is.
func (u *universe) chain() {
	better, total := circuit.False, u.Total(u.addends())
	var ways []circuit.Lit
	for _, l := range u.picks(2, 5) {
		guard := u.And(l, better.Not())
		u.built, better = append(u.built, guard), u.Or(better, l)
		ways = append(ways, u.And(guard, total.AtLeast(big.NewInt(int64(u.number(1, 6))))))
	}
	u.built = append(u.built, u.Or(ways...))
}

func (u *universe) paths() {
	var edges []circuit.Edge
	for _, l := range u.picks(4, 9) {
		edges = append(edges, circuit.Edge{From: u.number(-1, 3), To: u.number(0, 3), When: l})
	}
	u.built = append(u.built, u.Reachable(4, edges)...)
}

// appendable reports whether the transactions can be appended in this order.
func (u *universe) appendable(txs []*pending.Tx) bool {
	list := make([]model.Transaction, len(txs))
	for i, tx := range txs {
		list[i].Rows = tx.Facts()
	}
	_, possible := oracle.World(u.State).Append(list...)
	return possible
}

// worlds returns each set of transactions that can be appended in some order.
func (u *universe) worlds() [][]*pending.Tx {
	key := func(txs []*pending.Tx) string {
		return string(pending.AppendKey(nil, pending.SortByAge(slices.Clone(txs))))
	}
	worlds, seen := [][]*pending.Tx{nil}, map[string]bool{key(nil): true}
	for i := 0; i < len(worlds); i++ {
		for _, tx := range u.view.Txs() {
			next := append(slices.Clip(worlds[i]), tx)
			if !slices.Contains(worlds[i], tx) && !seen[key(next)] && u.appendable(next) {
				worlds, seen[key(next)] = append(worlds, next), true
			}
		}
	}
	return worlds
}

func (u *universe) holds(l circuit.Lit, txs []*pending.Tx) bool { return u.In(pending.Among(txs))(l) }

// eachMethod calls try with the limits set so that each method is reached.
func eachMethod(try func(method string)) {
	defer func(cases, splits, size, groups int) {
		tuning.Cases, tuning.Splits, tuning.TermSize, tuning.Groups = cases, splits, size, groups
	}(tuning.Cases, tuning.Splits, tuning.TermSize, tuning.Groups)
	try("the usual limits")
	tuning.Groups = 0
	try("each group alone")
	tuning.Groups = 1 << 20
	tuning.Cases, tuning.Splits = 0, 0
	try("SAT")
	tuning.Cases, tuning.Splits, tuning.TermSize = 2, 1, 4
	try("a few cases")
	tuning.Cases, tuning.Splits, tuning.TermSize = 1<<20, 1<<20, 0
	try("cases and gates alone")
}

// check fails unless the answer is that of trying every world, with a minimal witness.
func (u *universe) check(method string, worlds [][]*pending.Tx, goal circuit.Lit, witness []*pending.Tx, found bool) {
	possible := slices.ContainsFunc(worlds, func(txs []*pending.Tx) bool { return u.holds(goal, txs) })
	if found != possible || u.view.Err() != nil {
		u.t.Fatalf("with %s: found = %v, want %v; error: %v", method, found, possible, u.view.Err())
	}
	if found && (!u.appendable(witness) || !u.holds(goal, witness)) {
		u.t.Fatalf("with %s: %v is no witness", method, pending.IDs(witness))
	}
	has := pending.Among(witness)
	for _, txs := range worlds {
		smaller := len(txs) == len(witness)-1 && !slices.ContainsFunc(txs, func(tx *pending.Tx) bool { return !has(tx) })
		if smaller && u.holds(goal, txs) {
			u.t.Fatalf("with %s: %v will do for %v", method, pending.IDs(txs), pending.IDs(witness))
		}
	}
}

func TestSatisfyAgreesWithTryingEveryWorld(t *testing.T) {
	answers := map[bool]int{}
	seeded.Check(t, 300, func(t *rapid.T) {
		u := drawUniverse(t)
		worlds := u.worlds()
		for range 4 {
			goal := u.And(append(u.picks(0, 2), u.built[len(u.built)-1])...)
			if u.holds(goal, nil) {
				goal = goal.Not()
			}
			size := u.Size()
			eachMethod(func(method string) {
				witness, found := Satisfy(u.view, u.Circuit, goal)
				u.check(method, worlds, goal, witness, found)
				answers[found]++
			})
			if u.Size() != size {
				t.Fatalf("the circuit has grown from %d to %d", size, u.Size())
			}
			f, consistent := newFacts(u.Circuit, u.Conjuncts(goal))
			if s := newCircuitSolver(u.view, u.Circuit); consistent {
				witness, found := s.encode(f)
				u.check("SAT on the goal as it is", worlds, goal, s.shrink(witness, goal), found)
			}
			u.bound()
		}
	})
	if answers[true] == 0 || answers[false] == 0 {
		t.Errorf("the answers were %v", answers)
	}
}

func TestMaximiseAgreesWithTryingEveryWorld(t *testing.T) {
	seeded.Check(t, 300, func(t *rapid.T) {
		u := drawUniverse(t)
		worlds, goal, addends := u.worlds(), u.And(u.picks(0, 1)...), u.addends()
		var best *big.Int
		for _, txs := range worlds {
			total := totalOf(addends, u.In(pending.Among(txs)))
			if u.holds(goal, txs) && (best == nil || total.Cmp(best) > 0) {
				best = total
			}
		}
		attained := circuit.False
		if best != nil {
			attained = u.And(goal, u.AtLeast(addends, best))
		}
		eachMethod(func(method string) {
			witness, found := Maximise(u.view, u.Circuit, goal, addends)
			u.check(method, worlds, attained, witness, found)
		})
	})
}

func TestSatisfyComparesTwoWorldsByStandIns(t *testing.T) {
	seeded.Check(t, 300, func(t *rapid.T) {
		u := drawUniverse(t)
		if len(u.Pending) == 0 {
			return
		}
		candidate, finding := rapid.SampledFrom(u.view.Txs()).Draw(t, "candidate"), u.built[len(u.built)-1]
		blamed := func(txs []*pending.Tx) bool {
			rest := u.view.Order(slices.DeleteFunc(slices.Clone(txs), func(tx *pending.Tx) bool { return tx == candidate }))
			return slices.Contains(txs, candidate) && u.holds(finding, txs) && !u.holds(finding, rest)
		}
		want := slices.ContainsFunc(u.worlds(), blamed)
		removal := u.view.Removal(u.view.Descendants(candidate))
		with := u.Substitute(func(tx *pending.Tx) circuit.Lit { return u.Any(removal.Present([]*pending.Tx{tx})) })
		without := u.Substitute(func(tx *pending.Tx) circuit.Lit { return u.Any(removal.Staying([]*pending.Tx{tx})) })
		goal := u.And(with(u.Has(candidate)), with(finding), without(finding).Not())
		eachMethod(func(method string) {
			standIns, found := Satisfy(u.view, u.Circuit, goal)
			witness := u.view.Order(removal.Originals(standIns))
			if found != want || found && (!u.appendable(witness) || !blamed(witness)) {
				t.Fatalf("with %s: got %v and %v, want %v", method, pending.IDs(witness), found, want)
			}
		})
	})
}

func TestSatisfyFindsNothingOnceStopped(t *testing.T) {
	seeded.Check(t, 100, func(t *rapid.T) {
		u := drawUniverse(t)
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		view := u.view.View(ctx)
		_, satisfied := Satisfy(view, u.Circuit, u.built[len(u.built)-1])
		_, maximised := Maximise(view, u.Circuit, circuit.True, u.addends())
		if satisfied || maximised || !errors.Is(view.Err(), context.Canceled) {
			t.Fatalf("got %v and %v, with the error %v", satisfied, maximised, view.Err())
		}
	})
}

func TestAFullCircuitStopsTheSearchOrDoesNoHarm(t *testing.T) {
	usual, stops := tuning.CircuitSize, 0
	seeded.Check(t, 300, func(t *rapid.T) {
		u := drawUniverse(t)
		u.groups()
		goal := u.And(append(u.picks(0, 2), u.built[len(u.built)-1])...)
		tuning.CircuitSize = u.Size() + u.number(0, 60)
		defer func() { tuning.CircuitSize = usual }()
		witness, found := Satisfy(u.view, u.Circuit, goal)
		if errors.Is(u.view.Err(), circuit.ErrTooLarge) {
			stops++
			return
		}
		u.check("a small budget", u.worlds(), goal, witness, found)
	})
	if stops == 0 {
		t.Error("no circuit was ever full")
	}
}
