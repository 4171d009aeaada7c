package simulation_test

import (
	"context"
	"fmt"
	"slices"
	"strings"

	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/network/embedded"
)

// tally counts the kinds of command, fault and outcome.
type tally map[string]int

// history gives the same commands to the product and to the model, and compares them.
type history struct {
	book
	site       *site
	tally      tally
	script     script
	transcript []string // what each call did on the wire, and the type of its error
	// tamper, if set, changes a submission on its way to the product alone.
	tamper  func(command) command
	symptom string // the kind of breach
	breach  string // the first, after which nothing is compared

	ledger *ledger
	pools  [2]*pool
	// unexcused is cleared for a step in which something happens that may break a
	// rule of that pool without anyone's being to blame.
	unexcused  [2]bool
	extensions int // of the schema

	proposals map[string]transaction     // by Fabric transaction id
	kept      []*gatewaypb.SubmitRequest // signed envelopes that may still arrive
	seen      map[actor]map[string]fate  // what each process last said of each entry
	backups   [2]*pool
	memories  map[actor]*memory
}

func (r *runner) newHistory(s *site, name book) *history {
	h := &history{
		book: name, site: s, tally: r.tally, tamper: r.tamper, ledger: &ledger{},
		proposals: map[string]transaction{}, seen: map[actor]map[string]fate{}, memories: map[actor]*memory{},
	}
	for i := range h.pools {
		h.pools[i] = &pool{ledger: h.ledger}
	}
	for a := range s.processes {
		h.memories[a] = &memory{}
	}
	return h
}

func (h *history) fail(format string, args ...any) {
	if h.breach == "" {
		h.symptom, h.breach = format, h.short(fmt.Sprintf(format, args...))
	}
}

func (h *history) count(kind string) { h.tally[kind]++ }

// do runs one command, and checks all that must hold after it.
func (h *history) do(c command) {
	if h.breach != "" {
		return
	}
	h.script = append(h.script, c)
	h.count("command: " + string(c.verb))
	for i, p := range h.pools {
		h.unexcused[i] = p.safeWithoutOverrides()
	}
	if observe := h.perform(c); observe && h.breach == "" {
		h.observe(c.actor)
	}
	for i, p := range h.pools {
		if h.unexcused[i] && !p.safeWithoutOverrides() {
			h.fail("invariant 3: a rule of home %d can now break though no override commits", i+1)
		}
	}
}

// perform reports whether the actor's view should be checked now. After what is
// done behind a process's back, the next command is to find it unprepared.
func (h *history) perform(c command) (observe bool) {
	switch c.verb {
	case submit, reissue, cancel:
		h.submit(c)
	case release, take:
		h.release(c)
	case resume:
		h.resume(c)
	case check:
		h.check(c.actor)
	case setRules:
		h.setRules(c)
	case extend:
		h.extend(c)
	case restart:
		h.kill(c.actor)
	case loseMirror, rejoin:
		h.loseMirror(c)
	case replace:
		h.replace(c)
	case initialise:
		h.initialise(c)
	default:
		h.interfere(c)
		return false
	}
	return true
}

func (h *history) interfere(c command) {
	switch c.verb {
	case given:
		h.site.give(map[book]rows{h.book: c.rows})
		h.ledger.rows, h.unexcused = c.rows, [2]bool{}
	case deliver:
		for _, e := range h.deliverKept(c.reversed) {
			h.commit(e.transaction)
		}
	case upgrade:
		h.site.upgrade()
	case lag:
		h.site.lag(embedded.Org2Peer)
	case lagBoth:
		h.site.lag(embedded.Org1Peer, embedded.Org2Peer)
	case catchUp:
		h.site.catchUp()
	case backUp:
		h.backUp(c.home)
	case restore:
		h.restore(c.home)
	default:
		h.site.t.Fatalf("there is no command %q", c.verb)
	}
}

// enter returns an actor's pool as its next call will find it.
func (h *history) enter(a actor) *pool {
	h.putBack(a)
	h.pools[a.home].settle()
	return h.pools[a.home]
}

func (h *history) kill(a actor) {
	h.site.kill(a)
	delete(h.memories, a)
}

// order commits envelopes in one block, and returns an event for each valid append.
func (h *history) order(requests ...*gatewaypb.SubmitRequest) []event {
	var events []event
	for _, id := range h.site.order(requests...) {
		events = append(events, event{action: commits, transaction: h.proposals[id]})
	}
	return events
}

func (h *history) deliverKept(reversed bool) []event {
	late := h.kept
	if h.kept = nil; len(late) == 0 {
		return nil
	}
	if reversed {
		slices.Reverse(late)
	}
	events := h.order(late...)
	h.tally["a late envelope is valid"] += len(events)
	h.tally["a late envelope is invalid"] += len(late) - len(events)
	return events
}

// commit adds to the model's ledger what the real one has found valid.
func (h *history) commit(t transaction) {
	if t.org == "" || h.ledger.has(t) {
		return
	}
	if slices.ContainsFunc(h.ledger.committed, t.sharesReference) {
		h.fail("invariant 6: %s commits beside another of its family", t)
	}
	if !h.ledger.rows.accepts(t.facts()) {
		h.fail("%s commits, and breaks a constraint", t)
	}
	h.ledger.rows = h.ledger.rows.with(t.facts())
	h.ledger.committed = append(h.ledger.committed, t)
	for i, p := range h.pools {
		if e := p.byContent(t); e == nil || e.fate != pending || e.forced != 0 {
			h.unexcused[i] = false
		}
	}
	if len(t.references) > 1 {
		h.count("a replacement commits")
	}
}

// ask makes a call that must succeed and send nothing.
func (h *history) ask(a actor, what string, run func(context.Context, *client.Client) error) {
	h.enter(a)
	c := h.call(command{actor: a}, run)
	if c.err != nil || len(c.events) > 0 {
		h.fail("%s by %s gives %v, with %v on the wire", what, a, c.err, c.events)
	}
}

func (h *history) setRules(c command) {
	h.ask(c.actor, "SetRules", func(ctx context.Context, sdk *client.Client) error {
		return sdk.SetRules(ctx, c.rules.file(), c.rules.source(string(h.book)))
	})
	h.pools[c.home].rules, h.unexcused[c.home] = c.rules, false
}

func (h *history) extend(c command) {
	added := h.table(note) + strings.Repeat("_", h.extensions) // Only the first one gets rows.
	h.extensions++
	h.site.schema += fmt.Sprintf("relation %s(book string, id string).\n", added)
	defined := h.call(command{actor: actor{c.home, org1}}, func(ctx context.Context, sdk *client.Client) error {
		return sdk.DefineSchema(ctx, "schema.dl", h.site.schema)
	})
	if defined.err != nil {
		h.fail("DefineSchema gives %v", defined.err)
	}
}
