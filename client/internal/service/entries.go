package service

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"

	"github.com/foresee-ledger/foresee/client/internal/access"
	"github.com/foresee-ledger/foresee/client/internal/api"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
)

// own reads a submission, which must be in the caller's own name.
func (r *request) own(schema *model.Schema, submission api.Submission) (pool.Request, error) {
	if r.caller.MSP == "" {
		return pool.Request{}, fmt.Errorf("without TLS, name the organisation in the header %s", poolhttp.MSPHeader)
	}
	submission.MSP = cmp.Or(submission.MSP, r.caller.MSP)
	if err := r.actAs(submission.MSP); err != nil {
		return pool.Request{}, err
	}
	return submission.Request(schema)
}

func (s *replica) admit(r *request) (answer, error) {
	submission, err := body[api.Submission](r)
	if err == nil && submission.Force {
		err = r.need(access.Override)
	} else if err == nil && submission.Registered {
		err = r.need(access.Register)
	}
	if err != nil {
		return answer{}, err
	}
	view, err := s.view(r, true)
	if err != nil {
		return answer{}, err
	}
	asked, err := r.own(view.Schema, submission)
	if err != nil {
		return answer{}, err
	} else if len(asked.Rows)+len(asked.Replaces)+len(asked.Claims) == 0 && !asked.Registered {
		return answer{}, errors.New("the transaction has no rows, and replaces nothing")
	}
	admission, err := s.pool.Admit(r.Context(), asked)
	return s.admitted(r, "submission", admission, err)
}

func (s *replica) tap(r *request) (answer, error) {
	proposal, err := body[poolhttp.Proposal](r)
	if err != nil {
		return answer{}, err
	} else if channel, _, _ := strings.Cut(s.mirror.Deployment(), "/"); proposal.Channel != channel {
		return answer{}, fail(poolhttp.OtherLedger, "the pool service is for the channel %q, not %q", channel, proposal.Channel)
	} else if len(proposal.References) == 0 {
		return answer{}, errors.New("the proposal has no references")
	} else if err := s.checkFresh(); err != nil {
		return answer{}, err
	}
	schema := s.mirror.View().Schema
	if schema == nil || s.mirror.View().Definition.Version < proposal.SchemaVersion {
		return answer{}, stale(errors.New("it does not have the latest schema yet"))
	}
	asked, err := api.Submission{
		ID: proposal.TxID, MSP: proposal.MSP, Ref: proposal.References[0], Claims: proposal.References[1:], Rows: proposal.Rows, Registered: true,
	}.Request(schema)
	if err != nil {
		return answer{}, err
	}
	admission, err := s.pool.Observe(r.Context(), asked, proposal.Gate)
	return s.admitted(r, "tap", admission, err)
}

// admitted answers 409 for what cannot commit, so that a caller that looks only at
// the HTTP status does not go on to send it.
func (s *replica) admitted(r *request, source string, admission pool.Admission, err error) (answer, error) {
	if err != nil {
		return answer{}, err
	}
	s.metrics.admissions.WithLabelValues(source, string(admission.Status), string(admission.Cause)).Inc()
	r.notes = append(r.notes, slog.String("id", admission.ID), slog.String("owner", admission.MSP), slog.String("status", string(admission.Status)),
		slog.Bool("forced", admission.Forced), slog.Bool("objected", admission.Objected))
	a, err := jsonAnswer(api.FromAdmission(admission))
	if admission.Status == pool.Refused || admission.Status == pool.Dead || admission.Objected {
		a.status = http.StatusConflict
	}
	return a, err
}

func (s *replica) load(r *request) (answer, error) {
	batch, err := body[api.Batch](r)
	if err = cmp.Or(err, r.need(access.Submit)); err != nil {
		return answer{}, err
	}
	view, err := s.view(r, false)
	if err != nil {
		return answer{}, err
	}
	requests, err := api.Each(batch.Entries, func(submission api.Submission) (pool.Request, error) { return r.own(view.Schema, submission) })
	if err != nil {
		return answer{}, err
	}
	r.notes = append(r.notes, slog.Int("entries", len(requests)))
	return jsonAnswer(struct{}{}, s.pool.Load(r.Context(), requests))
}

func detailAnswer(d pool.Detail, err error) (answer, error) {
	if err != nil {
		return answer{}, err
	}
	return jsonAnswer(api.FromDetail(d))
}

func (s *replica) entry(r *request) (answer, error) {
	if _, err := s.view(r, false); err != nil {
		return answer{}, err
	}
	return detailAnswer(s.pool.Get(r.Context(), r.URL.Query().Get("id")))
}

func (s *replica) pending(r *request) (answer, error) {
	return s.alone(r, func() (answer, error) {
		if _, err := s.view(r, false); err != nil {
			return answer{}, err
		}
		details, err := s.pool.Pending(r.Context())
		if err != nil {
			return answer{}, err
		}
		entries, err := api.Each(details, api.FromDetail)
		return jsonAnswer(api.Pending{Pending: entries}, err)
	})
}

func (s *replica) ready(r *request) (answer, error) {
	if _, err := s.view(r, false); err != nil {
		return answer{}, err
	}
	ids, err := s.pool.Ready(r.Context(), r.caller.MSP)
	return jsonAnswer(api.Ready{Ready: ids}, err)
}

func (s *replica) progress(r *request) (answer, error) {
	p, err := body[api.Progress](r)
	if err != nil {
		return answer{}, err
	} else if _, err := s.view(r, false); err != nil {
		return answer{}, err
	} else if err := model.CheckID(p.TxID); err != nil && (p.Step == api.Held || p.TxID != "") {
		return answer{}, fmt.Errorf(`bad "tx_id": %w`, err)
	}
	ctx, msp, id := r.Context(), r.caller.MSP, p.ID
	r.notes = append(r.notes, slog.String("id", fmt.Sprintf("%.256s", id)), slog.String("step", fmt.Sprintf("%.16s", p.Step)))
	switch envelope := (pool.Envelope{ID: id, TxID: p.TxID}); p.Step {
	case api.Held:
		if err := s.pool.Held(ctx, msp, []pool.Envelope{envelope}); err != nil {
			return answer{}, err
		}
		d, err := s.pool.Get(ctx, id)
		return detailAnswer(d, cmp.Or(err, d.CheckOwner(msp)))
	case api.Sending:
		return detailAnswer(s.pool.Sending(ctx, msp, envelope))
	case api.Release:
		return detailAnswer(s.pool.Release(ctx, msp, id))
	case api.Abandon:
		return detailAnswer(s.pool.Abandon(ctx, msp, id, fmt.Sprintf("%.2000s", cmp.Or(p.Reason, "its owner abandoned it"))))
	}
	return answer{}, fmt.Errorf("unknown step %.40q: the steps are %s, %s, %s and %s", p.Step, api.Held, api.Sending, api.Release, api.Abandon)
}
