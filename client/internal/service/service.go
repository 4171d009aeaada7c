// Package service offers a pool over HTTP, as openapi.yaml describes.
package service

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/access"
	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/home"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/client/internal/postgres"
	"github.com/foresee-ledger/foresee/internal/loopback"
)

// drainTime is how long requests in progress may take at shutdown.
const drainTime = 20 * time.Second

// Config says what a service offers, and to whom.
type Config struct {
	Channel *channel.Channel
	// Home has the mirror, and the pool too unless Database is a PostgreSQL URL.
	Home, Database string
	// Address is the host and port to listen on.
	Address string
	// Policy and Certificate turn mutual TLS on. Without them the service listens
	// only on loopback, and takes callers at their word.
	Policy      *access.Policy
	Certificate tls.Certificate
	// Budget bounds a check or an audit.
	Budget time.Duration
	// Rate is in requests a second for each organisation, with bursts of twice that.
	Rate int
	Log  *slog.Logger
	// Ready is called with the service's URL once it has caught up with the ledger.
	Ready func(url string)
}

// replica is one running service.
type replica struct {
	Config
	mirror     *mirror.Mirror
	pool       *pool.Pool
	metrics    *metrics
	limiters   sync.Map      // of bucket to *rate.Limiter
	heavy      chan struct{} // bounds the calls that work on a copy of the pool
	synced     atomic.Int64  // when the mirror last had all the peer's blocks, in Unix nanoseconds
	storeWorks atomic.Bool
}

// Run serves until ctx ends, and then finishes the requests in progress.
func Run(ctx context.Context, config Config) (err error) {
	listener, url, err := listen(ctx, config)
	if err != nil {
		return err
	}
	defer listener.Close()
	s := &replica{Config: config, metrics: newMetrics(), heavy: make(chan struct{}, 2)}
	if err := s.open(ctx); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.pool.Close(), s.mirror.Close()) }()
	if err := home.Dir(s.Home).Bind(ctx, s.pool.ID()); err != nil {
		return err
	}
	return s.serve(ctx, listener, url)
}

func listen(ctx context.Context, config Config) (listener net.Listener, url string, err error) {
	host, port, err := net.SplitHostPort(config.Address)
	switch {
	case err != nil:
		return nil, "", err
	case config.Policy == nil && !loopback.IsHost(host):
		return nil, "", fmt.Errorf("without TLS the pool service listens only on loopback, such as 127.0.0.1, and not on %q", config.Address)
	}
	if listener, err = (&net.ListenConfig{}).Listen(ctx, "tcp", net.JoinHostPort(loopback.Numeric(host), port)); err != nil {
		return nil, "", err
	}
	if config.Policy == nil {
		return listener, "http://" + listener.Addr().String(), nil
	}
	return tls.NewListener(listener, config.Policy.ServerTLS(config.Certificate)), "https://" + listener.Addr().String(), nil
}

func (s *replica) open(ctx context.Context) (err error) {
	config := pool.Config{Budget: s.Budget, Restored: func(putBack int) {
		s.Log.Warn("the pool's database has gone back, as after a restore: it lacks what was admitted since, "+
			"except for the signed transactions that this replica put back", "put_back", putBack)
	}}
	if s.Database == "" {
		s.mirror, s.pool, err = home.Dir(s.Home).Pool(ctx, s.Channel, config)
		return err
	}
	store, err := postgres.Open(ctx, s.Database, s.Budget)
	if err != nil {
		return err
	}
	s.mirror, s.pool, err = home.Dir(s.Home).PoolIn(ctx, store, s.Channel, config)
	return err
}

func (s *replica) serve(ctx context.Context, listener net.Listener, url string) error {
	life, end := context.WithCancel(context.WithoutCancel(ctx))
	server := &http.Server{
		Handler: s.routes(), BaseContext: func(net.Listener) context.Context { return life },
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: time.Minute, WriteTimeout: 2*s.Budget + 2*time.Minute, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 16 << 10, ErrorLog: slog.NewLogLogger(s.Log.Handler(), slog.LevelWarn),
	}
	var background sync.WaitGroup
	defer background.Wait()
	defer end()
	failed := make(chan error, 2)
	background.Go(func() { failed <- s.follow(life, sync.OnceFunc(func() { s.announce(life, url) })) })
	background.Go(func() { failed <- server.Serve(listener) })
	s.Log.Info("listening", "url", url, "deployment", s.mirror.Deployment())
	select {
	case err := <-failed:
		return errors.Join(err, server.Close())
	case <-ctx.Done():
	}
	drain, cancel := context.WithTimeout(life, drainTime)
	defer cancel()
	if err := server.Shutdown(drain); err != nil {
		s.Log.Warn("cut off the requests in progress", "error", err)
		return server.Close()
	}
	s.Log.Info("stopped")
	return nil
}

func (s *replica) announce(ctx context.Context, url string) {
	if rules, err := s.pool.Rules(ctx); err == nil && rules == "" {
		s.Log.Warn("the pool has no rules, so it admits everything that the schema does")
	}
	s.Ready(url)
}
