package servicetest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
)

// Members submit, their administrators also override, register and set the rules, Org1MSP's
// chaincode service is the tap, and AuditMSP reads.
const accessFile = `version: 1
organisations:
  - msp: Org1MSP
    authorities: [Org1MSP.pem]
    revocations: [Org1MSP.crl]
    rights: [submit]
    grants:
      - {ou: admin, rights: [override, register, rules]}
      - {cn: chaincode, rights: [tap]}
  - msp: Org2MSP
    authorities: [Org2MSP.pem]
    rights: [submit]
    grants:
      - {ou: admin, rights: [override, register, rules]}
  - msp: AuditMSP
    authorities: [AuditMSP.pem]
    rights: [read]
`

// Consortium is a folder with certificate authorities and an access file. It also
// has an authority, StrangerMSP, that the file does not list.
type Consortium struct {
	// Access is the access file. Server is the service's identity, for 127.0.0.1.
	Access string
	Server Identity
	// Revoked is of Org1MSP.
	Revoked Identity

	t           testing.TB
	dir         string
	authorities map[string]tls.Certificate
}

// Identity is the paths of PEM files. Authority is the one that certifies the service.
type Identity struct{ Authority, Certificate, Key string }

// NewConsortium makes one in a temporary folder.
func NewConsortium(t testing.TB) *Consortium {
	t.Helper()
	c := &Consortium{t: t, dir: t.TempDir(), authorities: map[string]tls.Certificate{}}
	for _, msp := range []string{"Org1MSP", "Org2MSP", "AuditMSP", "StrangerMSP"} {
		c.authorities[msp] = c.sign(&x509.Certificate{
			Subject: pkix.Name{CommonName: "ca." + msp}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
		}, tls.Certificate{})
		c.write(msp+".pem", "CERTIFICATE", c.authorities[msp].Leaf.Raw)
	}
	c.Server, c.Revoked = c.Issue("Org1MSP", "pool", "peer"), c.Issue("Org1MSP", "departed", "client")
	authority := c.authorities["Org1MSP"]
	list, err := x509.CreateRevocationList(rand.Reader, &x509.RevocationList{
		Number: authority.Leaf.SerialNumber, ThisUpdate: authority.Leaf.NotBefore, NextUpdate: authority.Leaf.NotAfter,
		RevokedCertificateEntries: []x509.RevocationListEntry{{SerialNumber: c.TLS(c.Revoked).Certificates[0].Leaf.SerialNumber, RevocationTime: time.Now()}},
	}, authority.Leaf, authority.PrivateKey.(*ecdsa.PrivateKey))
	succeed(t, err)
	c.write("Org1MSP.crl", "X509 CRL", list)
	c.Access = filepath.Join(c.dir, "access.yaml")
	succeed(t, os.WriteFile(c.Access, []byte(accessFile), 0o600))
	return c
}

// sign makes a self-signed certificate if there is no issuer.
func (c *Consortium) sign(template *x509.Certificate, issuer tls.Certificate) tls.Certificate {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	succeed(c.t, err)
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(24*time.Hour)
	if issuer.Leaf == nil {
		issuer = tls.Certificate{Leaf: template, PrivateKey: key}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, issuer.Leaf, key.Public(), issuer.PrivateKey)
	succeed(c.t, err)
	leaf, err := x509.ParseCertificate(der)
	succeed(c.t, err)
	return tls.Certificate{Leaf: leaf, PrivateKey: key}
}

func (c *Consortium) write(name, kind string, der []byte) string {
	path := filepath.Join(c.dir, name)
	succeed(c.t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
	return path
}

// Issue certifies a member of an organisation, with a common name and a unit.
func (c *Consortium) Issue(msp, name, unit string) Identity {
	issued := c.sign(&x509.Certificate{
		Subject:  pkix.Name{CommonName: name, OrganizationalUnit: []string{unit}},
		KeyUsage: x509.KeyUsageDigitalSignature, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}, c.authorities[msp])
	key, err := x509.MarshalPKCS8PrivateKey(issued.PrivateKey)
	succeed(c.t, err)
	file := pool.NewID()
	return Identity{filepath.Join(c.dir, "Org1MSP.pem"), c.write(file+".pem", "CERTIFICATE", issued.Leaf.Raw), c.write(file+".key", "PRIVATE KEY", key)}
}

// TLS returns a caller's settings.
func (c *Consortium) TLS(id Identity) *tls.Config {
	config, err := poolhttp.ClientTLS(id.Authority, id.Certificate, id.Key)
	succeed(c.t, err)
	return config
}

// Admin returns the settings of a new administrator.
func (c *Consortium) Admin(msp string) *tls.Config {
	return c.TLS(c.Issue(msp, "administrator", "admin"))
}
