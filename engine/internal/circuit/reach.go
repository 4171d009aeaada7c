package circuit

import (
	"container/heap"
	"maps"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/tuning"
)

// Edge leads from one vertex to another in the worlds where its condition is true.
// From is -1 for the start.
type Edge struct {
	From, To int
	When     Lit
}

// Reachable returns for each vertex the condition that a path leads to it from the
// start. Vertices on a cycle do not support each other.
//
// The result is linear in the edges where there are no cycles. Cycles are solved by
// eliminating their vertices, fewest edges first, as in Gaussian elimination.
func (c *Circuit) Reachable(vertices int, edges []Edge) []Lit {
	// What certainly reach each other are one vertex, and so is all that the start does.
	start := vertices
	certain := make([][]int, vertices+1)
	for _, e := range edges {
		if e.When == True && e.From < 0 {
			certain[start] = append(certain[start], e.To)
		}
		if e.When == True && e.From >= 0 {
			certain[e.From] = append(certain[e.From], e.To)
		}
	}
	for v := range vertices {
		certain[v] = append(certain[v], start)
	}
	merged, count := components(certain)
	start = merged[start]

	sources, arriving := make([][]int, count), make([][]Edge, count)
	for _, e := range edges {
		from, to := start, merged[e.To]
		if e.From >= 0 {
			from = merged[e.From]
		}
		if e.When != False && from != to && to != start {
			sources[to], arriving[to] = append(sources[to], from), append(arriving[to], Edge{from, to, e.When})
		}
	}
	reached := c.reach(start, sources, arriving)
	lits := make([]Lit, vertices)
	for v := range lits {
		lits[v] = reached[merged[v]]
	}
	return lits
}

// reach solves each strongly connected component after those that lead to it.
func (c *Circuit) reach(start int, sources [][]int, arriving [][]Edge) []Lit {
	component, count := components(sources)
	members := make([][]int, count)
	for v, i := range component {
		members[i] = append(members[i], v)
	}
	reached := make([]Lit, len(sources))
	for _, vertices := range members {
		var inside []Edge
		for _, v := range vertices {
			var entries []Lit
			for _, e := range arriving[v] {
				if component[e.From] == component[v] {
					inside = append(inside, e)
				} else {
					entries = append(entries, c.And(reached[e.From], e.When))
				}
			}
			if v != start {
				reached[v] = c.Or(entries...)
			}
		}
		if len(inside) > 0 {
			c.eliminate(vertices, inside, reached)
		}
	}
	return reached
}

// components numbers the strongly connected components so that no arc leads to a
// greater one. It is Tarjan's algorithm, without recursion.
func components(arcs [][]int) (component []int, count int) {
	component = slices.Repeat([]int{-1}, len(arcs))
	order, low, next := make([]int, len(arcs)), make([]int, len(arcs)), make([]int, len(arcs))
	var path, open []int
	entered := 0
	enter := func(v int) {
		entered++
		order[v], low[v] = entered, entered
		path, open = append(path, v), append(open, v)
	}
	for root := range arcs {
		if order[root] == 0 {
			enter(root)
		}
		for len(path) > 0 {
			v := path[len(path)-1]
			if next[v] < len(arcs[v]) {
				w := arcs[v][next[v]]
				if order[w] == 0 {
					enter(w) // The arc is looked at again once w is finished.
					continue
				}
				if component[w] < 0 {
					low[v] = min(low[v], low[w])
				}
				next[v]++
				continue
			}
			path = path[:len(path)-1]
			if low[v] == order[v] {
				for component[v] < 0 {
					component[open[len(open)-1]], open = count, open[:len(open)-1]
				}
				count++
			}
		}
	}
	return component, count
}

// vertex has the edges that join it to those not yet eliminated.
type vertex struct {
	number  int
	in, out map[int]Lit
	place   int // in the queue
}

// queue is a heap, with the vertex that is cheapest to eliminate first.
type queue []*vertex

func (q *queue) Len() int { return len(*q) }

func (q *queue) Less(i, j int) bool {
	a, b := (*q)[i], (*q)[j]
	return len(a.in)*len(a.out) < len(b.in)*len(b.out)
}

func (q *queue) Swap(i, j int) {
	s := *q
	s[i], s[j] = s[j], s[i]
	s[i].place, s[j].place = i, j
}

func (q *queue) Push(v any) {
	if v, ok := v.(*vertex); ok {
		v.place, *q = len(*q), append(*q, v)
	}
}

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// eliminate completes reached for one component, given how each vertex is entered
// from outside it.
func (c *Circuit) eliminate(numbers []int, edges []Edge, reached []Lit) {
	vertices, waiting := map[int]*vertex{}, &queue{}
	for _, number := range numbers {
		vertices[number] = &vertex{number: number, in: map[int]Lit{}, out: map[int]Lit{}}
		waiting.Push(vertices[number])
	}
	join := func(from, to int, when Lit) {
		if other, joined := vertices[from].out[to]; joined {
			when = c.Or(other, when)
		}
		if from != to {
			vertices[from].out[to], vertices[to].in[from] = when, when
		}
	}
	for _, e := range edges {
		join(e.From, e.To, e.When)
	}
	heap.Init(waiting)
	var order []*vertex
	for work := 0; waiting.Len() > 0 && !c.full; {
		v := (*waiting)[0]
		heap.Pop(waiting)
		order = append(order, v)
		if work += len(v.in) * len(v.out); work > tuning.CircuitSize {
			c.overflow()
			return
		}
		sources, targets := slices.Sorted(maps.Keys(v.in)), slices.Sorted(maps.Keys(v.out))
		for _, to := range targets {
			reached[to] = c.Or(reached[to], c.And(reached[v.number], v.out[to]))
			for _, from := range sources {
				join(from, to, c.And(v.in[from], v.out[to]))
			}
			delete(vertices[to].in, v.number)
			heap.Fix(waiting, vertices[to].place)
		}
		for _, from := range sources {
			delete(vertices[from].out, v.number)
			heap.Fix(waiting, vertices[from].place)
		}
	}
	for _, v := range slices.Backward(order) {
		ways := []Lit{reached[v.number]}
		for _, from := range slices.Sorted(maps.Keys(v.in)) {
			ways = append(ways, c.And(reached[from], v.in[from]))
		}
		reached[v.number] = c.Or(ways...)
	}
}
