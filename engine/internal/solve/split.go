package solve

import (
	"cmp"
	"slices"
)

// graph joins each transaction to the ties that it occurs in. Transactions are
// the nodes below len(p.ids), and tie i is the node len(p.ids)+i.
func (p *problem) graph(ties [][][]int) [][]int {
	return invert(len(p.ids)+len(ties), func(put func([]int, int)) {
		tie := make([]int, 1)
		for i, lists := range ties {
			tie[0] = len(p.ids) + i
			for _, list := range lists {
				put(list, tie[0])
				for _, x := range list {
					put(tie, x)
				}
			}
		}
	})
}

// spread returns the nodes that start reaches, breadth first, and sets their
// parents. It enters only nodes whose parent is negative.
func spread(edges [][]int, start int, parents []int) []int {
	nodes := []int{start}
	parents[start] = start
	for i := 0; i < len(nodes); i++ {
		for _, next := range edges[nodes[i]] {
			if parents[next] < 0 {
				parents[next] = nodes[i]
				nodes = append(nodes, next)
			}
		}
	}
	return nodes
}

// split returns the independent components of a reduced problem, which it uses up.
func (p *problem) split() []*problem {
	ties := p.ties()
	edges := p.graph(ties)
	parents, numbers := slices.Repeat([]int{-1}, len(edges)), make([]int, len(p.ids))
	var parts []*problem
	for start := range p.ids {
		if parents[start] >= 0 {
			continue
		}
		nodes := spread(edges, start, parents)
		slices.Sort(nodes) // Transactions come first, and keep their order.
		part := &problem{}
		for _, node := range nodes {
			if node < len(p.ids) {
				numbers[node], part.ids = len(part.ids), append(part.ids, p.ids[node])
				continue
			}
			tie := node - len(p.ids)
			for _, list := range ties[tie] {
				for i, x := range list {
					list[i] = numbers[x]
				}
			}
			switch groups, needs := len(p.groups), len(p.needs); {
			case tie < groups:
				part.groups = append(part.groups, p.groups[tie])
			case tie < groups+needs:
				part.needs = append(part.needs, p.needs[tie-groups])
			default:
				part.items = append(part.items, p.items[tie-groups-needs])
			}
		}
		parts = append(parts, part)
	}
	return parts
}

// merge is the inverse of split, and uses the parts up.
func merge(parts []*problem) *problem {
	whole := &problem{}
	for _, part := range parts {
		for _, lists := range part.ties() {
			for _, list := range lists {
				for i := range list {
					list[i] += len(whole.ids)
				}
			}
		}
		whole.ids = append(whole.ids, part.ids...)
		whole.groups = append(whole.groups, part.groups...)
		whole.needs = append(whole.needs, part.needs...)
		whole.items = append(whole.items, part.items...)
	}
	return whole
}

// branches is [problem.branches], unless a middle gate settles much of the component
// either way. It does in the chain of "no better version", which shortcuts through
// conflicts hide from a spanning tree.
func (s *solver) branches(p *problem) [2]decision {
	first, _ := slices.BinarySearch(p.ids, s.firstGate)
	if len(s.gates) == 0 || first == len(p.ids) {
		return p.branches()
	}
	gates := make([]int, len(p.ids)-first)
	for i := range gates {
		gates[i] = first + i
	}
	slices.SortFunc(gates, func(x, y int) int { return cmp.Compare(s.gates[p.ids[x]-s.firstGate], s.gates[p.ids[y]-s.firstGate]) })
	const tries = 4 // A link of a chain may have a few gates.
	l, middle := p.link(), gates[len(gates)/2:]
	settlesLittle := func(d decision) bool {
		states, possible := l.propagate(d)
		decided := slices.DeleteFunc(states[first:], func(s state) bool { return s == free })
		return possible && 4*len(decided) < len(gates)
	}
	for _, gate := range middle[:min(tries, len(middle))] {
		both := [2]decision{{take: []int{gate}}, {leave: []int{gate}}}
		if !slices.ContainsFunc(both[:], settlesLittle) {
			return both
		}
	}
	return p.branches()
}

// branches returns two decisions of which every world of a component fits one.
// It cuts at the centre of a spanning tree, so that a long chain, or many rivals
// for one key, is searched in O(n log n).
func (p *problem) branches() [2]decision {
	edges := p.graph(p.ties())
	parents, sizes := slices.Repeat([]int{-1}, len(edges)), make([]int, len(edges))
	centre := 0
	for _, node := range slices.Backward(spread(edges, 0, parents)) {
		if sizes[node]++; 2*sizes[node] > len(edges) {
			centre = node
			break
		}
		sizes[parents[node]] += sizes[node]
	}
	among := []int{centre}
	switch tie := centre - len(p.ids); {
	case tie < 0:
	case tie < len(p.groups):
		g := p.groups[tie]
		return [2]decision{{leave: slices.Concat(g[len(g)/2:]...)}, {leave: slices.Concat(g[:len(g)/2]...)}}
	case tie < len(p.groups)+len(p.needs):
		among = p.needs[tie-len(p.groups)].providers
	default:
		among = edges[centre]
	}
	busiest := []int{slices.MaxFunc(among, func(a, b int) int { return len(edges[a]) - len(edges[b]) })}
	return [2]decision{{take: busiest}, {leave: busiest}}
}
