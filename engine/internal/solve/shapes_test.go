package solve

import (
	"flag"
	"fmt"
	"math/big"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

var shapeSize = flag.Int("pending", 1_000, "the pending transactions under each shape of goal")

// payments are transactions with an amount each, of which a tenth have a rival.
type payments struct {
	*circuit.Circuit
	view    *pending.View
	txs     []*pending.Tx
	amounts []int64
	rivals  map[int]int
}

func newPayments(t *testing.T, n int) *payments {
	t.Helper()
	schema, err := lang.ParseSchema("schema.dl", "relation Pay(id int, version int).\nkey Pay(id).")
	if err != nil {
		t.Fatal(err)
	}
	set, random := pending.NewSet(schema, table.NewState(nil)), rand.New(rand.NewPCG(1, 2)) //nolint:gosec // It is to be the same every time.
	p, order := &payments{rivals: map[int]int{}}, random.Perm(n)
	for i := range n / 10 {
		p.rivals[order[i]] = order[i^1]
	}
	for i := range n {
		id := i
		if rival, contested := p.rivals[i]; contested {
			id = min(i, rival)
		}
		fact, err := schema.Relations[0].Fact(strconv.Itoa(id), strconv.Itoa(i))
		if err != nil {
			t.Fatal(err)
		}
		if err := set.Add(model.Transaction{ID: fmt.Sprint("T", i), Rows: model.Facts{fact}}); err != nil {
			t.Fatal(err)
		}
		p.amounts = append(p.amounts, (1+random.Int64N(10_000))*[]int64{1, 1, -1}[i%3])
	}
	p.view, p.txs = set.View(t.Context()), set.Txs()
	p.Circuit = circuit.New(p.view.Fail)
	return p
}

func (p *payments) contested(i int) bool {
	_, contested := p.rivals[i]
	return contested
}

// excess returns the goal that what groups have above a limit comes to the most that it
// can, and more. Rivals are in the same group.
func (p *payments) excess(count int, past int64) circuit.Lit {
	var addends []circuit.Addend
	var most int64
	limit := p.most(every) / int64(count)
	for g := range count {
		member := func(i int) bool {
			if p.contested(i) {
				i = min(i, p.rivals[i])
			}
			return i%count == g
		}
		over := p.AtLeast(p.sum(member, circuit.True), big.NewInt(limit))
		addends = append(append(addends, p.sum(member, over)...), circuit.Addend{When: over, Weight: big.NewInt(-limit)})
		most += max(p.most(member)-limit, 0)
	}
	return p.AtLeast(addends, big.NewInt(most+past))
}

func every(int) bool { return true }

// sum returns the amounts of the chosen payments, each under its own condition and another.
func (p *payments) sum(chosen func(int) bool, when circuit.Lit) (addends []circuit.Addend) {
	for i, tx := range p.txs {
		if chosen(i) {
			addends = append(addends, circuit.Addend{When: p.And(p.Has(tx), when), Weight: big.NewInt(p.amounts[i])})
		}
	}
	return addends
}

// most returns the greatest total of the chosen payments.
func (p *payments) most(chosen func(int) bool) (total int64) {
	worth := func(i int) int64 {
		if !chosen(i) {
			return 0
		}
		return max(p.amounts[i], 0)
	}
	for i := range p.txs {
		rival, contested := p.rivals[i]
		if !contested {
			total += worth(i)
		}
		if contested && i < rival {
			total += max(worth(i), worth(rival))
		}
	}
	return total
}

func (p *payments) reaches(bound int64) circuit.Lit {
	return p.AtLeast(p.sum(every, circuit.True), big.NewInt(bound))
}

// first returns the first uncontested payment from a place on whose amount has a sign.
func (p *payments) first(from int, sign int64) int {
	for i := from; ; i++ {
		if !p.contested(i) && p.amounts[i]*sign > 0 {
			return i
		}
	}
}

// guards returns for each of the first n payments that it is in the world, and none before it.
func (p *payments) guards(n int) (guards []circuit.Lit) {
	better := circuit.False
	for _, tx := range p.txs[:n] {
		guards, better = append(guards, p.And(p.Has(tx), better.Not())), p.Or(better, p.Has(tx))
	}
	return guards
}

// groups returns the goal that the groups whose totals reach a third of their most come to
// the most of all payments, and more.
func (p *payments) groups(count int, past int64) circuit.Lit {
	var addends []circuit.Addend
	for g := range count {
		member := func(i int) bool { return i*count/len(p.txs) == g }
		addends = append(addends, p.sum(member, p.AtLeast(p.sum(member, circuit.True), big.NewInt(p.most(func(i int) bool { return member(i) && !p.contested(i) })/3)))...)
	}
	return p.AtLeast(addends, big.NewInt(p.most(every)+past))
}

// blame returns the goal that a payment, with those that go with it, makes the total reach
// a bound or pass it by more.
func (p *payments) blame(bound int64, going ...int) circuit.Lit {
	goes := map[*pending.Tx]bool{}
	for _, i := range going {
		goes[p.txs[i]] = true
	}
	without := p.Substitute(func(tx *pending.Tx) circuit.Lit { return p.And(p.Has(tx), negatedIf(goes[tx], circuit.True)) })
	finding := p.And(p.reaches(bound), p.Any(p.txs))
	gap := p.AtLeast(p.sum(func(i int) bool { return goes[p.txs[i]] }, circuit.True), one)
	return p.And(finding, p.Or(without(finding).Not(), gap))
}

// shapes are goals as SQL rules make them. Each can be met with past 0, and not with past 1.
var shapes = map[string]func(p *payments, past int64) circuit.Lit{
	"one sum": func(p *payments, past int64) circuit.Lit { return p.reaches(p.most(every) + past) },
	"a group that is not empty": func(p *payments, past int64) circuit.Lit {
		return p.And(p.reaches(p.most(every)+past), p.Any(p.txs))
	},
	"a group of which all harm": func(p *payments, past int64) circuit.Lit {
		var harmful []*pending.Tx
		least := int64(-1 << 40)
		for i, tx := range p.txs {
			if !p.contested(i) && p.amounts[i] < 0 {
				harmful, least = append(harmful, tx), max(least, p.amounts[i])
			}
		}
		return p.And(p.reaches(p.most(every)+least+past), p.Any(harmful))
	},
	"one latest version": func(p *payments, past int64) circuit.Lit {
		latest := p.first(len(p.txs)/2, 1)
		return p.And(p.guards(latest + 1)[latest], p.reaches(p.most(func(i int) bool { return i >= latest })+past))
	},
	"any of the older versions": func(p *payments, past int64) circuit.Lit {
		latest := p.first(len(p.txs)/2, 1)
		return p.And(p.Or(p.guards(len(p.txs))[latest:]...), p.reaches(p.most(func(i int) bool { return i >= latest })+past))
	},
	"a bound for each version": func(p *payments, past int64) circuit.Lit {
		var ways []circuit.Lit
		total, most := p.Total(p.sum(every, circuit.True)), p.most(every)
		for i, guard := range p.guards(len(p.txs)) {
			ways = append(ways, p.And(guard, total.AtLeast(big.NewInt(most+past+int64(i)))))
		}
		return p.Or(ways...)
	},
	"the latest version in a sum": func(p *payments, past int64) circuit.Lit {
		var addends []circuit.Addend
		var most int64
		for i, guard := range p.guards(len(p.txs)) {
			addends, most = append(addends, circuit.Addend{When: guard, Weight: big.NewInt(p.amounts[i])}), max(most, p.amounts[i])
		}
		return p.AtLeast(addends, big.NewInt(most+past))
	},
	"either of two bounds": func(p *payments, past int64) circuit.Lit {
		rare := p.first(0, -1)
		return p.Or(p.reaches(p.most(every)+1), p.And(p.Has(p.txs[rare]), p.reaches(p.most(every)+p.amounts[rare]+past)))
	},
	"an exact total": func(p *payments, past int64) circuit.Lit {
		return p.And(p.reaches(p.most(every)*(1+past)/2+past), p.reaches(p.most(every)*(1+past)/2+3).Not())
	},
	"totals of 5 groups":         func(p *payments, past int64) circuit.Lit { return p.groups(5, past) },
	"totals of 12 groups":        func(p *payments, past int64) circuit.Lit { return p.groups(12, past) },
	"totals of small groups":     func(p *payments, past int64) circuit.Lit { return p.groups(len(p.txs)/5, past) },
	"the excess of 3 groups":     func(p *payments, past int64) circuit.Lit { return p.excess(3, past) },
	"the excess of 50 groups":    func(p *payments, past int64) circuit.Lit { return p.excess(50, past) },
	"the excess of small groups": func(p *payments, past int64) circuit.Lit { return p.excess(len(p.txs)/5, past) },
	"blame at the bound": func(p *payments, past int64) circuit.Lit {
		return p.blame(p.most(every)+past, p.first(0, 1))
	},
	"blame for a repayment": func(p *payments, past int64) circuit.Lit {
		return p.blame(p.most(every)/2, p.first(0, 1-2*past))
	},
	"blame with descendants": func(p *payments, past int64) circuit.Lit {
		return p.blame(p.most(every)/2, p.first(0, -1), p.first(30, -1), p.first(60, 1-2*past), p.first(90, 1-2*past))
	},
}

// A goal that reached SAT whole would not be decided in the time of any test run.
func TestLargeGoalsAreDecidedAtTightBounds(t *testing.T) {
	for name, shape := range shapes {
		for past := range int64(2) {
			t.Run(fmt.Sprint(name, "/", past), func(t *testing.T) {
				p := newPayments(t, *shapeSize)
				goal := shape(p, past)
				witness, found := Satisfy(p.view, p.Circuit, goal)
				if found != (past == 0) || p.view.Err() != nil {
					t.Fatalf("found = %v, with the error %v", found, p.view.Err())
				}
				if found && !p.In(pending.Among(witness))(goal) {
					t.Error("the goal is false in its witness")
				}
			})
		}
	}
}
