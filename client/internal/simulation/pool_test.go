package simulation_test

import (
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
)

// fate is an entry's status, with the three pending ones as one.
type fate string

const (
	pending   fate = "pending"
	committed fate = "committed"
	dead      fate = "dead"
	refused   fate = "refused"
	absent    fate = "absent"
)

func fateOf(status client.Status) fate {
	if status == client.Queued || status == client.Endorsed || status == client.Submitted {
		return pending
	}
	return fate(status)
}

// entry is what the model knows of a transaction in one pool.
type entry struct {
	transaction
	id   string
	fate fate
	// admitted and forced are times on the pool's clock. forced is 0 unless it is an override.
	admitted, forced int
	held             bool
	replaced         bool
	abandoned        bool // it died with its last supplier
	buried           int  // the time at which a process first saw its tombstone
	// These are as the product has said. Someone may hold a signed envelope unless it is held or queued.
	endorsed, signed, sent bool
}

func (e *entry) name() string { return qualified(e.org, e.id) }

func (e *entry) nameable() bool { return !strings.HasPrefix(e.id, renamed) }

// ledger is the model's committed rows and claims.
type ledger struct {
	rows      rows
	committed []transaction
	blockless int // how many of those are in no block that a peer still has
}

func (l *ledger) has(t transaction) bool { return slices.Contains(l.rows, t.facts()[0]) }

// user returns the place of the committed transaction that claims a reference, or -1.
func (l *ledger) user(org, reference string) int {
	return slices.IndexFunc(l.committed, func(t transaction) bool { return t.org == org && slices.Contains(t.references, reference) })
}

// pool is the model of one home's pool.
type pool struct {
	ledger  *ledger
	rules   rules
	entries []*entry // oldest first
	clock   int
}

func (p *pool) clone() *pool {
	copied := *p
	copied.entries = nil
	for _, e := range p.entries {
		copied.entries = append(copied.entries, new(*e))
	}
	return &copied
}

func (p *pool) tick() int {
	p.clock++
	return p.clock
}

func (p *pool) filter(wanted func(*entry) bool) []*entry {
	return slices.DeleteFunc(slices.Clone(p.entries), func(e *entry) bool { return !wanted(e) })
}

func (p *pool) pending() []*entry {
	return p.filter(func(e *entry) bool { return e.fate == pending })
}

func (p *pool) tombstones() []*entry {
	return p.filter(func(e *entry) bool { return e.fate == dead && e.abandoned })
}

func (p *pool) first(wanted func(*entry) bool) *entry {
	if i := slices.IndexFunc(p.entries, wanted); i >= 0 {
		return p.entries[i]
	}
	return nil
}

func (p *pool) byID(org, id string) *entry {
	return p.first(func(e *entry) bool { return e.org == org && e.id == id })
}

// named is byID, except that a refused request stands for its transaction if that was admitted under another id.
func (p *pool) named(org, id string) *entry {
	e := p.byID(org, id)
	if e == nil || e.fate != refused {
		return e
	}
	if twin := p.byContent(e.transaction); twin != nil && twin.fate == pending {
		return twin
	}
	return e
}

// byContent returns the admitted entry that is this transaction, whatever its id.
func (p *pool) byContent(t transaction) *entry {
	content := t.String()
	return p.first(func(e *entry) bool { return e.fate != refused && e.String() == content })
}

// record adds an entry, in place of a refusal under its id.
func (p *pool) record(e *entry) {
	p.entries = slices.DeleteFunc(p.entries, func(old *entry) bool { return old.name() == e.name() })
	for _, older := range p.entries {
		if e.fate == pending && older.sharesReference(e.transaction) {
			older.replaced = true
		}
	}
	e.admitted = p.tick()
	p.entries = append(p.entries, e)
}

func factsOf(entries []*entry) []rows {
	var facts []rows
	for _, e := range entries {
		facts = append(facts, e.facts())
	}
	return facts
}

func (p *pool) worlds() worlds { return possibleWorlds(p.ledger.rows, factsOf(p.pending())) }

// settle ends the entries that the ledger has, and those that are in no possible world.
func (p *pool) settle() {
	for _, e := range p.entries {
		if e.fate != refused && p.ledger.has(e.transaction) {
			e.fate = committed
		}
	}
	all := p.worlds()
	for i, e := range p.pending() {
		if !all.include(i) {
			e.fate, e.abandoned = dead, !p.ledger.rows.contradicts(e.facts())
		}
	}
}

// judgeNew judges a candidate against all that is pending.
func (p *pool) judgeNew(t transaction) blame {
	return judge(p.rules, p.ledger.rows, factsOf(p.pending()), t.facts())
}

// judgeAgain judges a pending entry against the others, except later overrides.
func (p *pool) judgeAgain(e *entry) blame {
	if e.forced != 0 {
		return blameless
	}
	others := p.filter(func(other *entry) bool { return other != e && other.fate == pending && other.forced < e.admitted })
	return judge(p.rules, p.ledger.rows, factsOf(others), e.facts())
}

// judgeWithAll judges a pending entry against all the others.
func (p *pool) judgeWithAll(e *entry) blame {
	others := p.filter(func(other *entry) bool { return other != e && other.fate == pending })
	return judge(p.rules, p.ledger.rows, factsOf(others), e.facts())
}

func (p *pool) worldsWithoutOverrides() worlds {
	return possibleWorlds(p.ledger.rows, factsOf(p.filter(func(e *entry) bool { return e.fate == pending && e.forced == 0 })))
}

// safeWithoutOverrides reports whether no rule can break unless an override commits.
func (p *pool) safeWithoutOverrides() bool {
	all := p.worldsWithoutOverrides()
	return !slices.ContainsFunc(p.rules, func(r *rule) bool { return all.verdict(r) != dcsat.Safe })
}

// waiting reports whether an entry lacks an inclusion target on the ledger.
func (p *pool) waiting(e *entry) bool { return !p.ledger.rows.supplies(e.rows) }

// due reports whether an organisation may send an entry without being asked for it.
func (p *pool) due(org string, e *entry) bool {
	return e.fate == pending && e.org == org && !e.held && !e.replaced && !p.waiting(e)
}

// obstacles returns the causes, other than the rules, for which a new transaction must be refused.
func (p *pool) obstacles(t transaction) []client.Cause {
	var causes []client.Cause
	facts := t.facts()
	own, inherited := facts[:1], facts[1:len(t.references)]
	if p.ledger.rows.contradicts(own) || slices.ContainsFunc(p.pending(), func(e *entry) bool { return e.facts().contradicts(own) }) {
		causes = append(causes, client.InUse)
	}
	if p.ledger.rows.contradicts(inherited) {
		causes = append(causes, client.AlreadyCommitted)
	}
	if p.ledger.rows.contradicts(t.rows) {
		causes = append(causes, client.Conflict)
	}
	if !p.ledger.rows.supplies(t.rows) && p.judgeNew(t) == impossible {
		causes = append(causes, client.MissingTarget)
	}
	return causes
}
