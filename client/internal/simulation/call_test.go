package simulation_test

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"testing/synctest"
	"time"

	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"

	"github.com/foresee-ledger/foresee/client"
)

// fault is a mishap that strikes a call once, at the first request that it fits.
type fault string

const (
	crashAfterAdmission   fault = "crash after admission"
	crashAfterEndorsement fault = "crash after endorsement"
	lostEndorsement       fault = "lost endorsement"
	slowEndorsers         fault = "timeout before endorsement"

	crashBeforeSending    fault = "crash before sending"
	crashInFlight         fault = "crash with the envelope on its way"
	crashBeforeSettlement fault = "crash before settlement"
	delayedEnvelope       fault = "delayed envelope"
	lostEnvelope          fault = "lost envelope"
	falseRefusal          fault = "refusal that arrives all the same"
	duplicatedEnvelope    fault = "duplicated envelope"
	lostReply             fault = "lost reply"
	overtaken             fault = "overtaken by late envelopes"
	outdated              fault = "overtaken by an upgrade"

	brokenStream fault = "broken block stream"
)

var (
	endorsingFaults = []fault{crashAfterAdmission, crashAfterEndorsement, lostEndorsement, slowEndorsers}
	sendingFaults   = []fault{
		crashBeforeSending, crashInFlight, crashBeforeSettlement, delayedEnvelope, lostEnvelope, falseRefusal, duplicatedEnvelope, lostReply, overtaken, outdated,
	}
	faults = slices.Concat(endorsingFaults, sendingFaults, []fault{brokenStream})
)

const (
	// pause is how far the clock moves when a call is waiting for nothing but time.
	pause = 50 * time.Millisecond
	// patience is how many setbacks a caller sits through while a peer lags.
	patience = 2
	// mostTurns is how many requests and pauses a call may take.
	mostTurns = 200
)

type action string

const (
	proposes action = "proposes"
	sends    action = "sends"
	commits  action = "commits"
)

// event is something that was seen on the wire or in a block.
type event struct {
	action
	transaction
	firstSending bool // of its envelope
}

func (e event) String() string { return string(e.action) + " " + e.transaction.String() }

// request is one that has left the client, and waits for its turn.
type request struct {
	event
	serve  func() error
	answer chan error
}

// call runs one call of the SDK. Its requests are served one at a time, each once
// every goroutine is blocked, and in an order that depends only on their content.
// The clock is that of [synctest]. So the same call always goes the same way.
type call struct {
	*history
	command
	giveUp   context.CancelFunc
	setbacks int

	// What became of it.
	err      error
	events   []event
	crashed  bool
	timedOut bool
	// disturbed says that an override or a stranger committed meanwhile, which may change decisions.
	disturbed bool

	mu      sync.Mutex // guards arrived and the fault
	arrived []*request
	sent    sync.Map // the ids of its envelopes
}

func (h *history) call(cmd command, run func(context.Context, *client.Client) error) *call {
	ctx, giveUp := context.WithCancel(h.site.t.Context())
	defer giveUp()
	c := &call{history: h, command: cmd, giveUp: giveUp}
	p := h.site.process(cmd.actor)
	p.wire.set(hooks{endorse: c.onEndorse, submit: c.onSubmit, receive: c.onReceive})
	defer p.wire.set(hooks{})
	returned := make(chan error, 1)
	go func() { returned <- run(ctx, p.Client) }()

	var queue []*request
	for turn := 0; ; turn++ {
		synctest.Wait()
		queue = append(queue, c.arrivals()...)
		if len(queue) == 0 && len(returned) > 0 {
			c.err = <-returned
			h.transcript = append(h.transcript, fmt.Sprintf("%v %T", c.events, c.err))
			return c
		}
		if turn == mostTurns {
			h.fail("the call does not return")
			c.timeOut()
		}
		if len(queue) == 0 {
			c.setBack()
			time.Sleep(pause)
			continue
		}
		if ctx.Err() != nil {
			queue[0].answer <- ctx.Err()
		} else {
			queue[0].answer <- queue[0].serve()
		}
		queue = queue[1:]
	}
}

// arrivals returns the requests that came since the last turn, and notes them as events.
func (c *call) arrivals() []*request {
	c.mu.Lock()
	defer c.mu.Unlock()
	arrived := c.arrived
	c.arrived = nil
	slices.SortFunc(arrived, func(a, b *request) int {
		return cmp.Or(cmp.Compare(a.transaction.String(), b.transaction.String()), cmp.Compare(a.action, b.action))
	})
	if c.reversed {
		slices.Reverse(arrived)
	}
	for _, r := range arrived {
		if r.org != "" { // It is not a change of schema.
			c.events = append(c.events, r.event)
		}
	}
	if len(arrived) > 1 {
		c.count("parallel requests")
	}
	return arrived
}

func (c *call) await(e event, serve func() error) error {
	r := &request{e, serve, make(chan error)}
	c.mu.Lock()
	c.arrived = append(c.arrived, r)
	c.mu.Unlock()
	return <-r.answer
}

// strikes returns the call's fault, once, if it is one of these.
func (c *call) strikes(kinds ...fault) fault {
	c.mu.Lock()
	defer c.mu.Unlock()
	struck := c.fault
	if !slices.Contains(kinds, struck) {
		return ""
	}
	c.fault = ""
	c.count(string(struck))
	return struck
}

func (c *call) onEndorse(request *gatewaypb.EndorseRequest, pass func() error) error {
	t := c.parse(c.org, arguments(request.GetProposedTransaction()))
	if t.org == "" { // It reads the state or changes the schema.
		return pass()
	}
	return c.await(event{action: proposes, transaction: t}, func() error {
		c.proposals[request.GetTransactionId()] = t
		struck := c.strikes(endorsingFaults...)
		switch struck {
		case crashAfterAdmission:
			return c.crash()
		case slowEndorsers:
			c.timeOut()
			return context.Canceled
		default:
		}
		err := pass()
		switch struck {
		case crashAfterEndorsement:
			return c.crash()
		case lostEndorsement:
			return errUnavailable
		default:
			return err
		}
	})
}

func (c *call) onSubmit(request *gatewaypb.SubmitRequest) error {
	_, again := c.sent.LoadOrStore(request.GetTransactionId(), true)
	return c.await(event{sends, c.proposals[request.GetTransactionId()], !again}, func() error {
		struck := c.strikes(sendingFaults...)
		if slices.Contains([]fault{crashInFlight, delayedEnvelope, falseRefusal, duplicatedEnvelope}, struck) || c.verb == take {
			c.kept = append(c.kept, request)
		}
		switch struck {
		case crashBeforeSending, crashInFlight:
			return c.crash()
		case delayedEnvelope, lostEnvelope:
			c.timeOut()
			return nil
		case falseRefusal:
			return errUnavailable
		case overtaken:
			c.events = append(c.events, c.deliverKept(c.reversed)...)
			synctest.Wait()
		case outdated:
			c.site.upgrade()
		default:
		}
		if c.verb == take {
			return nil
		}
		if struck == crashBeforeSettlement {
			defer func() { c.events = append(c.events, c.order(request)...) }()
			return c.crash()
		}
		commits := c.order(request)
		if len(commits) == 0 {
			c.setBack()
		}
		c.events = append(c.events, commits...)
		if struck == lostReply {
			return errUnavailable
		}
		return nil
	})
}

func (c *call) onReceive() error {
	if c.strikes(brokenStream) != "" {
		return errUnavailable
	}
	return nil
}

// crash closes the client while the call stands still, so that it gets no chance to tidy up.
func (c *call) crash() error {
	c.crashed = true
	c.kill(c.actor)
	c.giveUp()
	return context.Canceled
}

func (c *call) timeOut() {
	c.timedOut = true
	c.giveUp()
}

// setBack notes that the call got no further. If that may be due to a lagging peer,
// either the peer catches up in the end or the caller gives up.
func (c *call) setBack() {
	if !c.site.lagging {
		return
	}
	if c.setbacks++; c.setbacks < patience {
		return
	}
	if c.impatient {
		c.count("a caller gives up on a lagging peer")
		c.timeOut()
		return
	}
	c.count("a caller outwaits a lagging peer")
	c.site.catchUp()
}

func (c *call) cutShort() bool { return c.crashed || c.timedOut }
