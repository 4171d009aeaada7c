package simulation_test

import (
	"context"
	"errors"
	"slices"

	"github.com/foresee-ledger/foresee/client"
)

func (h *history) release(c command) {
	p := h.enter(c.actor)
	e := p.named(c.org, c.names[0])
	if c.verb == take && (e == nil || e.fate != pending || !e.held || !e.endorsed) {
		return
	}
	var answer client.Entry
	released := h.call(c, func(ctx context.Context, sdk *client.Client) (err error) {
		answer, err = sendByName(ctx, sdk, c, h.long(c.names[0]))
		return err
	})
	if e == nil || e.fate == refused {
		if len(released.events) > 0 || released.err == nil && !h.ledger.rows.has(claim, qualified(c.org, c.names[0])) {
			h.fail("a release of what was never admitted gives %v, with %v on the wire", released.err, released.events)
		}
		return
	}
	released.override(p, e, answer)
	if e.fate == pending && !released.judgedAgain(p, e) {
		return
	}
	e.held = false
	released.follow(p, e)
	if c.verb == release {
		released.compareAnswer(p, e, answer)
	}
}

func sendByName(ctx context.Context, sdk *client.Client, c command, id string) (client.Entry, error) {
	switch {
	case c.verb == release && c.force:
		return sdk.ForceRelease(ctx, id)
	case c.verb == release:
		return sdk.Release(ctx, id)
	}
	tx, err := sdk.Take(ctx, id)
	if err == nil {
		_, err = tx.SubmitWithContext(ctx)
	}
	return client.Entry{}, err
}

// override makes a pending entry an override if the call forces it and the rules object.
func (c *call) override(p *pool, e *entry, answer client.Entry) {
	if !c.force || e.fate != pending {
		return
	}
	if verdict := p.judgeAgain(e); verdict == harmful || verdict == involved && answer.Forced {
		c.count("a pending entry is made an override")
		e.forced = p.tick()
	}
}

// judgedAgain compares the decision on a pending entry that a call names, and reports whether it went on.
func (c *call) judgedAgain(p *pool, e *entry) bool {
	verdict := p.judgeAgain(e)
	switch {
	case !c.stopped():
		if verdict == harmful {
			c.fail("%s is harmful by now, and goes on with %v", e.name(), c.err)
		}
		if e.forced == 0 && p.judgeWithAll(e) == harmful {
			c.count("a later override does not hold an entry back")
		}
		return true
	case verdict.mustPass() || !is[*client.UnsafeError](c.err):
		c.fail("%s is pending and %s, and gives %v", e.name(), verdict, c.err)
	}
	c.count("outcome: judged again and held back")
	return false
}

func (h *history) resume(c command) {
	p := h.enter(c.actor)
	due := p.filter(func(e *entry) bool { return p.due(c.org, e) })
	doubtful := slices.ContainsFunc(p.pending(), func(e *entry) bool { return !p.judgeAgain(e).mustPass() })
	blocked := slices.ContainsFunc(due, func(e *entry) bool { return p.judgeAgain(e) == harmful })
	resumed := h.call(c, func(ctx context.Context, sdk *client.Client) error {
		_, err := sdk.Resume(ctx)
		return err
	})
	resumed.follow(p, nil, due...)
	switch unsafe := is[*client.UnsafeError](resumed.err); {
	case resumed.cutShort():
	case unsafe && (doubtful || resumed.disturbed):
		h.count("outcome: Resume holds an entry back")
	case resumed.err != nil || blocked:
		h.fail("Resume gives %v, and its having a harmful entry to send is %t", resumed.err, blocked)
	}
}

// follow takes the model through what a call did on the wire. named is the entry that
// it asked for, if any, and due has those that it was to send without naming them.
func (c *call) follow(p *pool, named *entry, due ...*entry) {
	owed := p.filter(func(e *entry) bool {
		return e.fate == pending && (p.waiting(e) || slices.Contains(due, e)) && p.judgeAgain(e).mustPass()
	})
	judged := map[*entry]bool{}
	progress := len(due) > 0
	for i, step := range c.events {
		e := p.byContent(step.transaction)
		if step.action == commits {
			c.disturbed = c.disturbed || e == nil || e.forced != 0
			progress = progress || e != nil && e == named && c.verb != take // Take sends nothing itself.
			c.commit(step.transaction)
			if i+1 == len(c.events) || c.events[i+1].action != commits {
				p.settle()
			}
			continue
		}
		if c.permitted(p, step, e, e == named); c.breach != "" {
			return
		}
		if (step.firstSending || !judged[e]) && e.fate == pending && p.judgeAgain(e) == harmful {
			c.fail("it %s %s, which is harmful by now", step.action, e.name())
		}
		judged[e] = true
	}
	if c.cutShort() || c.disturbed || !progress {
		return
	}
	for _, e := range owed {
		if p.due(c.org, e) && p.judgeAgain(e).mustPass() {
			c.fail("%s is ready and harmless, and was not sent", e.name())
		}
	}
}

// permitted checks that a call may have an entry endorsed, or send it.
func (c *call) permitted(p *pool, step event, e *entry, named bool) {
	switch {
	case e == nil:
		c.fail("invariant 1: it %s %s, which the pool has not admitted", step.action, step.transaction)
	case e.fate == dead && !p.ledger.rows.contradicts(e.facts()):
		c.fail("invariant 5: it %s %s, which is dead", step.action, e.name())
	case e.held && (step.action == sends || !named):
		c.fail("it %s %s, which is held", step.action, e.name())
	case e.replaced && !named:
		c.fail("invariant 6: it %s %s, which is replaced, without being asked", step.action, e.name())
	case !named && step.action == sends:
		c.count("an entry is sent without being named")
	case e.replaced && step.action == sends:
		c.count("a replaced entry is sent when asked for")
	}
}

// compareAnswer checks what a call says in the end of the entry that it named.
func (c *call) compareAnswer(p *pool, e *entry, answer client.Entry) {
	var outcome string
	switch {
	case c.crashed:
		return
	case c.timedOut && is[*client.UnknownOutcomeError](c.err) && errors.Is(c.err, context.Canceled):
		c.count("outcome: unknown")
		return
	case e.fate == committed && c.err == nil:
		outcome = "committed"
	case e.fate == dead && is[*client.DeadError](c.err):
		outcome = "dead"
	case e.fate == pending && is[*client.UnsafeError](c.err) && !p.judgeAgain(e).mustPass():
		outcome = "held back from a new endorsement"
	case e.fate == pending && c.err == nil && p.waiting(e):
		outcome = "queued"
	case e.fate == pending && c.err == nil && (e.held || c.hold):
		outcome = "held"
	default:
		c.fail("%s is %s, and the call gives %s and %v", e.name(), e.fate, answer.Status, c.err)
		return
	}
	c.count("outcome: " + outcome)
	if fateOf(answer.Status) != e.fate || c.bare(answer) != e.id {
		c.fail("%s is %s, and the call returns %s as %s", e.name(), e.fate, answer.ID, answer.Status)
	}
}
