package simulation_test

import (
	"math/rand/v2"
	"slices"
	"strconv"
)

// generator draws a history's commands from its seed. It looks at the model, so
// that most of them name entries for which they can make a difference.
type generator struct {
	dice
	plan
	h   *history
	ids int // how many it has made up
}

func newGenerator(seed int) *generator {
	d := dice{rand.New(rand.NewPCG(uint64(seed), 1))} //nolint:gosec // Seeded on purpose.
	return &generator{dice: d, plan: newPlan(d)}
}

func (g *generator) run(h *history) {
	g.h = h
	g.begin()
	length := max(4+g.IntN(4), len(g.trouble)+1)
	places := g.Perm(length - 1)[:len(g.trouble)]
	slices.Sort(places)
	if len(places) == 1 {
		places[0] = length/2 - g.IntN(2)
	}
	for i := range length {
		h.do(g.common(2*i >= length))
		if n := slices.Index(places, i); n >= 0 {
			h.do(g.rare(g.trouble[n]))
		}
	}
	g.finish()
}

// begin sets the rules, and then gives the account on which most else depends or holds it back.
func (g *generator) begin() {
	list := g.rules()
	if slices.Contains(g.trouble, setRules) && g.chance(60) {
		list = nil
	}
	for home := range g.homes {
		g.h.do(command{actor: actor{home, org1}, verb: setRules, rules: list})
	}
	if g.given != nil {
		g.h.do(command{actor: actor{0, org1}, verb: given, rows: g.given})
		return
	}
	g.h.do(command{actor: g.actor(), verb: submit, id: g.newID(), rows: rows{{relation: account, id: "a", amount: 100}}, hold: true})
}

// finish lets late envelopes arrive, and checks the verdicts.
func (g *generator) finish() {
	h := g.h
	if h.site.lagging {
		h.do(command{actor: actor{0, org1}, verb: catchUp})
	}
	if len(h.kept) > 0 {
		h.do(command{actor: actor{0, org1}, verb: deliver, reversed: g.chance(50)})
	}
	if g.orgs == 2 && h.backups[0] != nil {
		h.do(command{actor: actor{0, org2}, verb: check}) // It may have entries to put back.
	}
	for home := range g.homes {
		h.do(command{actor: actor{home, org1}, verb: check})
	}
}

func (g *generator) actor() actor {
	return actor{g.IntN(g.homes), []string{org1, org2}[g.IntN(g.orgs)]}
}

func (g *generator) newID() string {
	g.ids++
	return idOf(g.ids - 1)
}

func idOf(n int) string { return string(rune('A' + n)) }

func (g *generator) rules() rules {
	all := pick(g.dice, dlRules, sqlRules)
	favourite := all[pick(g.dice, 0, 0, 0, 1, 2, 2)]
	if all.has(overdraft.name) && g.chance(30) {
		favourite = overdraft
	}
	return slices.DeleteFunc(slices.Clone(all), func(r *rule) bool { return r != favourite && !g.chance(20) })
}

// harderRules tries a few times for rules that object to something pending.
func (g *generator) harderRules(p *pool) rules {
	for range 4 {
		if p.rules = g.rules(); len(p.doubtful()) > 0 {
			break
		}
	}
	return p.rules
}

func (g *generator) rare(v verb) command {
	c := command{actor: g.actor(), verb: v}
	if v == setRules {
		c.rules = g.harderRules(g.h.pools[c.home].clone())
	}
	if v == backUp || v == restore {
		c.home = 0
	}
	return c
}

// common draws an everyday command. Early ones mostly make entries, and late ones mostly move them on.
func (g *generator) common(late bool) command {
	c := g.choose(late)
	c.impatient, c.reversed = g.h.site.lagging && g.chance(50), g.chance(30)
	switch {
	case c.verb == deliver, c.verb == check:
	case len(g.h.kept) > 0 && g.chance(12):
		c.fault = overtaken
	case g.chance(15):
		c.fault = pick(g.dice, faults...)
	case g.chance(g.timeouts) && (!late || len(c.rows) > 0 || g.chance(40)), c.verb == reissue && g.chance(30):
		c.fault = pick(g.dice, delayedEnvelope, delayedEnvelope, slowEndorsers)
	}
	return c
}

// when chooses between two weights.
func when(applies bool, weight, otherwise int) int {
	if applies {
		return weight
	}
	return otherwise
}

// doubtful returns the entries that the rules would no longer admit.
func (p *pool) doubtful() []*entry {
	return p.filter(func(e *entry) bool { return e.fate == pending && e.forced == 0 && p.judgeWithAll(e) == harmful })
}

func (g *generator) choose(late bool) command {
	a := g.actor()
	p := g.h.pools[a.home]
	doubtful := p.doubtful()
	own := p.filter(func(e *entry) bool { return e.org == a.org && e.fate != refused && e.nameable() })
	live := p.filter(func(e *entry) bool { return e.fate == pending && slices.Contains(own, e) })
	held := p.filter(func(e *entry) bool { return (e.held || slices.Contains(doubtful, e)) && slices.Contains(live, e) })
	unheld := p.filter(func(e *entry) bool { return !e.held && !p.waiting(e) && slices.Contains(live, e) })
	name := func(best []*entry) []string {
		if len(best) == 0 || g.chance(12) {
			best = own
		}
		return []string{pick(g.dice, best...).id}
	}
	replaced := p.filter(func(e *entry) bool { return e.replaced && slices.Contains(live, e) })
	withheld := slices.ContainsFunc(replaced, func(e *entry) bool { return !e.held })
	if len(replaced) > 0 && g.chance(50) {
		live = replaced // Replacing one of these again makes a sibling.
	}
	urge := when(len(doubtful) > 0, 12, when(late || withheld, 4, 1))
	onOwn := func(weight int) int { return when(len(live) > 0, weight, min(len(own), 1)) }
	c := command{actor: a, verb: pickWeighted(g.dice, []weighted[verb]{
		{30, submit},
		{when(len(live) > 0, 5*urge, min(g.ids, 1)*2*urge) + 60*len(p.tombstones()), repeat},
		{onOwn(when(len(replaced) == 1, 3, 1) * g.families), reissue},
		{onOwn(when(len(replaced) == 1, 3, 1) * g.families * 2 / 3), cancel},
		{onOwn(6 * urge), release},
		{when(len(held) > 0, urge, 0), take},
		{when(len(unheld) > 0, 10*urge, 1), resume},
		{when(len(g.h.kept) > 0, 3*urge, 0), deliver},
		{1, check},
	})}
	switch c.verb {
	case submit:
		return g.submission(c)
	case repeat:
		return g.repeat(a)
	case reissue:
		if c.names = name(live); g.chance(25) {
			c.names = slices.Compact(append(c.names, name(live)...))
		}
		c = g.submission(c)
		c.hold = g.chance(g.holds / 2)
	case cancel:
		c.names, c.hold = name(live), g.chance(g.holds)
	case release:
		c.names, c.force = name(held), g.chance(15)
	case take:
		c.names = name(held)
	default:
	}
	return c
}

// repeat stands for an earlier request while the generator chooses.
const repeat verb = "repeat"

func (g *generator) submission(c command) command {
	c.id, c.rows = g.newID(), g.rows(g.h.pools[c.home])
	c.hold, c.force = g.chance(g.holds), g.chance(g.forces)
	earlier := idOf(g.IntN(g.ids))
	switch {
	case c.verb == reissue:
	case g.chance(3), g.orgs == 2 && g.chance(25):
		c.id = earlier
	case g.chance(4):
		c.reference = earlier
	}
	c.dryRun = c.canDryRun() && g.chance(40)
	return c
}

// repeat makes an earlier request again, perhaps with other options, under another id or from another home.
func (g *generator) repeat(a actor) command {
	requests := slices.DeleteFunc(slices.Clone(g.h.script), func(c command) bool { return !slices.Contains([]verb{submit, reissue, cancel}, c.verb) })
	if len(requests) == 0 { // The history has failed, and runs nothing more.
		return command{actor: a, verb: check}
	}
	c := pick(g.dice, requests...)
	for range 2 { // The more telling repeats are of what was admitted and has not committed.
		if e := g.h.pools[c.home].byID(c.org, c.id); e != nil && (e.fate == committed || e.fate == refused) {
			c = pick(g.dice, requests...)
		}
	}
	c.hold, c.force, c.fault = g.chance(10), g.chance(25), ""
	p := g.h.pools[a.home]
	for _, e := range append(p.doubtful(), p.tombstones()...) {
		if i := slices.IndexFunc(requests, func(r command) bool { return r.actor == actor{a.home, e.org} && r.id == e.id }); i >= 0 && g.chance(70) {
			c = requests[i]
			c.hold, c.force, c.fault = false, g.chance(40), ""
		}
	}
	if g.chance(50) {
		c.home = a.home
	}
	if c.verb == submit && c.reference == "" && g.chance(20) {
		c.id, c.reference = g.newID(), c.id
	}
	c.dryRun = c.canDryRun() && g.chance(40)
	return c
}

func (g *generator) rows(p *pool) rows {
	known := g.h.ledger.rows
	for _, e := range p.pending() {
		known = known.with(e.rows)
	}
	moves := known.moves()
	m := row{relation: move, id: "m" + strconv.Itoa(g.ids), account: "a", amount: pick(g.dice, -60, -40, -20, 20, 30, 40, 40, 60, 60, 70, 110)}
	old := m.id
	if len(moves) > 0 {
		old = pick(g.dice, moves...).id
	}
	if g.chance(8) {
		m.id = old
	}
	if g.chance(2) || known.has(account, "b") && g.chance(50) {
		m.account = "b"
	}
	opened := row{relation: account, id: m.account, amount: pick(g.dice, 50, 100, 100)}
	unopened := !g.h.ledger.rows.has(account, m.account)
	counted := p.rules.has("reserve") || p.rules.has(overdraft.name)
	return pickWeighted(g.dice, []weighted[rows]{
		{60, rows{m}},
		{when(g.h.extensions > 0, 100, 0), rows{{relation: note, id: m.id}}},
		{when(len(moves) > 0, when(counted, 70, 5), 0), rows{{relation: void, id: old}}},
		{when(unopened, 18, 1), rows{opened}},
		{when(unopened, 10, 1), rows{opened, m}},
		{4, rows{{relation: account, id: "b", amount: 50}}},
		{4, rows{m, {relation: approval, id: m.id}}},
		{2, rows{{relation: approval, id: "m" + strconv.Itoa(g.ids+1)}}},
	})
}
