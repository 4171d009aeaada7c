// Package remote is a pool that a service keeps.
package remote

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/foresee-ledger/foresee/client/internal/api"
	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
)

// patience is how long a call goes on trying replicas that are down or busy.
const patience = 3 * time.Second

// Pool is a [pool.Interface]. Like a local pool, it answers for at least the
// blocks that the caller's mirror has.
type Pool struct {
	caller *poolhttp.Caller
	mirror *mirror.Mirror
	msp    string
	bind   func(ctx context.Context, id string) error
	id     atomic.Pointer[string] // once bind has accepted it
}

// New returns the pool at the URLs, which name its replicas. With an organisation,
// the service refuses a certificate of any other. It makes no call.
func New(urls string, config *tls.Config, m *mirror.Mirror, msp string) (*Pool, error) {
	caller, err := poolhttp.NewCaller(urls, config, patience)
	return &Pool{caller: caller, mirror: m, msp: msp}, err
}

// Bound makes the first call pass the pool's id to bind, and no later call go to
// a pool with another. Call it before any other method.
func (p *Pool) Bound(bind func(ctx context.Context, id string) error) *Pool {
	p.bind = bind
	return p
}

// Close drops the connections.
func (p *Pool) Close() error {
	p.caller.Close()
	return nil
}

// none is the body of a call that has none.
type none struct{}

func call[Answer, Body any](ctx context.Context, p *Pool, method, path string, body Body) (answer Answer, err error) {
	if err := p.identify(ctx); err != nil {
		return answer, err
	}
	answer, err = send[Answer](ctx, p, method, path, body)
	return answer, api.Explain(err)
}

// identify has bind accept the pool's id, unless it has.
func (p *Pool) identify(ctx context.Context) error {
	if p.bind == nil || p.id.Load() != nil {
		return nil
	}
	identity, err := send[api.Identity](ctx, p, http.MethodGet, "identity", none{})
	if err != nil { // Only the question has been sent, so nothing is in doubt.
		return api.Explain(poolhttp.Certain(err))
	}
	if err := p.bind(ctx, identity.ID); err != nil {
		return err
	}
	p.id.Store(&identity.ID)
	return nil
}

func send[Answer, Body any](ctx context.Context, p *Pool, method, path string, body Body) (answer Answer, err error) {
	r := poolhttp.Request{Method: method, Path: "/v1/" + path, Header: http.Header{}}
	if method != http.MethodGet {
		if r.Body, err = json.Marshal(body); err != nil {
			return answer, err
		}
	}
	tip, err := p.mirror.View().Tip(ctx)
	if err != nil {
		return answer, err
	}
	if tip.Hash != nil {
		r.Header.Set(poolhttp.BlockHeader, fmt.Sprintf("%d:%x", tip.Height, tip.Hash))
	}
	r.Header.Set(poolhttp.DeploymentHeader, p.mirror.Deployment())
	r.Header.Set(poolhttp.MSPHeader, p.msp)
	if id := p.id.Load(); id != nil {
		r.Header.Set(poolhttp.PoolHeader, *id)
	}
	data, err := p.caller.Do(ctx, r)
	if err != nil {
		return answer, err
	}
	if err := json.Unmarshal(data, &answer); err != nil {
		return answer, fmt.Errorf("read the pool service's answer, though %w: %w", poolhttp.ErrMayHaveActed, err)
	}
	return answer, nil
}

// typed reads an answer by the schema, which the service may know a later version of.
func typed[T any](ctx context.Context, p *Pool, convert func(*model.Schema) (T, error)) (converted T, err error) {
	if schema := p.mirror.View().Schema; schema != nil {
		if converted, err = convert(schema); err == nil {
			return converted, nil
		}
	}
	view, err := p.mirror.Sync(ctx)
	if err != nil {
		return converted, err
	}
	if view.Schema == nil {
		return converted, fault.ErrNoSchema
	}
	if converted, err = convert(view.Schema); err != nil {
		return converted, fmt.Errorf("read the pool service's answer: %w", err)
	}
	return converted, nil
}

// Admit is [pool.Pool.Admit]. If its error matches [poolhttp.ErrMayHaveActed], the
// entry may be pending.
func (p *Pool) Admit(ctx context.Context, r pool.Request) (pool.Answer, error) {
	r.Asked = time.Now()
	submission, err := api.FromRequest(r)
	if err != nil {
		return pool.Answer{}, err
	}
	e, err := call[api.Entry](ctx, p, http.MethodPost, "entries", submission)
	if err != nil {
		return pool.Answer{}, err
	}
	a, err := typed(ctx, p, e.Answer)
	if err != nil {
		return a, errors.Join(err, poolhttp.ErrMayHaveActed)
	}
	return a, nil
}

// Load is [pool.Pool.Load], but in as many batches as the service's limit needs.
func (p *Pool) Load(ctx context.Context, requests []pool.Request) error {
	rest, err := api.Each(requests, api.FromRequest)
	for len(rest) > 0 && err == nil {
		n := 1
		for size := len(rest[0].Rows); n < min(len(rest), 500) && size+len(rest[n].Rows) < poolhttp.MaxRequestBytes/4; n++ {
			size += len(rest[n].Rows)
		}
		_, err = call[none](ctx, p, http.MethodPost, "load", api.Batch{Entries: rest[:n]})
		rest = rest[n:]
	}
	return err
}

// DryRun is [pool.Pool.DryRun].
func (p *Pool) DryRun(ctx context.Context, r pool.Request, source *pool.Source, limit int) (pool.Report, error) {
	candidate, err := api.FromRequest(r)
	if err != nil {
		return pool.Report{}, err
	}
	report, err := call[api.Report](ctx, p, http.MethodPost, "check", api.Question{Candidate: &candidate, Rules: (*api.Rules)(source), Limit: limit})
	if err != nil {
		return pool.Report{}, err
	}
	return typed(ctx, p, report.Report)
}

func entry[Body any](ctx context.Context, p *Pool, method, path string, body Body) (pool.Answer, error) {
	e, err := call[api.Entry](ctx, p, method, path, body)
	if err != nil {
		return pool.Answer{}, err
	}
	return typed(ctx, p, e.Answer)
}

// Get is [pool.Pool.Get].
func (p *Pool) Get(ctx context.Context, _, name string) (pool.Answer, error) {
	return entry(ctx, p, http.MethodGet, "entry?id="+url.QueryEscape(name), none{})
}

// Advance is [pool.Pool.Advance].
func (p *Pool) Advance(ctx context.Context, _ string, step pool.Step) (pool.Answer, error) {
	a, err := entry(ctx, p, http.MethodPost, "progress", api.FromStep(step))
	failure, answered := errors.AsType[*poolhttp.Error](err)
	if !answered || failure.Code != poolhttp.HeldBack {
		return a, err
	}
	var e api.Entry
	if json.Unmarshal(failure.Entry, &e) != nil || e.Cause == "" {
		return a, err
	}
	return typed(ctx, p, e.Answer)
}

// Pending is [pool.Pool.Pending].
func (p *Pool) Pending(ctx context.Context) ([]pool.Answer, error) {
	list, err := call[api.Pending](ctx, p, http.MethodGet, "entries", none{})
	if err != nil {
		return nil, err
	}
	return typed(ctx, p, func(schema *model.Schema) ([]pool.Answer, error) {
		return api.Each(list.Pending, func(e api.Entry) (pool.Answer, error) { return e.Answer(schema) })
	})
}

// Ready is [pool.Pool.Ready].
func (p *Pool) Ready(ctx context.Context, _ string) ([]string, error) {
	list, err := call[api.Ready](ctx, p, http.MethodGet, "ready", none{})
	return list.Ready, err
}

// Copy is [pool.Pool.Copy], with a view from the caller's mirror. That has every
// block that the service had, so what has left the pool by committing is in it.
func (p *Pool) Copy(ctx context.Context, extent pool.Extent) (pool.Copy, error) {
	path := "pool"
	if extent == pool.WithDead {
		path += "?dead=true"
	}
	content, err := call[api.Content](ctx, p, http.MethodGet, path, none{})
	if err != nil {
		return pool.Copy{}, err
	}
	if content.Deployment != p.mirror.Deployment() || len(content.Pending) != content.Coverage.Pending {
		return pool.Copy{}, errors.New("the pool service's answer is not the whole content of this ledger's pool")
	}
	view, err := p.mirror.Reach(ctx, channel.Tip{Height: content.Coverage.Height, Hash: content.Hash})
	if err != nil {
		return pool.Copy{}, err
	}
	if view.Schema == nil {
		return pool.Copy{}, fault.ErrNoSchema
	}
	convert := func(e api.Entry) (lifecycle.Entry, error) { return e.Entry(view.Schema) }
	entries, badEntry := api.Each(content.Pending, convert)
	overrides, badOverride := api.Each(content.Overrides, convert)
	dead, badDead := api.Each(content.Dead, convert)
	rules := lang.RereadRules(view.Schema, content.Rules)
	content.Coverage.Height = view.Height
	return pool.Copy{
		Coverage: pool.Coverage(content.Coverage), View: view, Entries: entries, Rules: rules, RulesSource: content.Rules, Overrides: overrides, Dead: dead,
	}, errors.Join(badEntry, badOverride, badDead)
}

// Rules is [pool.Pool.Rules].
func (p *Pool) Rules(ctx context.Context) (string, error) {
	rules, err := call[api.Rules](ctx, p, http.MethodGet, "rules", none{})
	return rules.Text, err
}

// SetRules is [pool.Pool.SetRules].
func (p *Pool) SetRules(ctx context.Context, _ string, source pool.Source) error {
	_, err := call[api.Rules](ctx, p, http.MethodPut, "rules", api.Rules(source))
	return err
}
