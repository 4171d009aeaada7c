package simulation_test

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/client"
)

// observe compares what a process lists as pending with the model, and then the
// status of each entry whose fate has changed since that process was last asked.
func (h *history) observe(a actor) {
	listed := h.pending(a)
	p := h.pools[a.home]
	for _, got := range listed {
		e := p.byID(got.MSP, h.bare(got))
		if e == nil || e.fate != pending {
			h.fail("%s lists %s of %s as pending, which it is not", a, got.ID, got.MSP)
			return
		}
		if got.Held != e.held || got.Forced != (e.forced != 0) {
			h.fail("%s must have held %t and forced %t, and has %t and %t", e.name(), e.held, e.forced != 0, got.Held, got.Forced)
		}
		h.compareName(a, e, got)
		e.endorsed, e.sent = got.Status != client.Queued, got.Status == client.Submitted
		e.signed = e.endorsed && !got.Held
	}
	h.remember(a)
	if h.seen[a] == nil {
		h.seen[a] = map[string]fate{}
	}
	for _, e := range p.entries {
		if e.fate == pending && !slices.ContainsFunc(listed, func(got client.Entry) bool { return got.MSP == e.org && h.bare(got) == e.id }) {
			h.fail("invariant 2: %s can still commit, and %s does not list it as pending", e.name(), a)
		}
		if e.fate != pending && e.nameable() && h.seen[a][e.name()] != e.fate {
			h.compareStatus(a, e.org, e.id)
		}
		h.seen[a][e.name()] = e.fate
	}
}

func (h *history) pending(a actor) (listed []client.Entry) {
	h.ask(a, "Pending", func(ctx context.Context, sdk *client.Client) (err error) {
		listed, err = sdk.Pending(ctx)
		return err
	})
	return slices.DeleteFunc(listed, func(e client.Entry) bool { return !strings.HasPrefix(e.Ref, h.long("")) })
}

// bare returns an entry's id as the model knows it.
func (h *history) bare(e client.Entry) string {
	if !strings.Contains(e.ID, h.long("")) {
		return renamed + h.short(e.Ref)
	}
	return h.short(strings.TrimPrefix(e.ID, e.MSP+"/"))
}

func otherOrg(org string) string {
	if org == org1 {
		return org2
	}
	return org1
}

// compareName checks that an id comes with its organisation just where it could be taken for the caller's.
func (h *history) compareName(a actor, e *entry, got client.Entry) {
	want := e.id
	if own := h.pools[a.home].byID(a.org, e.id); e.org != a.org && own != nil {
		h.count("ids collide")
		want = e.name()
	}
	if e.nameable() && h.short(got.ID) != want {
		h.fail("%s must know %s as %s, not %s", a, e.name(), want, got.ID)
	}
}

// truth returns what may be said of an organisation's id.
func (p *pool) truth(org, id string) []fate {
	e := p.named(org, id)
	switch {
	case e != nil && e.fate != refused:
		return []fate{e.fate}
	case e != nil && p.ledger.has(e.transaction):
		return []fate{committed}
	case e != nil && p.ledger.mayBe(org, id, e.rows):
		return append(p.ledger.recall(org, id), refused, committed)
	case e != nil && p.ledger.rows.has(claim, qualified(org, id)):
		return append(p.ledger.recall(org, id), refused) // Another request has used that reference.
	case e != nil:
		return []fate{refused}
	}
	return p.ledger.recall(org, id)
}

// recall returns what the ledger alone may say of a reference.
func (l *ledger) recall(org, reference string) []fate {
	if !l.rows.has(claim, qualified(org, reference)) {
		return []fate{absent}
	}
	i := l.user(org, reference)
	fates := []fate{dead}
	if i >= 0 && l.committed[i].references[0] == reference {
		fates = []fate{committed}
	}
	if i >= 0 && i < l.blockless && len(l.committed[i].references) > 1 { // Only a block says which of them is its own.
		fates = append(fates, absent)
	}
	return fates
}

// mayBe reports whether the ledger has a reference with just these rows, and no block to say
// which attempt of the family brought them.
func (l *ledger) mayBe(org, reference string, content rows) bool {
	i := l.user(org, reference)
	return i >= 0 && i < l.blockless && l.committed[i].rows.String() == content.String()
}

// compareStatus asks for an id as a user would: bare if that can only mean this organisation's.
func (h *history) compareStatus(a actor, org, id string) {
	p := h.enter(a)
	name := qualified(org, h.long(id))
	unique := p.byID(otherOrg(org), id) == nil && !h.ledger.rows.has(claim, qualified(otherOrg(org), id))
	if p.byID(org, id) != nil && (org == a.org || unique) {
		name = h.long(id)
	}
	var got client.Entry
	h.ask(a, "Status", func(ctx context.Context, sdk *client.Client) (err error) {
		if got, err = sdk.Status(ctx, name); errors.Is(err, client.ErrNotFound) {
			got, err = client.Entry{Status: client.Status(absent), MSP: org}, nil
		}
		return err
	})
	if want := p.truth(org, id); !slices.Contains(want, fateOf(got.Status)) || got.MSP != org {
		h.fail("%s is %v, and %s asks for %s and hears that one of %s is %s", qualified(org, id), want, a, name, got.MSP, got.Status)
	}
	switch e := p.byID(org, id); {
	case e == nil && got.Status == client.Committed:
		h.count("a status comes from the ledger")
	case e != nil && e.fate == dead && !h.ledger.rows.contradicts(e.facts()):
		h.count("an entry dies with its supplier")
	}
}

// check compares every rule's verdict, and the statuses that are easiest to get wrong: of ids
// that collide, and of what is on the ledger without this pool's doing.
func (h *history) check(a actor) {
	var report client.Report
	h.ask(a, "Check", func(ctx context.Context, sdk *client.Client) (err error) {
		report, err = sdk.Check(ctx, client.WithLimit(1))
		return err
	})
	p := h.pools[a.home]
	if len(report.Results) != len(p.rules) {
		h.fail("%s has the rules %s, and Check gives %d results", a, p.rules, len(report.Results))
		return
	}
	all := p.worlds()
	for i, r := range p.rules {
		want := all.verdict(r)
		h.count("verdict: " + string(want))
		if got := report.Results[i].Verdict; got != want {
			h.fail("%s is %s, and %s says %s", r.name, want, a, got)
		}
	}
	for _, e := range p.entries {
		if p.byID(otherOrg(e.org), e.id) != nil {
			h.compareStatus(a, e.org, e.id)
		}
	}
	for _, t := range h.ledger.committed {
		for _, reference := range t.references {
			if e := p.byID(t.org, reference); e == nil || e.fate == refused {
				h.compareStatus(a, t.org, reference)
			}
		}
	}
}

// worldState reads every book's rows from the chaincode.
func (s *site) worldState() map[book]rows {
	state := map[book]rows{}
	for _, table := range []relation{account, move, void, approval} {
		answer, err := s.contract().EvaluateTransaction("ReadRows", string(table), "10000", "")
		s.succeed(err)
		var page struct{ Rows []record }
		s.succeed(json.Unmarshal(answer, &page))
		for _, r := range page.Rows {
			state[book(r.Book)] = append(state[book(r.Book)], r.row(string(table)))
		}
	}
	return state
}

func (h *history) compareWorldState(state map[book]rows) {
	want := slices.DeleteFunc(slices.Clone(h.ledger.rows), func(r row) bool { return r.relation == claim || r.relation == note })
	if got := state[h.book]; got.String() != want.String() {
		h.fail("the ledger has %s, and the model %s", got, want)
	}
}
