package local

import (
	"archive/tar"
	"bytes"
	"cmp"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"net"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Service says how a peer reaches the chaincode's service.
type Service struct {
	// Address is its host and port, as the peer sees them. Fabric's builder
	// expands templates in it, as in "{{.peername}}-foresee:9999".
	Address string
	// Label names the package. The default is "foresee".
	Label string
	// RootCert, in PEM, is the authority of the service's TLS certificate. Without
	// it the peer does not use TLS.
	RootCert []byte
	// ClientCert and ClientKey, in PEM, are the peer's, for mutual TLS. The package
	// then holds the key, and is as secret as it.
	ClientCert, ClientKey []byte
}

// WritePackage writes the .tar.gz that "peer lifecycle chaincode install" takes,
// for Fabric's chaincode-as-a-service builder on any network. It returns the
// package id, which is the service's CHAINCODE_ID. The same Service always gives
// the same bytes, and so the same id.
func WritePackage(w io.Writer, service Service) (id string, err error) {
	service.Label = cmp.Or(service.Label, Chaincode)
	var archive []byte
	if err = service.check(); err == nil {
		archive, err = service.pack()
	}
	if err == nil {
		_, err = w.Write(archive)
	}
	if err != nil {
		return "", fmt.Errorf("write the chaincode's package: %w", err)
	}
	return fmt.Sprintf("%s:%x", service.Label, sha256.Sum256(archive)), nil
}

var labelForm = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.+-]*$`)

func (s Service) check() error {
	if host, port, err := net.SplitHostPort(s.Address); (err != nil || host == "" || port == "") && !strings.Contains(s.Address, "{{") {
		return fmt.Errorf("the address %q is not a host and a port, such as foresee-chaincode:9999", s.Address)
	}
	if !labelForm.MatchString(s.Label) {
		return fmt.Errorf("the label %q must start with a letter or digit, and go on with those or _ . + -", s.Label)
	}
	if len(s.RootCert) > 0 && !x509.NewCertPool().AppendCertsFromPEM(s.RootCert) {
		return errors.New("the root certificate is not a certificate in PEM")
	}
	if len(s.ClientCert)+len(s.ClientKey) == 0 {
		return nil
	} else if len(s.RootCert) == 0 {
		return errors.New("mutual TLS needs the service's root certificate too")
	}
	if _, err := tls.X509KeyPair(s.ClientCert, s.ClientKey); err != nil {
		return fmt.Errorf("the client certificate and key: %w", err)
	}
	return nil
}

func (s Service) pack() ([]byte, error) {
	connection, err := json.Marshal(struct { //nolint:gosec // This is how Fabric gives a peer its key.
		Address     string `json:"address"`
		DialTimeout string `json:"dial_timeout"`
		TLS         bool   `json:"tls_required"`
		ClientAuth  bool   `json:"client_auth_required"`
		RootCert    string `json:"root_cert,omitempty"`
		ClientCert  string `json:"client_cert,omitempty"`
		ClientKey   string `json:"client_key,omitempty"`
	}{s.Address, "10s", len(s.RootCert) > 0, len(s.ClientKey) > 0, string(s.RootCert), string(s.ClientCert), string(s.ClientKey)})
	if err != nil {
		return nil, err
	}
	code, err := tarGzip(packedFile{"connection.json", connection})
	if err != nil {
		return nil, err
	}
	metadata := fmt.Appendf(nil, `{"type":"ccaas","label":%q}`, s.Label)
	return tarGzip(packedFile{"metadata.json", metadata}, packedFile{"code.tar.gz", code})
}

type packedFile struct {
	name    string
	content []byte
}

func tarGzip(files ...packedFile) ([]byte, error) {
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	for _, file := range files {
		header := &tar.Header{Name: file.name, Size: int64(len(file.content)), Mode: 0o644, ModTime: time.Unix(0, 0), Format: tar.FormatUSTAR}
		if err := w.WriteHeader(header); err != nil {
			return nil, err
		}
		if _, err := w.Write(file.content); err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return storeGzip(archive.Bytes()), err
}

// storeGzip frames data as gzip (RFC 1952) in uncompressed blocks (RFC 1951).
// What compress/gzip writes may change with Go's version, and a package id that
// changed would no longer be the one that a channel approved.
func storeGzip(data []byte) []byte {
	const deflate, unknownSystem, finalBlock = 8, 255, 1
	le := binary.LittleEndian
	out := []byte{0x1f, 0x8b, deflate, 0, 0, 0, 0, 0, 0, unknownSystem}
	for block := range slices.Chunk(data, math.MaxUint16) {
		out = le.AppendUint16(le.AppendUint16(append(out, 0), uint16(len(block))), ^uint16(len(block)))
		out = append(out, block...)
	}
	out = append(out, finalBlock, 0, 0, 0xff, 0xff)
	return le.AppendUint32(le.AppendUint32(out, crc32.ChecksumIEEE(data)), uint32(len(data)))
}
