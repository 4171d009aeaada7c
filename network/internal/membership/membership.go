// Package membership is the embedded ledger's membership service provider. It
// gives each organisation a certificate authority, issues identities, and
// verifies their signatures.
package membership

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"regexp"
	"sync"
	"time"

	"github.com/hyperledger/fabric-gateway/pkg/identity"
	"github.com/hyperledger/fabric-protos-go-apiv2/msp"

	"github.com/foresee-ledger/foresee/network/internal/store"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// Role is the organisational unit by which Fabric's NodeOUs classify a
// certificate.
type Role string

// The roles that an authority issues, and its own.
const (
	Client    Role = "client"
	Admin     Role = "admin"
	Peer      Role = "peer"
	authority Role = "ca"
)

// Endorsers are the organisations that run a peer. The endorsement policy needs
// them all.
var Endorsers = []string{"Org1MSP", "Org2MSP"}

// Principal is a role in an organisation.
type Principal struct {
	MSPID string
	Role  Role
}

// Service issues and verifies identities. It is safe for concurrent use.
type Service struct {
	store *store.Store

	mu       sync.Mutex
	signers  map[Principal]*Signer
	verified map[string]*member // by serialized identity
}

// New returns the service whose credentials are kept in s.
func New(s *store.Store) *Service {
	return &Service{store: s, signers: map[Principal]*Signer{}, verified: map[string]*member{}}
}

// Signer is an identity with its private key.
type Signer struct {
	Identity *identity.X509Identity
	// Creator is the identity as Fabric's messages carry it.
	Creator []byte
	// SignDigest signs a SHA-256 digest.
	SignDigest identity.Sign

	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

// Sign signs a message.
func (s *Signer) Sign(message []byte) ([]byte, error) {
	digest := sha256.Sum256(message)
	return s.SignDigest(digest[:])
}

// validMSPID admits the names that Fabric allows in a channel's configuration.
var validMSPID = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,248}$`)

// Signer returns the one identity of a principal, which is made on first use.
func (s *Service) Signer(ctx context.Context, who Principal) (*Signer, error) {
	s.mu.Lock()
	signer := s.signers[who]
	s.mu.Unlock()
	if signer != nil {
		return signer, nil
	}
	if !validMSPID.MatchString(who.MSPID) {
		return nil, fmt.Errorf("%.80q is not an MSP id: use up to 249 letters, digits, dots, hyphens and underscores, starting with a letter or digit, as in Org1MSP", who.MSPID)
	}
	credential, err := s.store.Credential(ctx, who.MSPID, string(who.Role))
	if err == nil && credential == nil {
		credential, err = s.issue(ctx, who)
	}
	if err != nil {
		return nil, err
	}
	if signer, err = newSigner(who.MSPID, credential); err != nil {
		return nil, fmt.Errorf("read the %s credential of %s: %w", who.Role, who.MSPID, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.signers[who] = signer
	return signer, nil
}

// Export returns a principal's credential and its authority's certificate.
func (s *Service) Export(ctx context.Context, who Principal) (own *store.Credential, root []byte, err error) {
	if _, err := s.Signer(ctx, who); err != nil {
		return nil, nil, err
	}
	issuer, err := s.Signer(ctx, Principal{who.MSPID, authority})
	if err != nil {
		return nil, nil, err
	}
	own, err = s.store.Credential(ctx, who.MSPID, string(who.Role))
	return own, issuer.certificate.Raw, err
}

func (s *Service) issue(ctx context.Context, who Principal) (*store.Credential, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	now := time.Now()
	template := &x509.Certificate{
		Subject: pkix.Name{
			CommonName:         string(who.Role) + "@" + who.MSPID,
			Organization:       []string{who.MSPID},
			OrganizationalUnit: []string{string(who.Role)},
		},
		NotBefore:             now.Add(-time.Hour),
		NotAfter:              now.AddDate(100, 0, 0),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		BasicConstraintsValid: true,
	}
	issuer := &Signer{certificate: template, key: key}
	if who.Role == authority {
		template.IsCA, template.KeyUsage = true, x509.KeyUsageCertSign
	} else if issuer, err = s.Signer(ctx, Principal{who.MSPID, authority}); err != nil {
		return nil, err
	}
	var offer store.Credential
	if offer.Certificate, err = x509.CreateCertificate(rand.Reader, template, issuer.certificate, key.Public(), issuer.key); err != nil {
		return nil, err
	}
	if offer.PrivateKey, err = x509.MarshalPKCS8PrivateKey(key); err != nil {
		return nil, err
	}
	return s.store.KeepCredential(ctx, who.MSPID, string(who.Role), &offer)
}

func newSigner(mspID string, credential *store.Credential) (*Signer, error) {
	certificate, err := x509.ParseCertificate(credential.Certificate)
	if err != nil {
		return nil, err
	}
	parsed, err := x509.ParsePKCS8PrivateKey(credential.PrivateKey)
	if err != nil {
		return nil, err
	}
	key, ok := parsed.(*ecdsa.PrivateKey)
	if !ok {
		return nil, fmt.Errorf("the key is a %T, not ECDSA", parsed)
	}
	signer := &Signer{certificate: certificate, key: key}
	if signer.Identity, err = identity.NewX509Identity(mspID, certificate); err != nil {
		return nil, err
	}
	if signer.SignDigest, err = identity.NewPrivateKeySign(key); err != nil {
		return nil, err
	}
	var e wire.Encoder
	signer.Creator = e.Bytes(&msp.SerializedIdentity{Mspid: mspID, IdBytes: signer.Identity.Credentials()})
	return signer, e.Err
}
