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
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
)

// own reads a submission, which must be in the caller's own name.
func (r *request) own(schema *model.Schema, submission api.Submission) (pool.Request, error) {
	if r.caller.MSP == "" {
		return pool.Request{}, fault.Invalidf("without TLS, name the organisation in the header %s", poolhttp.MSPHeader)
	}
	submission.MSP = cmp.Or(submission.MSP, r.caller.MSP)
	if err := r.actAs(submission.MSP); err != nil {
		return pool.Request{}, err
	}
	return submission.Request(schema)
}

// maySubmit checks the rights that a submission needs beyond that of its route.
func (r *request) maySubmit(submission api.Submission) error {
	switch {
	case submission.Force:
		return r.need(access.Override)
	case submission.Registered:
		return r.need(access.Register)
	}
	return nil
}

func (s *replica) admit(r *request) (answer, error) {
	submission, err := body[api.Submission](r)
	if err != nil {
		return answer{}, err
	}
	if err := r.maySubmit(submission); err != nil {
		return answer{}, err
	}
	view, err := s.view(r, true)
	if err != nil {
		return answer{}, err
	}
	asked, err := r.own(view.Schema, submission)
	if err != nil {
		return answer{}, err
	}
	if len(asked.Rows)+len(asked.Replaces)+len(asked.Claims) == 0 && !asked.Registered {
		return answer{}, fault.Invalidf("the transaction has no rows, and replaces nothing")
	}
	admission, err := s.pool.Admit(r.Context(), asked)
	if err != nil {
		return answer{}, err
	}
	return s.admitted(r, "submission", admission)
}

func (s *replica) tap(r *request) (answer, error) {
	proposal, err := body[poolhttp.Proposal](r)
	if err != nil {
		return answer{}, err
	}
	if channel, _, _ := strings.Cut(s.mirror.Deployment(), "/"); proposal.Channel != channel {
		return answer{}, fail(poolhttp.OtherLedger, "the pool service is for the channel %q, not %q", channel, proposal.Channel)
	}
	if len(proposal.References) == 0 {
		return answer{}, fault.Invalidf("the proposal has no references")
	}
	if err := s.checkFresh(); err != nil {
		return answer{}, err
	}
	view := s.mirror.View()
	if view.Schema == nil || view.Definition.Version < proposal.SchemaVersion {
		return answer{}, stale(errors.New("it does not have the latest schema yet"))
	}
	asked, err := api.Submission{
		ID: proposal.TxID, MSP: proposal.MSP, Ref: proposal.References[0], Claims: proposal.References[1:], Rows: proposal.Rows, Registered: true,
	}.Request(view.Schema)
	if err != nil {
		return answer{}, err
	}
	admission, err := s.pool.Observe(r.Context(), asked, proposal.Gate)
	if err != nil {
		return answer{}, err
	}
	return s.admitted(r, "tap", admission)
}

func (s *replica) admitted(r *request, source string, a pool.Answer) (answer, error) {
	status := string(a.State.Status())
	s.metrics.admissions.WithLabelValues(source, status, string(a.Cause)).Inc()
	r.notes = append(r.notes, slog.String("id", a.ID), slog.String("owner", a.MSP), slog.String("status", status),
		slog.Bool("forced", a.Basis == lifecycle.ByForce), slog.Bool("objected", a.Basis == lifecycle.OverObjection))
	return r.entryAnswer(a, a.Cause != "" || a.State.Dead() || a.State == lifecycle.Objected)
}

// entryAnswer has the status 409 for what must not be sent, so that a caller that
// looks only at the HTTP status does not go on.
func (r *request) entryAnswer(a pool.Answer, doNotSend bool) (answer, error) {
	response, err := jsonAnswer(api.FromAnswer(a, r.caller.MSP))
	if doNotSend {
		response.status = http.StatusConflict
	}
	return response, err
}

func (s *replica) load(r *request) (answer, error) {
	batch, err := body[api.Batch](r)
	if err != nil {
		return answer{}, err
	}
	if err := r.need(access.Submit); err != nil {
		return answer{}, err
	}
	view, err := s.view(r, true)
	if err != nil {
		return answer{}, err
	}
	requests, err := api.Each(batch.Entries, func(submission api.Submission) (pool.Request, error) {
		if err := r.maySubmit(submission); err != nil {
			return pool.Request{}, err
		}
		return r.own(view.Schema, submission)
	})
	if err != nil {
		return answer{}, err
	}
	r.notes = append(r.notes, slog.Int("entries", len(requests)))
	return jsonAnswer(struct{}{}, s.pool.Load(r.Context(), requests))
}

func (s *replica) entry(r *request) (answer, error) {
	if _, err := s.view(r, false); err != nil {
		return answer{}, err
	}
	a, err := s.pool.Get(r.Context(), r.caller.MSP, r.URL.Query().Get("id"))
	if err != nil {
		return answer{}, err
	}
	return r.entryAnswer(a, false)
}

func (s *replica) pending(r *request) (answer, error) {
	return s.alone(r, func() (answer, error) {
		if _, err := s.view(r, false); err != nil {
			return answer{}, err
		}
		pending, err := s.pool.Pending(r.Context())
		if err != nil {
			return answer{}, err
		}
		entries, err := api.Each(pending, func(a pool.Answer) (api.Entry, error) { return api.FromAnswer(a, r.caller.MSP) })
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
	progress, err := body[api.Progress](r)
	if err != nil {
		return answer{}, err
	}
	r.notes = append(r.notes, slog.String("id", fmt.Sprintf("%.256s", progress.ID)), slog.String("step", fmt.Sprintf("%.16s", progress.Step)))
	step, err := progress.PoolStep()
	if err == nil && step.Force {
		err = r.need(access.Override)
	}
	if err != nil {
		return answer{}, err
	}
	if _, err := s.view(r, step.Kind == lifecycle.Release); err != nil {
		return answer{}, err
	}
	a, err := s.pool.Advance(r.Context(), r.caller.MSP, step)
	if err != nil {
		return answer{}, err
	}
	response, err := r.entryAnswer(a, false)
	if a.Cause == "" || err != nil {
		return response, err
	}
	// A failure and not an entry, since callers go on at the status "submitted", which it may have.
	return answer{}, &poolhttp.Error{Code: poolhttp.HeldBack, Message: fmt.Sprintf("%s is pending, but was held back: %s", a.ID, a.Reason), Entry: response.body}
}
