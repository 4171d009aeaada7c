package worlds

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Listing is the answer of [Database.Enumerate].
type Listing struct {
	// Worlds has, for each distinct set of rows, transactions that produce it in
	// that order. The first is the committed state alone.
	Worlds [][]string `json:"worlds"`
	// Complete is false if the limit or the deadline cut the list short.
	Complete bool `json:"complete"`
}

// Enumerate lists up to limit possible worlds, those with fewer transactions
// first. Worlds that differ only in rows of [model.Reference] count as one.
// There can be exponentially many, so this is for looking at small databases:
// package dcsat decides rules without it. The worlds are the paper's Poss(D) (Section 4).
func (db *Database) Enumerate(ctx context.Context, limit int) (Listing, error) {
	if limit < 1 {
		return Listing{}, fmt.Errorf("the limit on worlds is %d, and must be at least 1", limit)
	}
	e := enumeration{view: db.set().View(ctx), numbers: map[*pending.Row]int{}}
	listing := Listing{Worlds: [][]string{{}}}
	queue := [][]*pending.Tx{nil}
	visited, listed := map[string]bool{"": true}, map[string]bool{"": true}
	for ; len(queue) > 0 && !e.view.Stopped(); queue = queue[1:] {
		for _, tx := range e.appendable(queue[0]) {
			world := append(slices.Clip(queue[0]), tx)
			all, business := e.keys(world)
			if e.view.Stopped() {
				break
			} else if visited[all] {
				continue
			}
			visited[all] = true
			queue = append(queue, world)
			if listed[business] {
				continue
			} else if len(listing.Worlds) == limit {
				return listing, nil
			}
			listed[business] = true
			listing.Worlds = append(listing.Worlds, pending.IDs(world))
		}
	}
	if err := e.view.Err(); err != nil && !errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return Listing{}, err
	}
	listing.Complete = e.view.Err() == nil
	return listing, nil
}

type enumeration struct {
	view    *pending.View
	numbers map[*pending.Row]int
}

// appendable returns the transactions that can follow world and add a row other
// than a reference. One that adds only references supplies no inclusion target,
// so it never leads to a new world.
func (e *enumeration) appendable(world []*pending.Tx) []*pending.Tx {
	in, rows, values := map[*pending.Tx]bool{}, map[*pending.Row]bool{}, map[pending.Slot]model.Row{}
	for _, tx := range world {
		in[tx] = true
		for _, row := range tx.Rows {
			rows[row] = true
		}
		for _, claim := range e.view.Claims(tx) {
			values[claim.Slot] = claim.Value
		}
	}
	adds := func(row *pending.Row) bool {
		return row.Relation != model.Reference && !rows[row] && !e.view.Committed(row)
	}
	unmet := func(need *pending.Need) bool {
		return !slices.ContainsFunc(need.Providers, func(tx *pending.Tx) bool { return in[tx] })
	}
	contradicts := func(claim pending.Claim) bool {
		value, taken := values[claim.Slot]
		return taken && value != claim.Value
	}
	var next []*pending.Tx
	for _, tx := range e.view.Txs() {
		standing := e.view.Standing(tx)
		if standing.Conflict == nil && slices.ContainsFunc(tx.Rows, adds) &&
			!slices.ContainsFunc(standing.Needs, unmet) && !slices.ContainsFunc(e.view.Claims(tx), contradicts) {
			next = append(next, tx)
		}
	}
	return next
}

// keys identifies the rows that world adds, with and without its references.
func (e *enumeration) keys(world []*pending.Tx) (all, business string) {
	var references, others []int
	for _, tx := range world {
		for _, row := range tx.Rows {
			if e.numbers[row] == 0 {
				e.numbers[row] = len(e.numbers) + 1
			}
			switch {
			case e.view.Committed(row):
			case row.Relation == model.Reference:
				references = append(references, e.numbers[row])
			default:
				others = append(others, e.numbers[row])
			}
		}
	}
	business = setKey(others)
	return business + setKey(references), business
}

func setKey(numbers []int) string {
	slices.Sort(numbers)
	var key []byte
	for _, n := range slices.Compact(numbers) {
		key = binary.AppendUvarint(key, uint64(n))
	}
	return string(key)
}
