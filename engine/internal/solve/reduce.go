package solve

import (
	"math/big"
	"slices"
)

// state is what has been decided about a transaction.
type state int8

const (
	free state = iota
	taken
	left
)

// decision takes some transactions and leaves others.
type decision struct{ take, leave []int }

// reduce applies a decision with all that follows from it, and with whatever
// more can be decided at no loss. It returns the problem over the transactions
// still free and what the others gain, or nil if the decision is impossible.
func (s *solver) reduce(p *problem, d decision, t target) (*problem, outcome) {
	gained := outcome{total: zero}
	for l := p.link(); ; {
		states, ok := l.propagate(d)
		if !ok {
			return nil, gained
		}
		s.budget -= len(p.ids) + len(p.groups) + len(p.needs) + len(p.items) + 1
		var step outcome
		p, step = p.restrict(states, t.flags&^gained.flags)
		gained = gained.plus(step)
		l = p.link()
		if d = l.dominant(t.exact); len(d.take)+len(d.leave) == 0 || s.stopped() {
			return p, gained
		}
	}
}

// propagation is unit propagation over conflicts and needs, in linear time.
type propagation struct {
	*linked
	states   []state
	queue    []int
	failed   bool
	open     []int  // each need's providers that have not been left
	required []bool // whether each need is hard, or has a dependant taken
	sided    []bool // whether each group has a transaction taken
}

func (l *linked) propagate(d decision) ([]state, bool) {
	p := propagation{
		linked:   l,
		states:   make([]state, len(l.ids)),
		open:     make([]int, len(l.needs)),
		required: make([]bool, len(l.needs)),
		sided:    make([]bool, len(l.groups)),
	}
	p.decide(d.take, taken)
	p.decide(d.leave, left)
	for i, n := range l.needs {
		p.open[i], p.required[i] = len(n.providers), n.hard
		p.review(i)
	}
	for i := 0; i < len(p.queue) && !p.failed; i++ {
		if x := p.queue[i]; p.states[x] == taken {
			p.followTaken(x)
		} else {
			for _, n := range p.supplies[x] {
				p.open[n]--
				p.review(n)
			}
		}
	}
	return p.states, !p.failed
}

func (p *propagation) decide(xs []int, s state) {
	for _, x := range xs {
		if p.states[x] == free {
			p.states[x] = s
			p.queue = append(p.queue, x)
		} else if p.states[x] != s {
			p.failed = true
		}
	}
}

func (p *propagation) followTaken(x int) {
	for _, own := range p.sides[x] {
		if !p.sided[own.group] {
			p.sided[own.group] = true
			for side, xs := range p.groups[own.group] {
				if side != own.side {
					p.decide(xs, left)
				}
			}
		}
	}
	for _, n := range p.needsOf[x] {
		if !p.required[n] {
			p.required[n] = true
			p.review(n)
		}
	}
}

func (p *propagation) review(i int) {
	switch n := p.needs[i]; {
	case p.open[i] == 0 && p.required[i]:
		p.failed = true
	case p.open[i] == 0:
		p.decide(n.of, left)
	case p.open[i] == 1 && p.required[i]:
		if last := slices.IndexFunc(n.providers, func(x int) bool { return p.states[x] != left }); last >= 0 {
			p.decide(n.providers[last:last+1], taken)
		}
	}
}

// dominant returns a decision that spoils no best world: leave what helps
// neither itself nor through a dependant, and take what can do no harm.
func (l *linked) dominant(exact bool) decision {
	useful, harmful := l.polarity(exact, true)
	var queue []int
	for x := range useful {
		if useful[x] {
			queue = append(queue, x)
		}
	}
	wanted := make([]bool, len(l.needs))
	want := func(n int) {
		if wanted[n] {
			return
		}
		wanted[n] = true
		for _, x := range l.needs[n].providers {
			if !useful[x] {
				useful[x] = true
				queue = append(queue, x)
			}
		}
	}
	for i, n := range l.needs {
		if n.hard {
			want(i)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, n := range l.needsOf[queue[0]] {
			want(n)
		}
	}
	var d decision
	harmless := make([]bool, len(useful))
	for x := range useful {
		if harmless[x] = useful[x] && !harmful[x] && len(l.sides[x]) == 0; !useful[x] {
			d.leave = append(d.leave, x)
		}
	}
	d.take = l.order(harmless)
	return d
}

// restriction renumbers the free transactions.
type restriction struct {
	states  []state
	numbers []int
}

// list returns the free ones among xs, and whether any of xs is taken.
func (r restriction) list(xs []int) (rest []int, anyTaken bool) {
	for _, x := range xs {
		switch r.states[x] {
		case free:
			rest = append(rest, r.numbers[x])
		case taken:
			anyTaken = true
		case left:
		}
	}
	return rest, anyTaken
}

// terms returns the terms that are still open, or that one of them is true.
func (r restriction) terms(terms []term) (open []term, certain bool) {
	for _, t := range terms {
		none, impossible := r.list(t.none)
		rest := term{none: none}
		for _, owners := range t.all {
			if owners, present := r.list(owners); !present {
				rest.all, impossible = append(rest.all, owners), impossible || len(owners) == 0
			}
		}
		if !impossible && len(rest.all)+len(rest.none) == 0 {
			return nil, true
		} else if !impossible {
			open = append(open, rest)
		}
	}
	return open, false
}

// restrict returns a copy of the problem over the free transactions, and what
// the others gain. It drops items whose only use is a flag that is not wanted.
func (p *problem) restrict(states []state, wanted flags) (*problem, outcome) {
	rest, gained := &problem{}, outcome{total: new(big.Int), picks: &picks{}}
	r := restriction{states, make([]int, len(states))}
	if slices.Contains(states, free) {
		rest.ids, rest.needs, rest.items = make([]int, 0, len(p.ids)), make([]need, 0, len(p.needs)), make([]item, 0, len(p.items))
	}
	for x, id := range p.ids {
		switch states[x] {
		case free:
			r.numbers[x], rest.ids = len(rest.ids), append(rest.ids, id)
		case taken:
			gained.picks.ids = append(gained.picks.ids, id)
		case left:
		}
	}
	for _, g := range p.groups {
		var sides group
		for _, side := range g {
			if xs, _ := r.list(side); len(xs) > 0 {
				sides = append(sides, xs)
			}
		}
		if len(sides) > 1 {
			rest.groups = append(rest.groups, sides)
		}
	}
	for _, n := range p.needs {
		providers, met := r.list(n.providers)
		if of, required := r.list(n.of); !met && (required || n.hard) {
			rest.needs = append(rest.needs, need{hard: true, providers: providers, of: of})
		} else if !met && len(of) > 0 {
			rest.needs = append(rest.needs, need{providers: providers, of: of})
		}
	}
	for _, it := range p.items {
		if open, certain := r.terms(it.terms); certain {
			gained.total.Add(gained.total, it.weight)
			gained.flags |= it.flag & wanted
		} else if len(open) > 0 {
			rest.items = append(rest.items, item{open, it.weight, it.flag})
		}
	}
	rest.items = slices.DeleteFunc(rest.items, func(it item) bool { return it.flag&(gained.flags|^wanted) != 0 })
	return rest, gained
}
