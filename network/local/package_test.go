package local_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/network/internal/probe"
	"github.com/foresee-ledger/foresee/network/local"
)

// extract returns one file of a .tar.gz.
func extract(t *testing.T, archive []byte, name string) []byte {
	t.Helper()
	unzipped, err := gzip.NewReader(bytes.NewReader(archive))
	probe.Check(t, err)
	whole, err := io.ReadAll(unzipped) // Verifies the checksum.
	probe.Check(t, err)
	for files := tar.NewReader(bytes.NewReader(whole)); ; {
		header, err := files.Next()
		probe.Check(t, err)
		if header.Name == name {
			content, err := io.ReadAll(files)
			probe.Check(t, err)
			return content
		}
	}
}

func pack(t *testing.T, service local.Service) (id, metadata, connection string) {
	t.Helper()
	var archive bytes.Buffer
	id, err := local.WritePackage(&archive, service)
	probe.Check(t, err)
	_, digest, _ := strings.Cut(id, ":")
	probe.Equal(t, "digest", digest, fmt.Sprintf("%x", sha256.Sum256(archive.Bytes())))
	code := extract(t, archive.Bytes(), "code.tar.gz")
	return id, string(extract(t, archive.Bytes(), "metadata.json")), string(extract(t, code, "connection.json"))
}

func keyPair(t *testing.T) (certificate, key []byte) {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	probe.Check(t, err)
	certificate, err = x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, public, private)
	probe.Check(t, err)
	key, err = x509.MarshalPKCS8PrivateKey(private)
	probe.Check(t, err)
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})
}

// Channels have approved these ids, so they may never change.
func TestPackageIDIsFixed(t *testing.T) {
	id, metadata, connection := pack(t, local.Service{Address: "localhost:9999"})
	probe.Equal(t, "id", id, "foresee:fbde99d459778a65fa4a51cee8f0f61ed44b2e09bbb26b8147c3111ee8313845")
	probe.Equal(t, "metadata", metadata, `{"type":"ccaas","label":"foresee"}`)
	probe.Equal(t, "connection", connection, `{"address":"localhost:9999","dial_timeout":"10s","tls_required":false,"client_auth_required":false}`)
}

func TestPackageWithMutualTLS(t *testing.T) {
	certificate, key := keyPair(t)
	roots := bytes.Repeat(certificate, 500) // More than one block of gzip.
	_, metadata, connection := pack(t, local.Service{Address: "{{.address}}", Label: "foresee_2", RootCert: roots, ClientCert: certificate, ClientKey: key})
	probe.Equal(t, "metadata", metadata, `{"type":"ccaas","label":"foresee_2"}`)
	probe.Equal(t, "connection", connection, fmt.Sprintf(
		`{"address":"{{.address}}","dial_timeout":"10s","tls_required":true,"client_auth_required":true,"root_cert":%q,"client_cert":%q,"client_key":%q}`,
		roots, certificate, key))
}

func TestBadServiceIsRefused(t *testing.T) {
	const address = "localhost:9999"
	certificate, key := keyPair(t)
	for cause, service := range map[string]local.Service{
		`the address "localhost"`:        {Address: "localhost"},
		`the label "a b"`:                {Address: address, Label: "a b"},
		"not a certificate in PEM":       {Address: address, RootCert: []byte("ca.pem")},
		"needs the service's root":       {Address: address, ClientCert: certificate, ClientKey: key},
		"the client certificate and key": {Address: address, RootCert: certificate, ClientCert: certificate},
	} {
		var written bytes.Buffer
		_, err := local.WritePackage(&written, service)
		probe.Fails(t, err, cause)
		probe.Equal(t, "bytes written", written.Len(), 0)
	}
}
