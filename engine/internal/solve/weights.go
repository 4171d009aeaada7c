package solve

import (
	"math/big"
	"slices"

	"github.com/go-air/gini/z"
)

// maxDiagramNodes is the size past which a sum is encoded with adders, which are
// small but propagate less than a decision diagram.
const maxDiagramNodes = 100_000

// addend counts its weight when its literal is true.
type addend struct {
	lit    z.Lit
	weight *big.Int
}

// atLeast requires the addends to total bound or more. It restates that as a
// limit, the slack, on what is lost against the best case.
func (f *formula) atLeast(addends []addend, bound *big.Int) {
	slack := new(big.Int).Neg(bound)
	losses := make([]addend, len(addends))
	for i, a := range addends {
		if losses[i] = (addend{a.lit, new(big.Int).Abs(a.weight)}); a.weight.Sign() > 0 {
			losses[i].lit = a.lit.Not()
			slack.Add(slack, a.weight)
		}
	}
	if slack.Sign() < 0 {
		f.clause()
		return
	}
	slices.SortStableFunc(losses, func(a, b addend) int { return b.weight.Cmp(a.weight) })
	for ; len(losses) > 0 && losses[0].weight.Cmp(slack) > 0; losses = losses[1:] {
		f.clause(losses[0].lit.Not())
	}
	if !f.limitByDiagram(losses, slack, max(f.diagramNodes, 256)) {
		f.limitByAdders(losses, slack)
	}
}

// limitByDiagram limits a sum of positive weights by a decision diagram with a
// node for each slack that can remain at each addend. It adds nothing and
// returns false if that takes more than the given number of nodes.
func (f *formula) limitByDiagram(losses []addend, slack *big.Int, maxNodes int) bool {
	rest := new(big.Int)
	for _, a := range losses {
		rest.Add(rest, a.weight)
	}
	if !rest.IsInt64() {
		return false
	}
	// layers[i] has the slacks that can remain before losses[i], and still run out.
	layers, remaining := [][]int64{nil}, rest.Int64()
	if slack.Cmp(rest) < 0 {
		layers[0] = []int64{slack.Int64()}
	}
	for i, a := range losses {
		var next []int64
		remaining -= a.weight.Int64()
		for _, room := range layers[i] {
			next = append(next, room, room-a.weight.Int64())
		}
		slices.Sort(next)
		next = slices.DeleteFunc(slices.Compact(next), func(room int64) bool { return room < 0 || room >= remaining })
		if maxNodes -= len(next); maxNodes < 0 {
			return false
		}
		layers = append(layers, next)
	}
	var below map[int64]z.Lit // true if the later addends fit in that slack
	fits := func(room int64) z.Lit {
		if lit, ok := below[room]; ok {
			return lit
		} else if room < 0 {
			return f.yes.Not()
		}
		return f.yes
	}
	for i, a := range slices.Backward(losses) {
		nodes := make(map[int64]z.Lit, len(layers[i]))
		for _, room := range layers[i] {
			nodes[room] = f.sat.Lit()
			f.clause(nodes[room].Not(), fits(room))
			f.clause(nodes[room].Not(), a.lit.Not(), fits(room-a.weight.Int64()))
		}
		below = nodes
	}
	for _, root := range below {
		f.clause(root)
	}
	return true
}

// limitByAdders limits a sum of positive weights by adding it up in binary, with
// O(n log w) gates, and comparing the result with the limit.
func (f *formula) limitByAdders(losses []addend, limit *big.Int) {
	columns := make([][]z.Lit, limit.BitLen())
	put := func(bit int, lit z.Lit) {
		for bit >= len(columns) {
			columns = append(columns, nil)
		}
		columns[bit] = append(columns[bit], lit)
	}
	for _, a := range losses {
		for bit := range a.weight.BitLen() {
			if a.weight.Bit(bit) == 1 {
				put(bit, a.lit)
			}
		}
	}
	xor := func(a, b z.Lit) z.Lit { return f.and(f.or(a, b), f.and(a, b).Not()) }
	within := f.yes // whether the bits so far are within the limit's
	for bit := 0; bit < len(columns) && !f.stopped(); bit++ {
		column := columns[bit]
		for len(column) > 1 && !f.stopped() {
			if len(column) == 2 {
				column = append(column, f.yes.Not())
			}
			a, b, c := column[0], column[1], column[2]
			put(bit+1, f.or(f.and(a, b), f.and(c, xor(a, b))))
			column = append(column[3:], xor(xor(a, b), c))
		}
		if sum := f.or(column...); limit.Bit(bit) == 1 {
			within = f.or(sum.Not(), within)
		} else {
			within = f.and(sum.Not(), within)
		}
	}
	f.clause(within)
}
