// Package servicetest starts pool services for tests.
package servicetest

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"testing"
	"time"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client/internal/access"
	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/service"
)

// Options adjust a service.
type Options struct {
	Store Store
	// Database is the URL of a PostgreSQL pool to share, in place of a new one.
	Database string
	// Home is a new folder by default.
	Home string
	// Consortium is a new one by default. Plain turns TLS off.
	Consortium *Consortium
	Plain      bool
	Address    string
	Rate       int
}

// Service is a running replica.
type Service struct {
	*Consortium
	URL string
	// Stop shuts it down, as the end of the test does.
	Stop func()
}

// Start serves the pool of the deployment foresee/foresee, and returns once it is healthy.
func Start(t testing.TB, gw *gateway.Gateway, options Options) *Service {
	t.Helper()
	config := service.Config{
		Channel: channel.New(gw, "foresee", "foresee"), Home: cmp.Or(options.Home, t.TempDir()), Database: options.Database,
		Address: cmp.Or(options.Address, "127.0.0.1:0"), Budget: time.Minute, Rate: cmp.Or(options.Rate, 1_000_000), Log: slog.New(slog.DiscardHandler),
	}
	if options.Store == PostgreSQL && config.Database == "" {
		config.Database = PostgresURL(t)
	}
	started := &Service{Consortium: options.Consortium}
	if !options.Plain {
		if started.Consortium == nil {
			started.Consortium = NewConsortium(t)
		}
		var err error
		config.Policy, err = access.Load(started.Access)
		succeed(t, err)
		config.Certificate = started.TLS(started.Server).Certificates[0]
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(t.Context()))
	listening, ended := make(chan string, 1), make(chan error, 1)
	config.Ready = func(url string) { listening <- url }
	go func() { ended <- service.Run(ctx, config) }()
	select {
	case started.URL = <-listening:
	case err := <-ended:
		t.Error(err)
		cancel()
		t.FailNow()
	}
	started.Stop = sync.OnceFunc(func() {
		cancel()
		succeed(t, <-ended)
	})
	t.Cleanup(started.Stop)
	return started
}
