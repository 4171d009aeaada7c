package simulation_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/client"
)

// submission is a call of Submit, Reissue or Cancel, with what the model makes of it.
type submission struct {
	*call
	pool      *pool
	candidate *entry
	answer    client.Entry
}

func (h *history) submit(c command) {
	p := h.enter(c.actor)
	if h.extensions == 0 {
		c.rows = slices.DeleteFunc(slices.Clone(c.rows), func(r row) bool { return r.relation == note })
	}
	candidate, named := draft(p, c)
	if c.verb == submit && len(c.rows) == 0 || slices.Contains(candidate.references[1:], candidate.references[0]) || slices.Contains(c.names, candidate.id) {
		return // Leaving out other commands has made this one meaningless.
	}
	var report client.Report
	dryRun := c.dryRun && c.canDryRun()
	if dryRun {
		h.ask(c.actor, "DryRun", func(ctx context.Context, sdk *client.Client) (err error) {
			report, err = sdk.DryRun(ctx, h.encode(c.rows), client.WithCandidateID(h.long(c.id)))
			return err
		})
	}
	s := &submission{pool: p, candidate: candidate}
	s.call = h.call(c, func(ctx context.Context, sdk *client.Client) (err error) {
		s.answer, err = h.request(ctx, sdk, c)
		return err
	})
	if !named {
		h.count("outcome: nothing to replace")
		if s.err == nil || len(s.events) > 0 {
			h.fail("a replacement of what the pool does not have gives %v, with %v on the wire", s.err, s.events)
		}
		return
	}
	if dryRun {
		s.compareDryRun(report)
	}
	s.compare()
	delete(h.seen[c.actor], candidate.name()) // Whatever it was told, a final status must still stand.
}

func (h *history) request(ctx context.Context, sdk *client.Client, c command) (client.Entry, error) {
	if h.tamper != nil {
		c = h.tamper(c)
	}
	var options []client.SubmitOption
	if c.id != "" {
		options = append(options, client.WithID(h.long(c.id)))
	}
	if c.reference != "" {
		options = append(options, client.WithReference(h.long(c.reference)))
	}
	if c.hold {
		options = append(options, client.WithHold())
	}
	if c.force {
		options = append(options, client.WithForce())
	}
	var ids []string
	for _, name := range c.names {
		ids = append(ids, h.long(name))
	}
	switch c.verb {
	case cancel:
		return sdk.Cancel(ctx, ids[0], options...)
	case reissue:
		return sdk.Reissue(ctx, ids, h.encode(c.rows), options...)
	default:
		return sdk.Submit(ctx, h.encode(c.rows), options...)
	}
}

// draft returns the entry that a command asks for, and whether the pool has all that it names.
func draft(p *pool, c command) (candidate *entry, named bool) {
	var inherited []string
	named = true
	for _, name := range c.names {
		references := p.referencesOf(c, name)
		inherited, named = append(inherited, references...), named && references != nil
	}
	slices.Sort(inherited)
	inherited = slices.Compact(inherited)
	as := func(id string) *entry {
		t := transaction{org: c.org, references: append([]string{cmp.Or(c.reference, id)}, inherited...), rows: c.rows}
		return &entry{transaction: t, id: id, fate: pending, held: c.hold}
	}
	if c.id != "" {
		return as(c.id), named
	}
	cancellation := func(id string) *entry {
		e := as(id) // With no block, the ledger's references include that of a cancellation that this repeats.
		e.references = append([]string{id}, slices.DeleteFunc(e.references[1:], func(r string) bool { return r == id })...)
		return e
	}
	candidate = cancellation(c.names[0] + "-cancel")
	for n := 2; !p.canName(candidate); n++ {
		candidate = cancellation(fmt.Sprint(c.names[0], "-cancel-", n))
	}
	return candidate, named
}

// referencesOf returns what a command's replacement of an id must claim, or nil if there is nothing to replace.
func (p *pool) referencesOf(c command, id string) []string {
	if e := p.named(c.org, id); e != nil && (e.fate != refused || p.ledger.has(e.transaction)) {
		return e.references
	}
	if !p.ledger.rows.has(claim, qualified(c.org, id)) {
		return nil
	}
	i := p.ledger.user(c.org, id)
	if i < 0 {
		return []string{id}
	}
	// It may repeat the one on the ledger, and so claims what that had inherited.
	inherited := p.ledger.committed[i].references
	if i >= p.ledger.blockless {
		inherited = inherited[1:]
	}
	return append(slices.DeleteFunc(slices.Clone(inherited), func(r string) bool { return r == c.id }), id)
}

// canName reports whether a cancellation's id is free, or is its own already.
func (p *pool) canName(e *entry) bool {
	if other := p.byID(e.org, e.id); other != nil && other.fate != refused {
		return other.String() == e.String()
	}
	return !slices.Contains(p.obstacles(e.transaction), client.InUse)
}

func (s *submission) refusal() client.Cause {
	if refusal, ok := errors.AsType[*client.RefusedError](s.err); ok {
		return refusal.Cause
	}
	return ""
}

// stopped reports whether the call ended in a clear no before anything was on the wire.
func (c *call) stopped() bool {
	return len(c.events) == 0 && (is[*client.RefusedError](c.err) || is[*client.DeadError](c.err) || is[*client.UnsafeError](c.err))
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

func (s *submission) compareDryRun(report client.Report) {
	s.count("a dry run is compared")
	if (report.Cause != "") != s.stopped() || s.refusal() != "" && s.refusal() != report.Cause {
		s.fail("invariant 4: the dry run gives the cause %q, and the submission %v", report.Cause, s.err)
	}
	if report.Cause != "" && report.Cause != client.BreaksRule && report.Obstacle == "" {
		s.fail("the dry run gives the cause %q and no obstacle", report.Cause)
	}
}

func (s *submission) compare() {
	earlier := s.pool.byID(s.candidate.org, s.candidate.id)
	if earlier != nil && earlier.fate != refused && earlier.String() != s.candidate.String() {
		s.expectRefusal("its id is in use", client.InUse)
		return
	}
	earlier = s.pool.byContent(s.candidate.transaction)
	switch {
	case earlier == nil:
		s.compareNew()
	case earlier.fate == dead:
		s.count("outcome: a repeat is dead")
		if earlier.abandoned {
			s.count("a repeat meets a tombstone")
		}
		if !s.stopped() || is[*client.UnsafeError](s.err) {
			s.fail("invariant 5: %s is dead, and a repeat gives %v, with %v on the wire", earlier.name(), s.err, s.events)
		}
		if s.refusal() != "" && earlier.id != s.candidate.id {
			s.recordRefusal()
		}
	default:
		s.compareRepeat(earlier)
	}
}

func (s *submission) expectRefusal(why string, causes ...client.Cause) {
	s.count("outcome: refused for " + string(s.refusal()))
	if !slices.Contains(causes, s.refusal()) || len(s.events) > 0 {
		s.fail("%s, so it must be refused for %v, but gives %v, with %v on the wire", why, causes, s.err, s.events)
	}
}

func (s *submission) recordRefusal() {
	s.candidate.fate = refused
	s.pool.record(s.candidate)
}

func (s *submission) compareNew() {
	e := s.candidate
	if s.ledger.has(e.transaction) {
		s.count("outcome: it is on the ledger already")
		e.fate = committed
		s.pool.record(e)
		s.follow(s.pool, e)
		s.compareAnswer(s.pool, e, s.answer)
		return
	}
	if causes := s.pool.obstacles(e.transaction); len(causes) > 0 {
		s.expectRefusal("it is in no possible world or its reference is in use", causes...)
		s.recordRefusal()
		return
	}
	verdict := s.pool.judgeNew(e.transaction)
	s.count("candidate: " + string(verdict))
	switch {
	case s.force:
		e.forced = s.pool.tick()
	case verdict == harmful, verdict == involved && s.refusal() != "":
		s.expectRefusal("it is "+string(verdict), client.BreaksRule)
		s.recordRefusal()
		return
	}
	if s.stopped() {
		s.fail("it is %s, so it must be admitted, but gives %v", verdict, s.err)
	}
	for _, other := range s.pool.pending() {
		if other.sharesReference(e.transaction) && !other.replaced && !other.held && !slices.Contains(s.names, other.id) {
			s.count("an entry that is not held is replaced by a sibling")
		}
	}
	s.pool.record(e)
	s.follow(s.pool, e)
	s.compareAnswer(s.pool, e, s.answer)
}

func (s *submission) compareRepeat(e *entry) {
	s.count("outcome: a repeat finds it " + string(e.fate))
	if e.id != s.candidate.id {
		s.count("a repeat is under another id")
	}
	if e.fate == pending && e.replaced && len(e.rows) > 0 {
		s.count("outcome: a repeat finds it replaced")
		if !is[*client.UnsafeError](s.err) || len(s.events) > 0 {
			s.fail("invariant 6: %s is replaced, and a repeat gives %v, with %v on the wire", e.name(), s.err, s.events)
		}
		return
	}
	s.override(s.pool, e, s.answer)
	if e.fate == pending && !s.judgedAgain(s.pool, e) {
		return
	}
	e.held = e.held && s.hold
	s.follow(s.pool, e)
	s.compareAnswer(s.pool, e, s.answer)
}
