package survey

import (
	"context"
	"crypto/tls"
	"errors"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client/internal/audit"
	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/home"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/client/internal/remote"
)

// Config says which pools to audit, and on which ledger.
type Config struct {
	Options
	Home               string // the folder of the mirror
	Channel, Chaincode string
	URLs               []string // of pool services; none for the home's own pool
	TLS                *tls.Config
}

// Pools are open pools with a mirror, which can be audited again and again.
type Pools struct {
	mirror  *mirror.Mirror
	sources []Source
	options Options
}

// Open opens the home's mirror and the pools. The caller keeps the gateway.
func Open(ctx context.Context, gw *gateway.Gateway, config Config) (*Pools, error) {
	dir, ch := home.Dir(config.Home), channel.New(gw, config.Channel, config.Chaincode)
	if len(config.URLs) == 0 {
		m, own, err := dir.Pool(ctx, ch, pool.Config{Budget: config.Budget})
		if err != nil {
			return nil, err
		}
		return &Pools{mirror: m, sources: []Source{{Name: "this home", Pool: own}}, options: config.Options}, nil
	}
	m, err := dir.Mirror(ctx, ch)
	if err != nil {
		return nil, err
	}
	p := &Pools{mirror: m, options: config.Options}
	for _, url := range config.URLs {
		service, err := remote.New(url, config.TLS, m, "")
		if err != nil {
			return nil, errors.Join(err, p.Close())
		}
		p.sources = append(p.sources, Source{Name: url, Pool: service})
	}
	return p, nil
}

// Audit is [Audit] of the pools as they are now.
func (p *Pools) Audit(ctx context.Context) (audit.Report, error) {
	return Audit(ctx, p.mirror, p.sources, p.options)
}

// Close closes the pools and the mirror.
func (p *Pools) Close() error {
	var err error
	for _, source := range p.sources {
		err = errors.Join(err, source.Pool.Close())
	}
	return errors.Join(err, p.mirror.Close())
}
