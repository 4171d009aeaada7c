package simulation_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
)

func north() client.Rows { return client.JSON([]byte(`{"Account": [["book", "North", 100]]}`)) }

// running runs a test on one process, under a clock that skips its waits.
func running(t *testing.T, test func(*testing.T, *site, *process)) {
	synctest.Test(t, func(t *testing.T) {
		s := newSiteWithSchema(t)
		defer s.close()
		p := s.process(actor{0, org1})
		s.succeed(p.SetRules(t.Context(), "rules.dl", dlRules[:1].source("book")))
		test(t, s, p)
	})
}

func TestATimeoutNamesTheStageTheIDAndTheNextStep(t *testing.T) {
	for stage, f := range map[client.Stage]hooks{
		client.StageEndorse: {endorse: func(*gatewaypb.EndorseRequest, func() error) error { return errUnavailable }},
		client.StageSubmit:  {submit: func(*gatewaypb.SubmitRequest) error { return errUnavailable }},
		client.StageCommit:  {submit: func(*gatewaypb.SubmitRequest) error { return nil }},
	} {
		t.Run(string(stage), func(t *testing.T) {
			running(t, func(t *testing.T, s *site, patient *process) {
				p := s.start(actor{0, org1}, client.Config{CommitTimeout: 3 * time.Second})
				defer p.Close()
				p.wire.set(f)
				e, err := p.Submit(t.Context(), north(), client.WithID("T1"))
				outcome, ok := errors.AsType[*client.UnknownOutcomeError](err)
				if !ok || outcome.Stage != stage || outcome.ID != "T1" || outcome.TxID != e.TxID || (e.TxID == "") != (stage == client.StageEndorse) {
					t.Fatalf("got %+v and %#v", e, err)
				}
				if !errors.Is(err, context.DeadlineExceeded) || errors.Is(err, client.ErrUnreachable) || !strings.Contains(err.Error(), "release it again, reissue it or cancel it") {
					t.Errorf("got %v", err)
				}
				if e, err := patient.Release(t.Context(), "T1"); err != nil || e.Status != client.Committed {
					t.Errorf("after the trouble: %s, %v", e.Status, err)
				}
			})
		})
	}
}

func TestARefusalDuringAnElectionResendsTheSameBytes(t *testing.T) {
	running(t, func(t *testing.T, s *site, p *process) {
		var sent []*gatewaypb.SubmitRequest
		p.wire.set(hooks{submit: func(request *gatewaypb.SubmitRequest) error {
			if sent = append(sent, proto.CloneOf(request)); len(sent) < 4 {
				return errUnavailable
			}
			s.order(request)
			return nil
		}})
		e, err := p.Submit(t.Context(), north())
		if err != nil || e.TxID != sent[0].GetTransactionId() || len(sent) != 4 {
			t.Fatalf("got %+v and %v after %d sends", e, err, len(sent))
		}
		for _, request := range sent {
			if !proto.Equal(request, sent[0]) {
				t.Error("the envelopes differ")
			}
		}
	})
}

func TestAnEnvelopeThatTheOrdererLosesIsSentAgain(t *testing.T) {
	running(t, func(t *testing.T, s *site, p *process) {
		sends := 0
		p.wire.set(hooks{submit: func(request *gatewaypb.SubmitRequest) error {
			if sends++; sends == 1 {
				return nil
			}
			s.order(request)
			return nil
		}})
		if e, err := p.Submit(t.Context(), north()); err != nil || e.Status != client.Committed {
			t.Errorf("got %s and %v", e.Status, err)
		}
	})
}

func TestAStaleMirrorGivesUnknown(t *testing.T) {
	running(t, func(t *testing.T, s *site, p *process) {
		ctx := t.Context()
		p.wire.set(hooks{receive: func() error { return errUnavailable }})
		s.upgrade()
		if report, err := p.Check(ctx); err != nil || report.Verdict() != dcsat.Unknown || !strings.Contains(report.Results[0].Reason, "behind") {
			t.Errorf("check: got %v and %v", report, err)
		}
		if _, err := p.Submit(ctx, north(), client.WithForce()); !errors.Is(err, client.ErrStale) {
			t.Errorf("submit: got %v", err)
		}
		p.wire.set(hooks{})
		if report, err := p.Check(ctx); err != nil || report.Verdict() != dcsat.Safe {
			t.Errorf("once the stream is back: got %v and %v", report, err)
		}
	})
}
