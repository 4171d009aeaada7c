package service

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"

	"github.com/foresee-ledger/foresee/client/internal/api"
	"github.com/foresee-ledger/foresee/client/internal/audit"
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/client/internal/survey"
	"github.com/foresee-ledger/foresee/engine/lang"
)

// maxFindings bounds a check's limit.
const maxFindings = 1000

// alone waits for a turn at work whose cost grows with the pool.
func (s *replica) alone(r *request, work func() (answer, error)) (answer, error) {
	select {
	case s.heavy <- struct{}{}:
		defer func() { <-s.heavy }()
		return work()
	case <-r.Context().Done():
		return answer{}, r.Context().Err()
	}
}

func (s *replica) check(r *request) (answer, error) {
	q, err := body[api.Question](r)
	if err != nil {
		return answer{}, err
	}
	if q.Limit < 0 || q.Limit > maxFindings {
		return answer{}, fault.Invalidf(`"limit" is %d, and must be from 1 to %d`, q.Limit, maxFindings)
	}
	view, err := s.view(r, true)
	if err != nil {
		return answer{}, err
	}
	var candidate *pool.Request
	if q.Candidate != nil {
		asked, err := r.own(view.Schema, *q.Candidate)
		if err != nil {
			return answer{}, err
		}
		candidate = &asked
	}
	if candidate != nil && q.Rules == nil {
		return reportAnswer(s.pool.DryRun(r.Context(), *candidate, nil, q.Limit))
	}
	return s.alone(r, func() (answer, error) {
		if candidate != nil {
			return reportAnswer(s.pool.DryRun(r.Context(), *candidate, (*pool.Source)(q.Rules), q.Limit))
		}
		c, err := s.pool.Copy(r.Context(), pool.WithoutDead)
		if err != nil {
			return answer{}, err
		}
		return reportAnswer(c.Check(r.Context(), (*pool.Source)(q.Rules), q.Limit, s.Budget))
	})
}

func reportAnswer(report pool.Report, err error) (answer, error) {
	if err != nil {
		return answer{}, err
	}
	return jsonAnswer(api.FromReport(report))
}

func (s *replica) content(r *request) (answer, error) {
	return s.alone(r, func() (answer, error) {
		if _, err := s.view(r, false); err != nil {
			return answer{}, err
		}
		extent := pool.WithoutDead
		if r.URL.Query().Get("dead") == "true" {
			extent = pool.WithDead
		}
		c, err := s.pool.Copy(r.Context(), extent)
		if err != nil {
			return answer{}, err
		}
		convert := func(e lifecycle.Entry) (api.Entry, error) { return api.FromAnswer(pool.Answer{Entry: e}, r.caller.MSP) }
		tip, badTip := c.View.Tip(r.Context())
		pending, badEntry := api.Each(c.Entries, convert)
		overrides, badOverride := api.Each(c.Overrides, convert)
		dead, badDead := api.Each(c.Dead, convert)
		return jsonAnswer(api.Content{
			Deployment: s.mirror.Deployment(), Coverage: api.Coverage(c.Coverage), Hash: tip.Hash, Rules: c.RulesSource,
			Pending: pending, Overrides: overrides, Dead: dead,
		}, cmp.Or(badTip, badEntry, badOverride, badDead))
	})
}

func (s *replica) rules(r *request) (answer, error) {
	source, err := s.pool.Rules(r.Context())
	return jsonAnswer(api.Rules{Text: source}, err)
}

func (s *replica) setRules(r *request) (answer, error) {
	rules, err := body[api.NewRules](r)
	if err != nil {
		return answer{}, err
	}
	if rules.Text == nil { // An empty object must not wipe the rules.
		return answer{}, fault.Invalidf(`the request has no "source"`)
	}
	if _, err := s.view(r, false); err != nil {
		return answer{}, err
	}
	kept := api.Rules{Text: lang.PortableRules(rules.File, *rules.Text)}
	return jsonAnswer(kept, s.pool.SetRules(r.Context(), r.caller.MSP, pool.Source{File: rules.File, Text: *rules.Text}))
}

func (s *replica) scan(r *request, render func(audit.Report) (answer, error)) (answer, error) {
	return s.alone(r, func() (answer, error) {
		report, err := survey.Audit(r.Context(), s.mirror, []survey.Source{{Name: r.Host, Pool: s.pool}}, survey.Options{Budget: s.Budget})
		if err != nil {
			return answer{}, err
		}
		return render(report)
	})
}

func (s *replica) audit(r *request) (answer, error) {
	return s.scan(r, func(report audit.Report) (answer, error) {
		data, err := json.Marshal(report) // as the CLI does
		return answer{http.StatusOK, "application/json", data}, err
	})
}

func (s *replica) page(r *request) (answer, error) {
	return s.scan(r, func(report audit.Report) (answer, error) {
		var page bytes.Buffer
		err := report.WriteHTML(&page, true)
		return answer{http.StatusOK, "text/html; charset=utf-8", page.Bytes()}, err
	})
}
