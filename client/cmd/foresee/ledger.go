package main

import (
	"context"
	"errors"
	"fmt"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/connect"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
	"github.com/foresee-ledger/foresee/network/embedded"
	"github.com/foresee-ledger/foresee/network/local"
)

// link is an open way to a ledger.
type link struct {
	gateway            *gateway.Gateway
	channel, chaincode string
	endpoint           *connect.Endpoint // nil for the embedded ledger
	ifUnreachable      string            // what to try
	close              func() error
}

// withClient runs a command on the home's ledger, which must exist.
func (a *app) withClient(ctx context.Context, use func(*client.Client) error) error {
	return a.withLedger(ctx, false, use)
}

// withNewClient is withClient, but makes an embedded ledger if there is no other.
func (a *app) withNewClient(ctx context.Context, use func(*client.Client) error) error {
	return a.withLedger(ctx, true, use)
}

func (a *app) withLedger(ctx context.Context, create bool, use func(*client.Client) error) (err error) {
	l, err := a.openLedger(ctx, create)
	if err != nil {
		return err
	}
	defer closing(&err, l.close)
	return l.advise(a.withClientOn(ctx, l, use))
}

func (a *app) withClientOn(ctx context.Context, l link, use func(*client.Client) error) error {
	p, err := a.poolSettings()
	if err != nil {
		return err
	}
	return a.withPool(ctx, l, p, use)
}

func (a *app) withPool(ctx context.Context, l link, p poolSettings, use func(*client.Client) error) (err error) {
	security, err := p.tls(l)
	if err != nil {
		return err
	}
	c, err := client.Open(ctx, l.gateway, client.Config{
		Home: a.homeDir(), Channel: l.channel, Chaincode: l.chaincode, Pool: p.URL, PoolTLS: security,
		CheckTimeout: a.timeout, CommitTimeout: a.timeout, Progress: a.progress(),
	})
	if err != nil {
		return err
	}
	defer closing(&err, c.Close)
	return use(c)
}

// advise says what to try if the peer did not answer. A pool service that is down, or
// reports trouble of its own, is unreachable too, and has nothing to do with this peer.
func (l link) advise(err error) error {
	_, serviceAnswered := errors.AsType[*poolhttp.Error](err)
	ofService := serviceAnswered || errors.Is(err, poolhttp.ErrNoAnswer)
	if !errors.Is(err, client.ErrUnreachable) || ofService || l.ifUnreachable == "" {
		return err
	}
	return fmt.Errorf("%w\n%s", err, l.ifUnreachable)
}

// openLedger picks the ledger. A home that has its own keeps to it, whatever the
// shell is set up for.
func (a *app) openLedger(ctx context.Context, create bool) (link, error) {
	kind, c, err := a.inspectHome()
	if err != nil {
		return link{}, err
	}
	requested, ambient := a.requested().leadsOutside(), a.getenv(addressVariable)
	switch {
	case kind == outsideLedger, kind == noLedger && (requested || ambient != ""):
		return a.openOutside(ctx, kind, c)
	case kind == noLedger && !create:
		return link{}, fmt.Errorf(`there is no ledger in %s: make one with "foresee init SNAPSHOT", `+
			`use an existing network with "foresee join", or name another folder with --home`, a.homeDir())
	case requested:
		return link{}, fmt.Errorf("%s belongs to %s, but flags or FORESEE_* variables name another network: "+
			"drop them, or name another folder with --home", a.homeDir(), kind)
	case ambient != "":
		a.note("Note: %s belongs to %s, so the CORE_PEER_* variables are ignored.", a.homeDir(), kind)
	}
	if kind == localLedger {
		return a.openLocal()
	}
	return a.openEmbedded(ctx)
}

func (a *app) openEmbedded(ctx context.Context) (link, error) {
	ledger, err := embedded.Open(ctx, a.homeDir())
	if err != nil {
		return link{}, err
	}
	gw, err := ledger.Connect(ctx, embedded.Member{MSPID: a.organisation(), Admin: true})
	if err != nil {
		return link{}, errors.Join(err, ledger.Close())
	}
	return link{gateway: gw, channel: embedded.Channel, chaincode: embedded.Chaincode,
		close: func() error { return errors.Join(gw.Close(), ledger.Close()) }}, nil
}

func (a *app) openLocal() (link, error) {
	var access local.Access
	err := a.withNetwork(func(n *local.Network) (err error) {
		access, err = n.Access(local.Member{MSPID: a.organisation(), Admin: true})
		return err
	})
	if err != nil {
		return link{}, err
	}
	settings := connect.Settings{Peer: access.Address, TLSRootCert: access.TLSRootCert, MSPID: a.organisation(), MSPDir: access.MSPDir}
	l, err := deployment{settings, local.Channel, local.Chaincode}.dial()
	l.ifUnreachable = `Start the local network with "foresee network up".`
	return l, err
}

func (a *app) openOutside(ctx context.Context, kind ledgerKind, c config) (link, error) {
	d, err := a.outsideDeployment(c)
	if err != nil {
		return link{}, err
	}
	if kind == outsideLedger && d.Peer == "" && d.Profile == "" {
		return link{}, fmt.Errorf(`%s was used with a ledger that is not in it, and no peer is named: `+
			`name that network again ("foresee join" saves it), or name another folder with --home`, a.homeDir())
	}
	l, err := d.dial()
	if err != nil || kind != noLedger {
		return l, err
	}
	a.note(`Note: using the channel %s through the peer at %s. "foresee join" saves that in %s.`, d.Channel, l.endpoint.Address, a.homeDir())
	if err := a.verify(ctx, l); err != nil { // before a mistyped name is tied to the home
		return link{}, errors.Join(err, l.close())
	}
	return l, nil
}

func (d deployment) dial() (link, error) {
	endpoint, err := d.Resolve()
	if err != nil {
		return link{}, err
	}
	connection, err := endpoint.Dial()
	if err != nil {
		return link{}, err
	}
	return link{
		gateway: connection.Gateway, channel: d.Channel, chaincode: d.Chaincode, endpoint: &endpoint, close: connection.Close,
		ifUnreachable: fmt.Sprintf("Check that the peer at %s is running, is reached %s, and has the channel %s.", endpoint.Address, securityText(endpoint), d.Channel),
	}, nil
}

func securityText(endpoint connect.Endpoint) string {
	switch {
	case endpoint.TLS == nil:
		return "without TLS"
	case len(endpoint.TLS.Certificates) == 0:
		return "with TLS and no client certificate"
	default:
		return "with mutual TLS"
	}
}

// closing keeps a command's own error over that of a Close.
func closing(err *error, finish func() error) {
	failure := finish()
	if *err == nil {
		*err = failure
	}
}
