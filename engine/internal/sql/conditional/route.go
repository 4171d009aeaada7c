package conditional

import (
	"maps"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

// route leads from a stored row to values that the rows of the result have, if it has a
// part in them. The values of equal columns share a slot.
type route struct {
	start   hop
	hops    []hop
	anchors []plan.Column // none if the row can have a part in any
	slots   map[plan.Column]plan.Column
}

// hop finds rows of a table by the slots that are filled, and fills more from each.
type hop struct {
	scan   *plan.Scan
	places []int
}

// route takes the fewest hops that reach a column of the result.
func (l links) route(start *plan.Scan) route {
	r := route{start: hop{scan: start}, slots: slotsOf(l.equal)}
	type path struct {
		hops   []hop
		filled map[plan.Column]bool
	}
	fill := func(filled map[plan.Column]bool, scan *plan.Scan) map[plan.Column]bool {
		filled = maps.Clone(filled)
		for _, read := range scan.Reads {
			filled[r.slot(read.Column)] = true
		}
		return filled
	}
	paths, visited := []path{{filled: fill(map[plan.Column]bool{}, start)}}, map[*plan.Scan]bool{}
	for ; len(paths) > 0; paths = paths[1:] {
		p := paths[0]
		r.anchors = slices.DeleteFunc(slices.Clone(l.anchors), func(c plan.Column) bool { return !p.filled[r.slot(c)] })
		if len(r.anchors) > 0 {
			r.hops = p.hops
			return r
		}
		for _, scan := range l.scans {
			next := hop{scan: scan}
			for _, read := range scan.Reads {
				if p.filled[r.slot(read.Column)] {
					next.places = append(next.places, read.Place)
				}
			}
			if len(next.places) > 0 && !visited[scan] {
				visited[scan] = true
				paths = append(paths, path{append(slices.Clip(p.hops), next), fill(p.filled, scan)})
			}
		}
	}
	return r
}

// slotsOf joins equal columns into trees, whose roots name their slots.
func slotsOf(equal [][2]plan.Column) map[plan.Column]plan.Column {
	r := route{slots: map[plan.Column]plan.Column{}}
	for _, pair := range equal {
		if a, b := r.slot(pair[0]), r.slot(pair[1]); a != b {
			r.slots[a] = b
		}
	}
	return r.slots
}

func (r route) slot(column plan.Column) plan.Column {
	for {
		parent, has := r.slots[column]
		if !has {
			return column
		}
		column = parent
	}
}

// maxPortions is the most portions of a query that are evaluated one by one, and not as a whole.
const maxPortions = 2000

// follow calls visit with the anchors' values at each end of the route from a stored row.
// It returns false if visit does, or if a null leaves the way open.
func (e *Evaluator) follow(r route, hops []hop, from hop, stored model.Row, filled map[plan.Column]scalar.Value, visit func([]scalar.Value) bool) bool {
	filled = maps.Clone(filled)
	cells := from.scan.Relation.AppendValues(nil, stored)
	for _, read := range from.scan.Reads {
		filled[r.slot(read.Column)] = scalar.FromModel(cells[read.Place], from.scan.Relation.Columns[read.Place])
	}
	if len(hops) == 0 {
		values := make([]scalar.Value, len(r.anchors))
		for i, anchor := range r.anchors {
			values[i] = filled[r.slot(anchor)]
		}
		return visit(values)
	}
	next := hops[0]
	keys := make([]scalar.Value, len(next.places))
	for i, place := range next.places {
		if keys[i] = filled[r.slot(next.scan.Reads[place].Column)]; keys[i].IsNull() {
			return false
		}
	}
	q, possible := lookup(next.scan.Relation, next.places, keys)
	if !possible {
		return true
	}
	found := slices.Clip(e.view.Ledger(q))
	for _, pendingRow := range e.view.Lookup(q) {
		found = append(found, pendingRow.Row)
	}
	return !slices.ContainsFunc(found, func(stored model.Row) bool { return !e.follow(r, hops[1:], next, stored, filled, visit) })
}

// touched returns portions of a query that have every row on which the transactions can have
// an effect. It returns the whole if it cannot tell, or if they are many.
func (e *Evaluator) touched(q *Query, txs []*pending.Tx) []portion {
	var portions []portion
	type identity struct {
		variant *variant
		values  string
	}
	seen, ends := map[identity]bool{}, 0
	for _, tx := range txs {
		for _, seed := range tx.Rows {
			for _, r := range q.routes[seed.Relation] {
				if e.view.Committed(seed) {
					break
				}
				v := q.variant(r.anchors)
				narrow := len(r.anchors) > 0 && e.follow(r, r.hops, r.start, seed.Row, map[plan.Column]scalar.Value{}, func(values []scalar.Value) bool {
					if id := (identity{v, keyOfConstants(values)}); !seen[id] {
						seen[id], portions = true, append(portions, portion{v, values})
					}
					ends++
					return ends <= maxPortions
				})
				if !narrow {
					return []portion{{variant: q.variant(nil)}}
				}
			}
		}
	}
	return portions
}
