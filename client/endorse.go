package client

import (
	"context"
	"errors"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/internal/wait"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// maxGateRefusals is how often a gate may refuse what this client's pool admits,
// before the entry is given up. That leaves time for a gate whose mirror is a block behind.
const maxGateRefusals = 6

// hold endorses an entry and keeps its envelope back.
func (c *Client) hold(ctx context.Context, a pool.Answer) (pool.Answer, error) {
	tx, a, err := c.endorse(ctx, a)
	if tx == nil {
		return a, err
	}
	unsigned, err := tx.Bytes()
	if err != nil {
		return a, unknown(a, StageEndorse, err)
	}
	if err := c.outbox.Put(ctx, tx.TransactionID(), unsigned); err != nil {
		return a, unknown(a, StageEndorse, err)
	}
	held, err := c.pool.Advance(ctx, a.MSP, pool.Step{Name: a.ID, Kind: lifecycle.Endorse, TxID: tx.TransactionID()})
	if err != nil {
		return a, unknown(a, StageEndorse, err)
	}
	return held, nil
}

// envelope returns the entry's held envelope, or else is endorse.
func (c *Client) envelope(ctx context.Context, a pool.Answer) (*gateway.Transaction, pool.Answer, error) {
	if a.State.Status() != lifecycle.StatusEndorsed {
		return c.endorse(ctx, a)
	}
	unsigned, err := c.outbox.Take(ctx, a.TxID)
	if err != nil {
		return nil, a, unknown(a, StageSubmit, err)
	}
	if tx := c.channel.Restore(unsigned); tx != nil {
		return tx, a, nil
	}
	return c.endorse(ctx, a)
}

// endorse returns a new envelope for the entry, or none if the entry turns out to be
// settled or held back. It waits out peers that are down, ahead of the mirror or
// behind it: no one endorser's refusal is final.
func (c *Client) endorse(ctx context.Context, a pool.Answer) (*gateway.Transaction, pool.Answer, error) {
	arguments, err := a.Append.Arguments()
	if err != nil {
		return nil, a, unknown(a, StageEndorse, err)
	}
	gateRefusals := 0
	for delay := range backoff {
		tx, cause := c.channel.Endorse(ctx, wire.AppendFunction, arguments...)
		if cause == nil {
			return tx, a, nil
		}
		refusal, refused := errors.AsType[*wire.RefusalError](cause)
		if !refused && !channel.Passing(cause) {
			return nil, a, unknown(a, StageEndorse, cause)
		}
		if refused {
			if refusal.Code == wire.NotAdmitted {
				gateRefusals++
			}
			latest, final, err := c.weigh(ctx, a, refusal, gateRefusals)
			if err != nil {
				return nil, a, unknown(a, StageEndorse, errors.Join(cause, err))
			}
			a = latest
			if !a.State.Pending() || a.Cause != "" {
				return nil, a, nil
			}
			if final {
				return nil, a, unknown(a, StageEndorse, cause)
			}
		}
		if err := wait.For(ctx, delay); err != nil {
			return nil, a, unknown(a, StageEndorse, withCause(err, cause))
		}
	}
	return nil, a, nil
}

// weigh sets an endorser's refusal against the client's own view of the ledger, and
// returns the entry as it then stands. If the refusal is final, an entry that has
// never had an envelope is given up. Any other stays pending, since it may still commit.
func (c *Client) weigh(ctx context.Context, a pool.Answer, refusal *wire.RefusalError, gateRefusals int) (latest pool.Answer, final bool, err error) {
	if a, err = c.current(ctx, a.ID); err != nil || !a.State.Pending() {
		return a, false, err
	}
	rows, err := c.mirror.View().Schema.Bind(a.Append.Rows)
	if err != nil {
		return a, false, err
	}
	final = wire.CheckWriter(rows, a.MSP) != nil
	if !final && refusal.Code == wire.NotAdmitted {
		if a, err = c.askOwnJudge(ctx, a); err != nil || a.Cause != "" {
			return a, false, err
		}
		final = gateRefusals >= maxGateRefusals
	}
	if final {
		a, err = c.pool.Advance(ctx, a.MSP, pool.Step{Name: a.ID, Kind: lifecycle.Abandon, Reason: "the chaincode refused it: " + refusal.Reason})
	}
	return a, final, err
}

// askOwnJudge holds an entry back if the client's own pool agrees with a gate that refused it.
func (c *Client) askOwnJudge(ctx context.Context, a pool.Answer) (pool.Answer, error) {
	again := pool.Request{ID: a.ID, Ref: a.Ref(), MSP: a.MSP, Rows: a.Append.Rows, Claims: a.Append.References[1:]}
	report, err := c.pool.DryRun(ctx, again, nil, 0)
	if err == nil && report.Cause.OfRules() {
		a.Cause, a.Reason, a.Report = report.Cause, judge.Objection(report.Report), &report
	}
	return a, err
}
