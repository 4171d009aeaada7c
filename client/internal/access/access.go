// Package access says who a caller of the pool service is, and what it may do.
package access

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
)

// Right is a kind of call. Any right includes reading.
type Right string

// The rights.
const (
	Read     Right = "read"     // see entries, checks and audits
	Submit   Right = "submit"   // add and progress entries in the organisation's own name
	Override Right = "override" // force such entries past the rules
	Register Right = "register" // record them as already endorsed, even if the rules object
	Rules    Right = "rules"    // change the rules
	Tap      Right = "tap"      // record anyone's proposals, as a chaincode service does
)

var allRights = []Right{Read, Submit, Override, Register, Rules, Tap}

// Caller is who made a request.
type Caller struct {
	MSP    string
	Name   string // its certificate's common name
	rights []Right
}

// Trusted returns a caller with every right, for a service without TLS.
func Trusted(msp string) Caller { return Caller{MSP: msp, rights: allRights} }

// Has reports whether the caller has the right.
func (c Caller) Has(right Right) bool {
	return slices.Contains(c.rights, right) || right == Read && len(c.rights) > 0
}

// Policy is the consortium's authorities, with the rights of those that they certify.
type Policy struct{ organisations []organisation }

type organisation struct {
	msp         string
	authorities []*x509.Certificate
	revocations []*x509.RevocationList
	rights      []Right
	grants      []grant
}

// grant gives more rights to the certificates that match all that it names.
type grant struct {
	OU     string  `yaml:"ou"`
	CN     string  `yaml:"cn"`
	Rights []Right `yaml:"rights"`
}

// ServerTLS returns the settings for a service with this certificate. A caller
// with no certificate gets through the handshake, so that it can be told why it
// is refused, and so that a health probe needs none.
func (p *Policy) ServerTLS(certificate tls.Certificate) *tls.Config {
	authorities := x509.NewCertPool()
	for _, o := range p.organisations {
		for _, authority := range o.authorities {
			authorities.AddCert(authority)
		}
	}
	return &tls.Config{
		MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{certificate}, ClientAuth: tls.VerifyClientCertIfGiven, ClientCAs: authorities,
	}
}

// Identify returns the caller whose chains the handshake verified. The authority
// alone decides the organisation, whatever the certificate says of itself.
func (p *Policy) Identify(chains [][]*x509.Certificate) (Caller, error) {
	var found *organisation
	for _, chain := range chains {
		i := slices.IndexFunc(p.organisations, func(o organisation) bool { return slices.ContainsFunc(o.authorities, chain[len(chain)-1].Equal) })
		if i < 0 {
			continue
		}
		if found != nil && found != &p.organisations[i] {
			return Caller{}, fmt.Errorf("the certificate is of both %q and %q", found.msp, p.organisations[i].msp)
		}
		found = &p.organisations[i]
		if slices.ContainsFunc(chain, found.revoked) {
			return Caller{}, errors.New("the certificate is revoked")
		}
	}
	if found == nil {
		return Caller{}, errors.New("the pool service needs a client certificate from one of the consortium's authorities")
	}
	subject := chains[0][0].Subject
	caller := Caller{MSP: found.msp, Name: subject.CommonName, rights: slices.Clone(found.rights)}
	for _, g := range found.grants {
		if (g.OU == "" || slices.Contains(subject.OrganizationalUnit, g.OU)) && (g.CN == "" || g.CN == subject.CommonName) {
			caller.rights = append(caller.rights, g.Rights...)
		}
	}
	return caller, nil
}

func (o *organisation) revoked(certificate *x509.Certificate) bool {
	return slices.ContainsFunc(o.revocations, func(list *x509.RevocationList) bool {
		return bytes.Equal(list.RawIssuer, certificate.RawIssuer) && slices.ContainsFunc(list.RevokedCertificateEntries,
			func(entry x509.RevocationListEntry) bool {
				return entry.SerialNumber.Cmp(certificate.SerialNumber) == 0
			})
	})
}
