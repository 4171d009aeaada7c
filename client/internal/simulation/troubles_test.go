package simulation_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
)

func north() client.Rows { return client.Structs("Member", member{"North", memberCap}) }

func running(t *testing.T, config client.Config) *process {
	p := newSite(t).start(config)
	t.Cleanup(p.stop)
	return p
}

func TestATimeoutNamesTheStageTheIDAndTheNextStep(t *testing.T) {
	for stage, f := range map[client.Stage]faults{
		client.StageEndorse: {endorse: func(func() error) error { return errUnavailable }},
		client.StageSubmit:  {submit: func(*gatewaypb.SubmitRequest, func() error) error { return errUnavailable }},
		client.StageCommit:  {submit: func(*gatewaypb.SubmitRequest, func() error) error { return nil }},
	} {
		t.Run(string(stage), func(t *testing.T) {
			t.Parallel()
			p := running(t, client.Config{CommitTimeout: 3 * time.Second})
			p.wire.set(f)
			e, err := p.Submit(t.Context(), north(), client.WithID("T1"))
			outcome, ok := errors.AsType[*client.UnknownOutcomeError](err)
			if !ok || outcome.Stage != stage || outcome.ID != "T1" || outcome.TxID != e.TxID || (e.TxID == "") != (stage == client.StageEndorse) {
				t.Fatalf("got %+v and %#v", e, err)
			}
			if !errors.Is(err, context.DeadlineExceeded) || errors.Is(err, client.ErrUnreachable) || !strings.Contains(err.Error(), "release it again, reissue it or cancel it") {
				t.Errorf("got %v", err)
			}
			p.wire.set(faults{})
			patient := p.wire.start(client.Config{})
			defer patient.stop()
			if e, err := patient.Release(t.Context(), "T1"); err != nil || e.Status != client.Committed {
				t.Errorf("after the trouble: %s, %v", e.Status, err)
			}
		})
	}
}

func TestARefusalDuringAnElectionResendsTheSameBytes(t *testing.T) {
	p := running(t, client.Config{})
	var sent []*gatewaypb.SubmitRequest
	p.wire.set(faults{submit: func(request *gatewaypb.SubmitRequest, pass func() error) error {
		if sent = append(sent, proto.CloneOf(request)); len(sent) < 4 {
			return errUnavailable
		}
		return pass()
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
}

func TestAnEnvelopeThatTheOrdererLosesIsSentAgain(t *testing.T) {
	t.Parallel()
	p, sends := running(t, client.Config{}), 0
	p.wire.set(faults{submit: func(_ *gatewaypb.SubmitRequest, pass func() error) error {
		if sends++; sends == 1 {
			return nil
		}
		return pass()
	}})
	if e, err := p.Submit(t.Context(), north()); err != nil || e.Status != client.Committed {
		t.Errorf("got %s and %v", e.Status, err)
	}
}

func TestAStaleMirrorGivesUnknown(t *testing.T) {
	p, ctx := running(t, client.Config{}), t.Context()
	p.wire.succeed(p.wire.ledger.Upgrade(ctx))
	p.wire.set(faults{receive: func() error { return errUnavailable }})
	if report, err := p.Check(ctx); err != nil || report.Verdict() != dcsat.Unknown || !strings.Contains(report.Results[0].Reason, "behind") {
		t.Errorf("check: got %v and %v", report, err)
	}
	if _, err := p.Submit(ctx, north(), client.WithForce()); !errors.Is(err, client.ErrStale) {
		t.Errorf("submit: got %v", err)
	}
	p.wire.set(faults{})
	if report, err := p.Check(ctx); err != nil || report.Verdict() != dcsat.Safe {
		t.Errorf("once the stream is back: got %v and %v", report, err)
	}
}
