package circuit_test

import (
	"errors"
	"math/big"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

// transactions returns n that are pending together.
func transactions(t *testing.T, n int) []*pending.Tx {
	t.Helper()
	r := &model.Relation{Name: "R", Columns: []model.Column{{Name: "a", Type: model.Int}}}
	set := pending.NewSet(&model.Schema{Relations: []*model.Relation{r}}, nil)
	for i := range n {
		fact, err := r.Fact(strconv.Itoa(i))
		if err != nil {
			t.Fatal(err)
		}
		if err := set.Add(model.Transaction{ID: "t" + strconv.Itoa(i), Rows: model.Facts{fact}}); err != nil {
			t.Fatal(err)
		}
	}
	return set.Txs()
}

func newCircuit(t interface{ Fatal(...any) }) *circuit.Circuit {
	return circuit.New(func(err error) { t.Fatal(err) })
}

const leaves = 5

// table has a bit for each subset of the leaves, which is set if a condition holds there.
type table uint32

func tabulate(holds func(subset int) bool) (truth table) {
	for subset := range 1 << leaves {
		if holds(subset) {
			truth |= 1 << subset
		}
	}
	return truth
}

func (t table) at(subset int) bool { return t>>subset&1 == 1 }

// condition is a literal with what it ought to mean.
type condition struct {
	lit   circuit.Lit
	truth table
}

type builder struct {
	*circuit.Circuit
	t     *rapid.T
	txs   []*pending.Tx
	built []condition
}

func (b *builder) pick() condition {
	picked := rapid.SampledFrom(b.built).Draw(b.t, "condition")
	if rapid.Bool().Draw(b.t, "negated") {
		return condition{picked.lit.Not(), ^picked.truth}
	}
	return picked
}

func (b *builder) junctions() {
	var lits []circuit.Lit
	all, some := ^table(0), table(0)
	for range rapid.IntRange(0, 4).Draw(b.t, "inputs") {
		input := b.pick()
		lits, all, some = append(lits, input.lit), all&input.truth, some|input.truth
	}
	b.built = append(b.built, condition{b.And(lits...), all}, condition{b.Or(lits...), some})
}

func (b *builder) bounds() {
	unit := new(big.Int).Lsh(big.NewInt(int64(rapid.IntRange(1, 3).Draw(b.t, "unit"))), uint(70*rapid.IntRange(0, 1).Draw(b.t, "huge")))
	var addends []circuit.Addend
	var truths []table
	for range rapid.IntRange(0, 6).Draw(b.t, "addends") {
		input, weight := b.pick(), big.NewInt(rapid.Int64Range(-4, 4).Draw(b.t, "weight"))
		addends, truths = append(addends, circuit.Addend{When: input.lit, Weight: weight.Mul(weight, unit)}), append(truths, input.truth)
	}
	bound := new(big.Int).Mul(unit, big.NewInt(rapid.Int64Range(-5, 5).Draw(b.t, "bound")))
	bound.Add(bound, big.NewInt(rapid.Int64Range(-1, 1).Draw(b.t, "nudge")))
	truth := tabulate(func(subset int) bool {
		total := new(big.Int)
		for i, a := range addends {
			if truths[i].at(subset) {
				total.Add(total, a.Weight)
			}
		}
		return total.Cmp(bound) >= 0
	})
	b.built = append(b.built, condition{b.AtLeast(addends, bound), truth}, condition{b.Total(addends).AtLeast(bound), truth})
}

func (b *builder) paths() {
	const vertices = 5
	var edges []circuit.Edge
	var truths []table
	for range rapid.IntRange(0, 14).Draw(b.t, "edges") {
		when := b.pick()
		from, to := rapid.IntRange(-1, vertices-1).Draw(b.t, "from"), rapid.IntRange(0, vertices-1).Draw(b.t, "to")
		edges, truths = append(edges, circuit.Edge{From: from, To: to, When: when.lit}), append(truths, when.truth)
	}
	reached := [1 + vertices]table{^table(0)}
	for range vertices {
		for i, e := range edges {
			reached[1+e.To] |= reached[1+e.From] & truths[i]
		}
	}
	for v, lit := range b.Reachable(vertices, edges) {
		b.built = append(b.built, condition{lit, reached[1+v]})
	}
}

func (b *builder) substitution() {
	original, replacements := b.pick(), make([]condition, leaves)
	for i := range replacements {
		replacements[i] = b.built[1+i]
		if rapid.Bool().Draw(b.t, "replaced") {
			replacements[i] = b.pick()
		}
	}
	lit := b.Substitute(func(tx *pending.Tx) circuit.Lit { return replacements[slices.Index(b.txs, tx)].lit })(original.lit)
	b.built = append(b.built, condition{lit, tabulate(func(subset int) bool {
		image := 0
		for i, r := range replacements {
			if r.truth.at(subset) {
				image |= 1 << i
			}
		}
		return original.truth.at(image)
	})})
}

// forgotten builds more conditions and releases them.
func (b *builder) forgotten() {
	size, count, release := b.Size(), len(b.built), b.Mark()
	b.junctions()
	b.bounds()
	release()
	b.built = b.built[:count]
	if b.Size() != size {
		b.t.Fatalf("the size is %d after a release, and was %d", b.Size(), size)
	}
}

func TestConditionsMeanWhatTheyAreBuiltFrom(t *testing.T) {
	txs := transactions(t, leaves)
	seeded.Check(t, 3_000, func(t *rapid.T) {
		b := &builder{Circuit: newCircuit(t), t: t, txs: txs, built: []condition{{circuit.True, ^table(0)}}}
		for i := range txs {
			b.built = append(b.built, condition{b.Any(txs[i : i+1]), tabulate(func(subset int) bool { return subset>>i&1 == 1 })})
		}
		b.built = append(b.built, condition{b.Any(txs[:2]), b.built[1].truth | b.built[2].truth}, condition{b.Any(nil), 0})
		for range 6 {
			rapid.SampledFrom([]func(){b.bounds, b.paths, b.junctions, b.substitution, b.forgotten}).Draw(t, "step")()
		}
		for subset := range 1 << leaves {
			value := b.In(func(tx *pending.Tx) bool { return subset>>slices.Index(txs, tx)&1 == 1 })
			for i, c := range b.built {
				if value(c.lit) != c.truth.at(subset) {
					t.Fatalf("condition %d is %v in the world %05b", i, value(c.lit), subset)
				}
			}
		}
	})
}

func TestBoundsOnOneSumShareIt(t *testing.T) {
	c, txs := newCircuit(t), transactions(t, 4)
	atLeast := func(factor, bound int64) circuit.Lit {
		var addends []circuit.Addend
		for i, tx := range txs {
			addends = append(addends, circuit.Addend{When: c.Has(tx), Weight: big.NewInt(factor * int64(i+1))})
		}
		return c.AtLeast(addends, big.NewInt(bound))
	}
	if atLeast(3, 13) != atLeast(1, 5) || atLeast(-2, -9) != atLeast(1, 5).Not() {
		t.Error("equal bounds on multiples of one sum are different conditions")
	}
	if atLeast(1, 1) != c.Any(txs) || c.Kind(atLeast(1, 10)) != circuit.Conjunction {
		t.Error("a bound that any addend meets, or that needs them all, is still a bound")
	}
}

func TestLongChainsAndRingsStayLinear(t *testing.T) {
	const n = 20_000
	c, txs := newCircuit(t), transactions(t, n)
	edges := []circuit.Edge{{From: -1, To: n / 2, When: c.Has(txs[0])}}
	for i, tx := range txs {
		edges = append(edges, circuit.Edge{From: i, To: (i + 1) % n, When: c.Has(tx)})
	}
	reached := c.Reachable(n, edges)
	if c.Size() > 20*n {
		t.Errorf("a ring of %d takes a circuit of size %d", n, c.Size())
	}
	value := c.In(func(tx *pending.Tx) bool { return tx != txs[10] })
	if !value(reached[10]) || value(reached[11]) {
		t.Error("the ring is not cut where an edge is missing")
	}
}

func TestAFullCircuitStopsOnce(t *testing.T) {
	defer func(size int) { tuning.CircuitSize = size }(tuning.CircuitSize)
	tuning.CircuitSize = 200
	var stops []error
	c, txs := circuit.New(func(err error) { stops = append(stops, err) }), transactions(t, 100)
	var addends []circuit.Addend
	for i, tx := range txs {
		addends = append(addends, circuit.Addend{When: c.Has(tx), Weight: big.NewInt(int64(i))})
		c.Or(c.AtLeast(addends, big.NewInt(int64(2*i))), c.Has(txs[0]))
	}
	if len(stops) != 1 || !errors.Is(stops[0], circuit.ErrTooLarge) {
		t.Errorf("it stopped with %v", stops)
	}
}
