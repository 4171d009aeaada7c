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
	"golang.org/x/sync/errgroup"

	"github.com/foresee-ledger/foresee/client/internal/api"
	"github.com/foresee-ledger/foresee/client/internal/channel"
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
	if p.bind != nil && p.id.Load() == nil {
		identity, err := send[api.Identity](ctx, p, http.MethodGet, "identity", none{})
		if err != nil { // Only the question has been sent, so nothing is in doubt.
			return answer, api.Explain(poolhttp.Certain(err))
		} else if err := p.bind(ctx, identity.ID); err != nil {
			return answer, err
		}
		p.id.Store(&identity.ID)
	}
	answer, err = send[Answer](ctx, p, method, path, body)
	return answer, api.Explain(err)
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
	} else if tip.Hash != nil {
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
	} else if err := json.Unmarshal(data, &answer); err != nil {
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
	} else if view.Schema == nil {
		return converted, pool.ErrNoSchema
	} else if converted, err = convert(view.Schema); err != nil {
		return converted, fmt.Errorf("read the pool service's answer: %w", err)
	}
	return converted, nil
}

// Admit is [pool.Pool.Admit]. If its error matches [poolhttp.ErrMayHaveActed], the
// entry may be pending.
func (p *Pool) Admit(ctx context.Context, r pool.Request) (pool.Admission, error) {
	r.Asked = time.Now()
	submission, err := api.FromRequest(r)
	if err != nil {
		return pool.Admission{}, err
	}
	e, err := call[api.Entry](ctx, p, http.MethodPost, "entries", submission)
	if err != nil {
		return pool.Admission{}, err
	}
	a, err := typed(ctx, p, e.Admission)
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

func entry[Body any](ctx context.Context, p *Pool, method, path string, body Body) (pool.Detail, error) {
	e, err := call[api.Entry](ctx, p, method, path, body)
	if err != nil {
		return pool.Detail{}, err
	}
	return typed(ctx, p, e.Detail)
}

// Get is [pool.Pool.Get].
func (p *Pool) Get(ctx context.Context, id string) (pool.Detail, error) {
	return entry(ctx, p, http.MethodGet, "entry?id="+url.QueryEscape(id), none{})
}

func (p *Pool) progress(ctx context.Context, id string, step api.Progress) (pool.Detail, error) {
	step.ID = id
	return entry(ctx, p, http.MethodPost, "progress", step)
}

// Held is [pool.Pool.Held].
func (p *Pool) Held(ctx context.Context, _ string, envelopes []pool.Envelope) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(8)
	for _, envelope := range envelopes {
		group.Go(func() error {
			_, err := p.progress(ctx, envelope.ID, api.Progress{Step: api.Held, TxID: envelope.TxID})
			return err
		})
	}
	return group.Wait()
}

// Sending is [pool.Pool.Sending].
func (p *Pool) Sending(ctx context.Context, _ string, envelope pool.Envelope) (pool.Detail, error) {
	return p.progress(ctx, envelope.ID, api.Progress{Step: api.Sending, TxID: envelope.TxID})
}

// Release is [pool.Pool.Release].
func (p *Pool) Release(ctx context.Context, _, id string) (pool.Detail, error) {
	return p.progress(ctx, id, api.Progress{Step: api.Release})
}

// Abandon is [pool.Pool.Abandon].
func (p *Pool) Abandon(ctx context.Context, _, id, reason string) (pool.Detail, error) {
	return p.progress(ctx, id, api.Progress{Step: api.Abandon, Reason: reason})
}

// Pending is [pool.Pool.Pending].
func (p *Pool) Pending(ctx context.Context) ([]pool.Detail, error) {
	list, err := call[api.Pending](ctx, p, http.MethodGet, "entries", none{})
	if err != nil {
		return nil, err
	}
	return typed(ctx, p, func(schema *model.Schema) ([]pool.Detail, error) {
		return api.Each(list.Pending, func(e api.Entry) (pool.Detail, error) { return e.Detail(schema) })
	})
}

// Ready is [pool.Pool.Ready].
func (p *Pool) Ready(ctx context.Context, _ string) ([]string, error) {
	list, err := call[api.Ready](ctx, p, http.MethodGet, "ready", none{})
	return list.Ready, err
}

// Copy is [pool.Pool.Copy], with a view from the caller's mirror. That has every
// block that the service had, so what has left the pool by committing is in it.
func (p *Pool) Copy(ctx context.Context) (c pool.Copy, err error) {
	content, err := call[api.Content](ctx, p, http.MethodGet, "pool", none{})
	if err != nil {
		return c, err
	} else if content.Deployment != p.mirror.Deployment() || len(content.Pending) != content.Coverage.Pending {
		return c, errors.New("the pool service's answer is not the whole content of this ledger's pool")
	}
	c = pool.Copy{Coverage: pool.Coverage(content.Coverage), RulesSource: content.Rules}
	if c.View, err = p.mirror.Reach(ctx, channel.Tip{Height: content.Coverage.Height, Hash: content.Hash}); err != nil {
		return c, err
	} else if c.Height = c.View.Height; c.View.Schema == nil {
		return c, pool.ErrNoSchema
	}
	convert := func(e api.Entry) (pool.Entry, error) {
		d, err := e.Detail(c.View.Schema)
		return d.Entry, err
	}
	if c.Entries, err = api.Each(content.Pending, convert); err != nil {
		return c, err
	} else if c.Overrides, err = api.Each(content.Overrides, convert); err != nil {
		return c, err
	}
	c.Rules, err = lang.ParseRules(c.View.Schema, "the pool's rules", content.Rules)
	return c, err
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
