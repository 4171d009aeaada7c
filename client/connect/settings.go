package connect

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/hyperledger/fabric-gateway/pkg/identity"
)

const (
	addressVariable    = "CORE_PEER_ADDRESS"
	mspIDVariable      = "CORE_PEER_LOCALMSPID"
	mspDirVariable     = "CORE_PEER_MSPCONFIGPATH"
	tlsVariable        = "CORE_PEER_TLS_ENABLED"
	rootVariable       = "CORE_PEER_TLS_ROOTCERT_FILE"
	serverNameVariable = "CORE_PEER_TLS_SERVERHOSTOVERRIDE"
	mutualVariable     = "CORE_PEER_TLS_CLIENTAUTHREQUIRED"
	clientCertVariable = "CORE_PEER_TLS_CLIENTCERT_FILE"
	clientKeyVariable  = "CORE_PEER_TLS_CLIENTKEY_FILE"
)

// Settings say where a peer is and who connects to it. They need a Peer or a
// Profile, and an MSPDir or a Wallet. They hold paths, never keys.
type Settings struct {
	// Profile is a connection profile, in YAML or JSON. It supplies whatever the
	// other settings leave out.
	Profile string `json:"profile,omitempty"`
	// Peer is a host and port, perhaps after grpc:// or grpcs://, or the name of a
	// peer in the profile. The default is the organisation's first peer there.
	Peer string `json:"peer,omitempty"`

	// MSPID is the member's organisation. The default is the wallet's, or else the
	// profile's client organisation.
	MSPID string `json:"msp,omitempty"`
	// MSPDir is the member's MSP folder, with signcerts and keystore.
	MSPDir string `json:"msp_dir,omitempty"`
	// Wallet is an identity file of the Node, Java or Go SDK, or a folder with one.
	Wallet string `json:"wallet,omitempty"`
	// Sign, if set, is the caller's own signer, and no private key is read. It is
	// given the SHA-256 digest for an ECDSA certificate and the whole message for an
	// Ed25519 one. Fabric accepts only ECDSA signatures with a low S.
	Sign identity.Sign `json:"-"`

	// TLS switches TLS on or off. If it is nil, the scheme of the address decides.
	// With no scheme, TLS is off only for a loopback address with no other TLS setting.
	TLS *bool `json:"tls,omitempty"`
	// TLSRootCert is the PEM file of the authorities of the peer's TLS certificate.
	// The default is the profile's, or else the system's.
	TLSRootCert string `json:"tls_root_cert,omitempty"`
	// TLSServerName is the host that the peer's certificate names, if the address
	// has another.
	TLSServerName string `json:"tls_server_name,omitempty"`
	// TLSClientCert and TLSClientKey are the PEM files for mutual TLS.
	TLSClientCert string `json:"tls_client_cert,omitempty"`
	TLSClientKey  string `json:"tls_client_key,omitempty"`

	environ []string // what FromEnv read, as NAME=value, so that errors can name it
}

// FromEnv returns the settings in the variables that Fabric's peer command reads:
// CORE_PEER_ADDRESS, _LOCALMSPID, _MSPCONFIGPATH, _TLS_ENABLED, _TLS_ROOTCERT_FILE,
// _TLS_SERVERHOSTOVERRIDE, _TLS_CLIENTAUTHREQUIRED, _TLS_CLIENTCERT_FILE and
// _TLS_CLIENTKEY_FILE. As for that command, a relative path starts from
// FABRIC_CFG_PATH if that is set. It reads no file, not even core.yaml.
func FromEnv() (s Settings, err error) {
	read := func(variable string, isPath bool) string {
		value := strings.TrimSpace(os.Getenv(variable))
		if isPath && value != "" && !filepath.IsAbs(value) {
			value = filepath.Join(os.Getenv("FABRIC_CFG_PATH"), value)
		}
		s.environ = append(s.environ, variable+"="+value)
		return value
	}
	s.Peer, s.MSPID, s.MSPDir = read(addressVariable, false), read(mspIDVariable, false), read(mspDirVariable, true)
	s.TLSRootCert, s.TLSServerName = read(rootVariable, true), read(serverNameVariable, false)
	if s.TLS, err = switchFromEnv(tlsVariable); err != nil {
		return Settings{}, err
	}
	mutual, err := switchFromEnv(mutualVariable)
	if err != nil {
		return Settings{}, err
	}
	if mutual == nil || *mutual {
		s.TLSClientCert, s.TLSClientKey = read(clientCertVariable, true), read(clientKeyVariable, true)
	}
	if mutual != nil && *mutual && (s.TLSClientCert == "" || s.TLSClientKey == "") {
		return Settings{}, fmt.Errorf("%s is true, so %s and %s must be set", mutualVariable, clientCertVariable, clientKeyVariable)
	}
	return s, nil
}

func switchFromEnv(variable string) (*bool, error) {
	text := strings.TrimSpace(os.Getenv(variable))
	if text == "" {
		return nil, nil
	}
	on, err := strconv.ParseBool(text)
	if err != nil {
		return nil, fmt.Errorf("%s is %q, and must be true or false", variable, text)
	}
	return &on, nil
}

// Or fills in what s leaves out, as in flags.Or(environment).Or(file). It takes
// nothing that would override s: no peer or server TLS setting under a Profile, no
// second identity, no MSPID under a Wallet, and no half of a client pair.
func (s Settings) Or(fallback Settings) Settings {
	if s.Profile == "" {
		if s.TLS == nil && !strings.Contains(s.Peer, "://") {
			s.TLS = fallback.TLS
		}
		s.Profile, s.Peer = fallback.Profile, cmp.Or(s.Peer, fallback.Peer)
		s.TLSRootCert, s.TLSServerName = cmp.Or(s.TLSRootCert, fallback.TLSRootCert), cmp.Or(s.TLSServerName, fallback.TLSServerName)
	}
	if s.Wallet == "" {
		s.MSPID = cmp.Or(s.MSPID, fallback.MSPID)
	}
	if s.MSPDir == "" && s.Wallet == "" {
		s.MSPDir, s.Wallet = fallback.MSPDir, fallback.Wallet
	}
	if s.Sign == nil {
		s.Sign = fallback.Sign
	}
	if s.TLSClientCert == "" && s.TLSClientKey == "" {
		s.TLSClientCert, s.TLSClientKey = fallback.TLSClientCert, fallback.TLSClientKey
	}
	s.environ = slices.Concat(s.environ, fallback.environ)
	return s
}

// cite gives a setting's value for an error, with its variable if it came from there.
func (s Settings) cite(variable, value string) string {
	if slices.Contains(s.environ, variable+"="+value) {
		return fmt.Sprintf("%s (from %s)", value, variable)
	}
	return value
}
