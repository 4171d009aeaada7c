package membership

import (
	"context"
	"crypto/ecdsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"math/big"

	"github.com/hyperledger/fabric-gateway/pkg/identity"
	"github.com/hyperledger/fabric-protos-go-apiv2/msp"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
)

// ErrDenied marks a fault of the identity or signature, as opposed to a failure
// to read the ledger.
var ErrDenied = errors.New("access denied")

// member is an identity whose certificate has been checked.
type member struct {
	Principal
	key *ecdsa.PublicKey
}

// Verify checks that creator is a member of the channel and signed message.
func (s *Service) Verify(ctx context.Context, creator, message, signature []byte) (Principal, error) {
	signer, err := s.member(ctx, creator)
	if err != nil {
		return Principal{}, err
	}
	digest := sha256.Sum256(message)
	if !hasLowS(signer.key, signature) || !ecdsa.VerifyASN1(signer.key, digest[:], signature) {
		return Principal{}, fmt.Errorf("%w: the signature does not match the certificate from %s", ErrDenied, signer.MSPID)
	}
	return signer.Principal, nil
}

// hasLowS reports whether signature is the one of its two equivalent forms that
// Fabric accepts.
func hasLowS(key *ecdsa.PublicKey, signature []byte) bool {
	var parts struct{ R, S *big.Int }
	_, err := asn1.Unmarshal(signature, &parts)
	return err == nil && parts.S.Cmp(new(big.Int).Rsh(key.Params().N, 1)) <= 0
}

func (s *Service) member(ctx context.Context, creator []byte) (*member, error) {
	s.mu.Lock()
	known := s.verified[string(creator)]
	s.mu.Unlock()
	if known != nil {
		return known, nil
	}
	var d fabricmsg.Decoder
	id := fabricmsg.Decode[msp.SerializedIdentity](&d, creator)
	certificate, err := identity.CertificateFromPEM(id.GetIdBytes())
	if d.Err != nil || err != nil {
		return nil, fmt.Errorf("%w: the creator is not an X.509 identity", ErrDenied)
	}
	credential, err := s.store.Credential(ctx, id.GetMspid(), string(authority))
	if err != nil {
		return nil, err
	}
	if credential == nil {
		return nil, fmt.Errorf("%w: this ledger has issued no certificate for %.80q", ErrDenied, id.GetMspid())
	}
	root, err := x509.ParseCertificate(credential.Certificate)
	if err != nil {
		return nil, fmt.Errorf("read the authority of %s: %w", id.GetMspid(), err)
	}
	key, isECDSA := certificate.PublicKey.(*ecdsa.PublicKey)
	units := certificate.Subject.OrganizationalUnit
	if !isECDSA || certificate.IsCA || len(units) != 1 || certificate.CheckSignatureFrom(root) != nil {
		return nil, fmt.Errorf("%w: the certificate is not one that this ledger issued to a member of %s", ErrDenied, id.GetMspid())
	}
	known = &member{Principal{id.GetMspid(), Role(units[0])}, key}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.verified[string(creator)] = known
	return known, nil
}
