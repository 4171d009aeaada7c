package simulation_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
)

// dice draws from a history's seed.
type dice struct{ *rand.Rand }

func (d dice) chance(percent int) bool { return d.IntN(100) < percent }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

type weighted[T any] struct {
	weight int
	value  T
}

func pickWeighted[T any](d dice, choices []weighted[T]) T {
	total := 0
	for _, c := range choices {
		total += c.weight
	}
	roll, i := d.IntN(total), 0
	for ; roll >= choices[i].weight; i++ {
		roll -= choices[i].weight
	}
	return choices[i].value
}

// layout is the numbers of homes and of organisations.
type layout struct{ homes, orgs int }

// plan is what is drawn before a history begins. Each history leans on a few
// features, so that even a short one is likely to have them meet.
type plan struct {
	layout
	given   rows
	trouble []verb // rare commands, in order
	// These are percentages of the calls.
	holds, forces, timeouts int
	// families is the weight of reissues and cancellations.
	families int
}

var troubles = []weighted[[]verb]{
	{84, nil},
	{40, []verb{setRules}},
	{28, []verb{backUp, restore}},
	{8, []verb{upgrade}},
	{5, []verb{upgrade, setRules}},
	{10, []verb{lag}},
	{6, []verb{lagBoth, catchUp}},
	{3, []verb{lag, extend}},
	{1, []verb{lag, extend, extend}},
	{3, []verb{restart}},
	{2, []verb{loseMirror}},
	{2, []verb{replace}},
	{2, []verb{lag, rejoin}},
	{2, []verb{initialise}},
	{2, []verb{setRules, initialise}},
}

func newPlan(d dice) plan {
	p := plan{
		layout: layout{homes: pick(d, 1, 1, 1, 1, 2), orgs: pick(d, 1, 1, 2)}, trouble: pickWeighted(d, troubles),
		holds: pick(d, 15, 45, 75), forces: pick(d, 0, 15, 40), timeouts: pick(d, 5, 20, 60), families: pick(d, 5, 12, 30),
	}
	if d.chance(12) {
		p.trouble = slices.Concat(p.trouble, pickWeighted(d, troubles))
	}
	if slices.Contains(p.trouble, restore) && d.chance(50) {
		p.orgs = 2 // A second process on the same pool.
	}
	if d.chance(35) {
		return p
	}
	p.given = rows{{relation: account, id: "a", amount: 100}}
	for i, amount := range pick(d, []int{}, []int{}, []int{30}, []int{40, 30}, []int{40, 30, 10}, []int{60, 90}, []int{-50}) {
		p.given = append(p.given, row{relation: move, id: "g" + strconv.Itoa(i), account: "a", amount: amount})
	}
	return p
}

// alone reports whether the history would spoil its ledger for others, or export their rows.
func (p plan) alone() bool {
	return slices.Contains(p.trouble, initialise) || slices.Contains(p.trouble, rejoin)
}
