package connect

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"

	"github.com/foresee-ledger/foresee/internal/loopback"
)

// target is a peer before its TLS files are read.
type target struct {
	url, serverName             string
	urlOrigin                   string // for errors
	root, clientCert, clientKey material
}

// Resolve reads the files that the settings name, and makes no call to the
// network. An error names the file or variable at fault.
func (s Settings) Resolve() (Endpoint, error) {
	if s.Peer == "" && s.Profile == "" {
		return Endpoint{}, fmt.Errorf("no peer is named: give its address (%s) or a connection profile", addressVariable)
	}
	e, err := s.member()
	if err != nil {
		return Endpoint{}, err
	}
	t := target{url: s.Peer, urlOrigin: s.cite(addressVariable, s.Peer)}
	if s.Profile != "" {
		if t, e.MSPID, err = readProfile(s.Profile, t, e.MSPID); err != nil {
			return Endpoint{}, fmt.Errorf("the connection profile %s: %w", s.Profile, err)
		}
	}
	if e.MSPID == "" {
		return Endpoint{}, fmt.Errorf("no organisation is named: give its MSP id (%s)", mspIDVariable)
	}
	t = s.override(t)
	var secure bool
	if e.Address, secure, err = t.address(); err != nil {
		return Endpoint{}, err
	}
	if s.TLS != nil {
		secure = *s.TLS
	}
	if secure {
		if e.TLS, err = t.tlsConfig(); err != nil {
			return Endpoint{}, err
		}
	}
	return e, nil
}

// member returns an endpoint with no peer yet, and perhaps no MSP id.
func (s Settings) member() (e Endpoint, err error) {
	e.MSPID, e.Sign = s.MSPID, s.Sign
	switch needsKey := s.Sign == nil; {
	case s.MSPDir != "" && s.Wallet != "":
		return e, fmt.Errorf("there are two identities, the MSP folder %s and the wallet %s: give one", s.cite(mspDirVariable, s.MSPDir), s.Wallet)
	case s.MSPDir != "":
		if e.Member, err = readMSP(s.MSPDir, needsKey); err != nil {
			return e, fmt.Errorf("the MSP folder %s: %w", s.cite(mspDirVariable, s.MSPDir), err)
		}
	case s.Wallet != "":
		if e.Member, e.MSPID, err = readWallet(s.Wallet, needsKey); err != nil {
			return e, fmt.Errorf("the wallet %s: %w", s.Wallet, err)
		}
		if s.MSPID != "" && s.MSPID != e.MSPID {
			return e, fmt.Errorf("the wallet %s is of %s, not %s", s.Wallet, e.MSPID, s.cite(mspIDVariable, s.MSPID))
		}
	default:
		return e, fmt.Errorf("no identity is named: give an MSP folder (%s) or a wallet", mspDirVariable)
	}
	return e, nil
}

// override puts the TLS settings in place of the profile's.
func (s Settings) override(t target) target {
	file := func(variable, path string) material { return material{path: path, origin: s.cite(variable, path)} }
	t.serverName = cmp.Or(s.TLSServerName, t.serverName)
	if s.TLSRootCert != "" {
		t.root = file(rootVariable, s.TLSRootCert)
	}
	if s.TLSClientCert != "" || s.TLSClientKey != "" {
		t.clientCert, t.clientKey = file(clientCertVariable, s.TLSClientCert), file(clientKeyVariable, s.TLSClientKey)
	}
	return t
}

// address returns the host and port, and whether they call for TLS.
func (t target) address() (address string, secure bool, err error) {
	scheme, address, hasScheme := strings.Cut(strings.TrimSuffix(t.url, "/"), "://")
	if !hasScheme {
		address = scheme
	}
	if hasScheme && scheme != "grpc" && scheme != "grpcs" {
		return "", false, fmt.Errorf("the peer's address %s starts with neither grpc:// nor grpcs://", t.urlOrigin)
	}
	host, port, err := net.SplitHostPort(address)
	number, badPort := strconv.ParseUint(port, 10, 16)
	if err != nil || badPort != nil || number == 0 || host == "" {
		return "", false, fmt.Errorf("the peer's address %s is not a host and a port, such as localhost:7051", t.urlOrigin)
	}
	if hasScheme {
		return address, scheme == "grpcs", nil
	}
	return address, !loopback.IsHost(host) || t.serverName != "" || t.root.given() || t.clientCert.given() || t.clientKey.given(), nil
}

func (t target) tlsConfig() (*tls.Config, error) {
	config := &tls.Config{ServerName: t.serverName, MinVersion: tls.VersionTLS12}
	if t.root.given() {
		roots, err := decode(t.root, parseCertificates)
		if err != nil {
			return nil, fmt.Errorf("the TLS root certificate %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		for _, root := range roots {
			config.RootCAs.AddCert(root)
		}
	}
	if t.clientCert.given() != t.clientKey.given() {
		return nil, errors.New("mutual TLS needs both a client certificate and its key, and has only " + t.clientCert.name() + t.clientKey.name())
	}
	if t.clientCert.given() {
		pair, err := readPair(t.clientCert, t.clientKey)
		if err != nil {
			return nil, fmt.Errorf("for mutual TLS, %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
