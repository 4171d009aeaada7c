// Package client is Foresee's SDK for Hyperledger Fabric.
//
// An endorsed Fabric transaction never expires and cannot be recalled. So before
// a [Client] has rows endorsed, it checks that they cannot break a rule whichever
// of the pending transactions commit, and records them as pending in the same
// step. After a timeout, [Client.Reissue] and [Client.Cancel] send a transaction
// that the ledger will never commit together with the original.
//
// The pending transactions are those in the pool, which is in the client's home
// folder or is a service. All who submit under the same rules must share one pool.
package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"sync"
	"time"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/home"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/outbox"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/client/internal/remote"
	"github.com/foresee-ledger/foresee/client/internal/timeout"
)

const defaultCheckTimeout = timeout.Check

// Config says where a [Client] finds the chaincode and keeps its files.
type Config struct {
	// Home is the folder for the pool of pending transactions and the mirror of
	// the ledger. It is created if need be. It must be on a local disk, and any
	// number of processes may share it.
	Home string
	// Channel and Chaincode name the deployment of Foresee's chaincode.
	Channel, Chaincode string
	// Pool is the URL of a pool service to use in place of the home's own pool, or
	// those of its replicas with commas between them.
	Pool string
	// PoolTLS has the certificate that the client shows to the service, which must
	// be of the gateway's organisation, and the authorities that it trusts.
	PoolTLS *tls.Config
	// CheckTimeout bounds a check, and separately the mirror's catching up before
	// it. Past it the verdict is unknown. The default is 30 seconds.
	CheckTimeout time.Duration
	// CommitTimeout bounds the time from admission to commit. Past it the error is
	// an [*UnknownOutcomeError]. The default is 2 minutes.
	CommitTimeout time.Duration
	// Progress, if set, hears how a long load is going. Calls never overlap.
	Progress func(task string, done, total int)
}

// Client submits and checks transactions as one member of a channel. It is safe
// for concurrent use.
type Client struct {
	config  Config
	channel *channel.Channel
	mirror  *mirror.Mirror
	pool    pool.Interface
	outbox  *outbox.Outbox

	sending sync.Map // the ids of the entries that this client is sending
	close   func() error
}

// Open returns a client that acts through gw, which the application keeps and
// closes after the client. It makes no call to the network.
func Open(ctx context.Context, gw *gateway.Gateway, config Config) (*Client, error) {
	switch {
	case gw == nil:
		return nil, fault.Invalidf("the client needs a gateway")
	case config.Home == "" || config.Channel == "" || config.Chaincode == "":
		return nil, fault.Invalidf("the client's configuration needs a Home, a Channel and a Chaincode")
	case config.CheckTimeout < 0 || config.CommitTimeout < 0:
		return nil, fault.Invalidf("a timeout in the client's configuration is negative")
	}
	config.CheckTimeout = cmp.Or(config.CheckTimeout, defaultCheckTimeout)
	config.CommitTimeout = cmp.Or(config.CommitTimeout, timeout.Commit)
	if config.Progress == nil {
		config.Progress = func(string, int, int) {}
	}
	c := &Client{config: config, channel: channel.New(gw, config.Channel, config.Chaincode)}
	if err := c.openHome(ctx); err != nil {
		return nil, err
	}
	c.close = sync.OnceValue(func() error { return errors.Join(c.pool.Close(), c.mirror.Close(), c.outbox.Close()) })
	return c, nil
}

func (c *Client) openHome(ctx context.Context) (err error) {
	dir := home.Dir(c.config.Home)
	if c.mirror, c.pool, err = c.openPool(ctx, dir); err != nil {
		return err
	}
	if c.outbox, err = dir.Outbox(ctx); err != nil {
		return errors.Join(err, c.pool.Close(), c.mirror.Close())
	}
	return nil
}

func (c *Client) openPool(ctx context.Context, dir home.Dir) (*mirror.Mirror, pool.Interface, error) {
	if c.config.Pool == "" {
		return dir.Pool(ctx, c.channel, pool.Config{Budget: c.config.CheckTimeout})
	}
	m, err := dir.Mirror(ctx, c.channel)
	if err != nil {
		return nil, nil, err
	}
	service, err := remote.New(c.config.Pool, c.config.PoolTLS, m, c.channel.MSP())
	if err != nil {
		return nil, nil, errors.Join(fault.Invalid(err), m.Close())
	}
	return m, service.Bound(dir.Bind), nil
}

// Organisation returns the MSP id that the client acts as.
func (c *Client) Organisation() string { return c.channel.MSP() }

// Close closes the client's files, and leaves the gateway open. Pending
// transactions stay pending. Closing again does nothing.
func (c *Client) Close() error { return c.close() }

// sync returns the ledger with every block that the peer has, and a schema.
func (c *Client) sync(ctx context.Context) (*mirror.View, error) {
	view, err := c.mirror.Sync(ctx)
	if err == nil && view.Schema == nil {
		return nil, ErrNoSchema
	}
	return view, err
}

// syncForCheck is sync within the budget of a check. The mirror goes on catching
// up after it has given up.
func (c *Client) syncForCheck(ctx context.Context) (*mirror.View, error) {
	bounded, cancel := context.WithTimeout(ctx, c.config.CheckTimeout)
	defer cancel()
	view, err := c.sync(bounded)
	if err != nil && bounded.Err() != nil && ctx.Err() == nil {
		return nil, fmt.Errorf("%w: it did not catch up within %s", ErrStale, c.config.CheckTimeout)
	}
	return view, err
}
