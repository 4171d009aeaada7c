package main

import (
	"cmp"
	"os"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/foresee-ledger/foresee/client/connect"
	"github.com/foresee-ledger/foresee/network/local"
)

const (
	defaultMSP      = "Org1MSP"
	addressVariable = "CORE_PEER_ADDRESS"
)

// networkFlags returns the flags that lead to an existing network. Every command
// takes them, and only join lists them.
func (a *app) networkFlags(hidden bool) *pflag.FlagSet {
	f, flags := &a.given, pflag.NewFlagSet("network", pflag.ContinueOnError)
	flags.StringVar(&f.Profile, "profile", "", "a connection profile `file`, in YAML or JSON ($FORESEE_PROFILE)")
	flags.StringVar(&f.Peer, "peer", "", "the peer's `address`, or its name in the profile ($CORE_PEER_ADDRESS)")
	flags.StringVar(&f.MSPDir, "msp-dir", "", "the member's MSP `folder` ($CORE_PEER_MSPCONFIGPATH)")
	flags.StringVar(&f.Wallet, "wallet", "", "the member's .id `file`, instead of an MSP folder ($FORESEE_WALLET)")
	flags.StringVar(&f.Channel, "channel", "", "the channel's `name` ($FORESEE_CHANNEL; default "+local.Channel+")")
	flags.StringVar(&f.Chaincode, "chaincode", "", "the chaincode's `name` ($FORESEE_CHAINCODE; default "+local.Chaincode+")")
	flags.BoolFunc("tls", "use TLS, or with --tls=false do not ($CORE_PEER_TLS_ENABLED)", func(text string) error {
		on, err := strconv.ParseBool(text)
		f.TLS = &on
		return err
	})
	flags.StringVar(&f.TLSRootCert, "tls-root-cert", "", "the PEM `file` of the peer's TLS authority ($CORE_PEER_TLS_ROOTCERT_FILE)")
	flags.StringVar(&f.TLSServerName, "tls-server-name", "", "the `host` that the peer's certificate names ($CORE_PEER_TLS_SERVERHOSTOVERRIDE)")
	flags.StringVar(&f.TLSClientCert, "tls-client-cert", "", "the certificate `file` for mutual TLS ($CORE_PEER_TLS_CLIENTCERT_FILE)")
	flags.StringVar(&f.TLSClientKey, "tls-client-key", "", "the key `file` for mutual TLS ($CORE_PEER_TLS_CLIENTKEY_FILE)")
	flags.VisitAll(func(flag *pflag.Flag) { flag.Hidden = hidden })
	return flags
}

// getenv keeps the user's settings away from the demo's commands.
func (a *app) getenv(variable string) string {
	if a.isolated {
		return ""
	}
	return os.Getenv(variable)
}

// organisation is whom to act as on the home's own ledger.
func (a *app) organisation() string { return cmp.Or(a.msp, a.getenv("FORESEE_MSP"), defaultMSP) }

// requested returns the flags over Foresee's own variables. Unlike CORE_PEER_*,
// these cannot have been meant for another program.
func (a *app) requested() deployment {
	flags := a.given
	flags.MSPID = a.msp
	return flags.or(deployment{
		Settings: connect.Settings{Profile: a.getenv("FORESEE_PROFILE"), Wallet: a.getenv("FORESEE_WALLET"), MSPID: a.getenv("FORESEE_MSP")},
		Channel:  a.getenv("FORESEE_CHANNEL"), Chaincode: a.getenv("FORESEE_CHAINCODE"),
	})
}

func (d deployment) or(fallback deployment) deployment {
	return deployment{d.Or(fallback.Settings), cmp.Or(d.Channel, fallback.Channel), cmp.Or(d.Chaincode, fallback.Chaincode)}
}

// leadsOutside reports whether a setting makes sense only for an existing network.
func (d deployment) leadsOutside() bool {
	for _, path := range d.paths() {
		if *path != "" {
			return true
		}
	}
	return d.Peer != "" || d.TLS != nil || d.TLSServerName != "" ||
		cmp.Or(d.Channel, local.Channel) != local.Channel || cmp.Or(d.Chaincode, local.Chaincode) != local.Chaincode
}

// outsideDeployment returns the flags, over the environment, over the file.
func (a *app) outsideDeployment(c config) (deployment, error) {
	environment, err := connect.FromEnv()
	if err != nil {
		return deployment{}, err
	}
	requested := a.requested()
	d := requested.or(deployment{Settings: environment})
	if c.Network != nil {
		if d.Peer != requested.Peer && d.Peer != c.Network.Peer {
			a.note("Note: %s (%s) overrides the peer in %s.", addressVariable, d.Peer, a.inHome(configName))
		}
		d = d.or(c.Network.from(a.homeDir()))
	}
	return d.or(deployment{Channel: local.Channel, Chaincode: local.Chaincode}), nil
}
