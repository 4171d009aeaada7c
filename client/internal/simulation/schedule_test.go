package simulation_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"

	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"

	"github.com/foresee-ledger/foresee/client"
)

// sabotage switches one of the product's defences off.
type sabotage int

const (
	nothing     sabotage = iota
	noAdmission          // every submission is forced
	noExclusion          // a reissue is an ordinary submission
)

const memberCap = 100

// attempt is one transaction that the application asked for.
type attempt struct {
	id       string
	chain    string   // the id of the first attempt at the same payment
	payment  *payment // nil for a cancel, and for the member
	call     func(context.Context, *client.Client) (client.Entry, error)
	accepted bool // the application saw it pending, or its proposal left the process
}

// schedule is one member's work, by two processes that share a home. The seed
// fixes the calls and the dice; goroutines' timing may still vary which call
// meets which fault.
type schedule struct {
	*site
	name      string
	sabotage  sabotage
	processes []*process
	dice      *rand.Rand // for calls
	attempts  []*attempt

	mu       sync.Mutex // guards the rest
	luck     *rand.Rand // for faults
	inFlight []*gatewaypb.SubmitRequest
	tally    map[string]int
}

func (s *schedule) run() {
	s.call(s.newAttempt("", nil, client.Structs("Member", member{s.name, memberCap}), nil))
	for range 6 + s.dice.IntN(6) {
		earlier := s.attempts[s.dice.IntN(len(s.attempts))]
		replaceable := earlier.accepted && earlier != s.attempts[0]
		switch roll := s.dice.IntN(12); {
		case roll < 2 && replaceable:
			s.call(s.newPayment(earlier))
		case roll < 3 && replaceable && s.sabotage != noExclusion:
			s.call(s.newAttempt(earlier.chain, nil, client.Rows{}, earlier))
		case roll == 3:
			s.call(earlier)
		case roll == 4 && earlier.accepted:
			s.under(nil, func(ctx context.Context, c *client.Client) (client.Entry, error) { return c.Release(ctx, earlier.id) })
		case roll == 5:
			s.under(nil, func(ctx context.Context, c *client.Client) (client.Entry, error) {
				_, err := c.Resume(ctx)
				return client.Entry{}, err
			})
		case roll < 8 && roll > 5:
			s.arrive()
		default:
			s.call(s.newPayment(nil))
		}
	}
}

// newPayment draws from few invoices, so that some payments are careless retries.
// A reissue may correct the invoice, and then no rule ties it to the original.
func (s *schedule) newPayment(replaces *attempt) *attempt {
	p := &payment{s.nextID(), fmt.Sprint(s.name, "-invoice-", s.dice.IntN(4)), s.name, 10 + s.dice.IntN(50)}
	chain := ""
	if replaces != nil {
		if chain = replaces.chain; replaces.payment != nil && s.dice.IntN(2) == 0 {
			p.Invoice = replaces.payment.Invoice
		}
	}
	return s.newAttempt(chain, p, client.Structs("Payment", *p), replaces)
}

func (s *schedule) nextID() string { return fmt.Sprint(s.name, "-", len(s.attempts)) }

func (s *schedule) newAttempt(chain string, p *payment, rows client.Rows, replaces *attempt) *attempt {
	a := &attempt{id: s.nextID(), chain: chain, payment: p}
	if chain == "" {
		a.chain = a.id
	}
	options := []client.SubmitOption{client.WithID(a.id)}
	if s.dice.IntN(4) == 0 {
		options = append(options, client.WithHold())
	}
	if s.sabotage == noAdmission {
		options = append(options, client.WithForce())
	}
	a.call = func(ctx context.Context, c *client.Client) (client.Entry, error) {
		if replaces == nil || s.sabotage == noExclusion {
			return c.Submit(ctx, rows, options...)
		}
		return c.Reissue(ctx, []string{replaces.id}, rows, options...)
	}
	s.attempts = append(s.attempts, a)
	return a
}

func (s *schedule) call(a *attempt) { s.under(a, a.call) }

// chance rolls for a fault that strikes once in n times, and counts it.
func (s *schedule) chance(n int, fault string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.luck.IntN(n) != 0 {
		return false
	}
	s.tally[fault]++
	return true
}

func (s *schedule) count(event string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tally[event]++
}

// under makes one call under faults. At a crash the call is frozen where it stands
// until its client is closed, so it gets no chance to tidy up.
func (s *schedule) under(a *attempt, call func(context.Context, *client.Client) (client.Entry, error)) {
	i := s.dice.IntN(len(s.processes))
	p := s.processes[i]
	ctx, timeOut := context.WithCancel(s.t.Context())
	defer timeOut()
	crashed, closed, returned := make(chan struct{}), make(chan struct{}), make(chan struct{})
	signal := sync.OnceFunc(func() { close(crashed) })
	proposed := false
	p.wire.set(s.faults(timeOut, func() { proposed = true }, func() error {
		signal()
		<-closed
		return context.Canceled
	}))
	var e client.Entry
	var err error
	go func() {
		defer close(returned)
		e, err = call(ctx, p.Client)
	}()
	select {
	case <-crashed:
		p.stop()
		close(closed)
		timeOut()
		<-returned
		e = client.Entry{}
		s.restart(i)
	case <-returned:
		p.wire.set(faults{})
		s.classify(err)
	}
	if a != nil && (proposed || e.Status != "" && e.Status != client.Refused) {
		a.accepted = true
	}
}

func (s *schedule) classify(err error) {
	var refused *client.RefusedError
	var dead *client.DeadError
	var unknown *client.UnknownOutcomeError
	var unsafe *client.UnsafeError
	switch {
	case err == nil:
	case errors.As(err, &unsafe) && unsafe.Cause == client.Replaced:
		s.count("repeat of what was replaced")
	case errors.As(err, &refused):
		s.count("refusal: " + string(refused.Cause))
	case errors.As(err, &dead):
		s.count("death")
	case errors.As(err, &unknown):
		s.count("unknown outcome")
	case !errors.Is(err, client.ErrStale):
		s.t.Errorf("schedule %s: %v", s.name, err)
	}
}

func (s *schedule) faults(timeOut, proposed func(), crash func() error) faults {
	delay := func(request *gatewaypb.SubmitRequest) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.inFlight = append(s.inFlight, request)
	}
	proposed = sync.OnceFunc(proposed)
	return faults{
		endorse: func(pass func() error) error {
			if proposed(); s.chance(20, "crash after admission") {
				return crash()
			}
			err := pass()
			if s.chance(20, "crash after endorsement") {
				return crash()
			} else if s.chance(20, "lost endorsement") {
				return errUnavailable
			}
			return err
		},
		submit: func(request *gatewaypb.SubmitRequest, pass func() error) error {
			switch {
			case s.chance(16, "crash before sending"):
				return crash()
			case s.chance(12, "crash with the envelope on its way"):
				delay(request)
				return crash()
			case s.chance(4, "delayed envelope"):
				delay(request)
				timeOut()
				return nil
			case s.chance(10, "lost envelope"):
				timeOut()
				return nil
			case s.chance(10, "refusal that arrives all the same"):
				delay(request)
				return errUnavailable
			case s.chance(5, "duplicated envelope"):
				delay(request)
			}
			err := pass()
			if s.chance(10, "crash before settlement") {
				return crash()
			} else if s.chance(8, "lost reply") {
				return errUnavailable
			}
			return err
		},
		receive: func() error {
			if s.chance(12, "broken block stream") {
				return errUnavailable
			}
			return nil
		},
	}
}

// restart sometimes finds the files gone that a power failure may set back.
func (s *schedule) restart(i int) {
	if s.chance(20, "lost mirror and outbox") {
		s.processes[1-i].stop()
		for _, pattern := range []string{"mirror.db*", "outbox.db*"} {
			paths, err := filepath.Glob(filepath.Join(s.home, pattern))
			s.succeed(err)
			for _, path := range paths {
				s.succeed(os.Remove(path))
			}
		}
		s.processes[1-i] = s.start(client.Config{})
	}
	s.processes[i] = s.start(client.Config{})
}

// arrive commits some of the delayed envelopes, in any order, in one block.
func (s *schedule) arrive() {
	s.mu.Lock()
	s.luck.Shuffle(len(s.inFlight), func(i, j int) { s.inFlight[i], s.inFlight[j] = s.inFlight[j], s.inFlight[i] })
	n := min(1+s.luck.IntN(3), len(s.inFlight))
	block := s.inFlight[:n]
	s.inFlight = s.inFlight[n:]
	s.tally["late envelope"] += n
	s.mu.Unlock()
	s.deliver(block...)
}
