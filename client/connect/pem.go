package connect

import (
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/foresee-ledger/foresee/engine/textfile"
)

// readText returns a file as UTF-8. If it cannot be opened, the error leaves the
// path to the caller.
func readText(path string) ([]byte, error) {
	text, err := textfile.ReadSettings(path)
	return text, withoutPath(err)
}

func withoutPath(err error) error {
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		return fault.Err
	}
	return err
}

// material is PEM text, or else the path of a file that has it.
type material struct {
	text, path string
	origin     string // for errors
}

func (m material) given() bool { return m.text != "" || m.path != "" }

func (m material) name() string {
	if !m.given() {
		return ""
	}
	return m.origin
}

// margins are the spaces that an editor or a template leaves around lines.
var margins = regexp.MustCompile(`[ \t]*[\r\n]\s*`)

// decode parses the material's blocks. An error starts with its origin.
func decode[T any](m material, parse func([]*pem.Block) (T, error)) (result T, err error) {
	text := []byte(m.text)
	if m.text == "" && m.path != "" {
		text, err = readText(m.path)
	}
	if err == nil {
		var blocks []*pem.Block
		text = margins.ReplaceAll(append([]byte("\n"), text...), []byte("\n"))
		for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
			blocks = append(blocks, block)
		}
		result, err = parse(blocks)
	}
	if err != nil {
		return result, fmt.Errorf("%s: %w", m.origin, err)
	}
	return result, nil
}

func parseCertificates(blocks []*pem.Block) (chain []*x509.Certificate, err error) {
	for _, block := range blocks {
		if block.Type == "CERTIFICATE" {
			certificate, err := x509.ParseCertificate(block.Bytes)
			if err != nil {
				return nil, err
			}
			chain = append(chain, certificate)
		}
	}
	if len(chain) == 0 {
		return nil, errors.New("it holds no certificate in PEM")
	}
	return chain, nil
}

func parseKey(blocks []*pem.Block) (crypto.Signer, error) {
	for _, block := range blocks {
		if !strings.HasSuffix(block.Type, "PRIVATE KEY") {
			continue
		}
		if strings.HasPrefix(block.Type, "ENCRYPTED") || block.Headers["DEK-Info"] != "" {
			return nil, errors.New(`it is encrypted: decrypt it with "openssl pkey"`)
		}
		return parseSigner(block.Bytes)
	}
	return nil, errors.New("it holds no private key in PEM")
}

// parseSigner tries each encoding, since tools disagree on which label goes with which.
func parseSigner(der []byte) (crypto.Signer, error) {
	if key, err := x509.ParsePKCS8PrivateKey(der); err == nil {
		if signer, ok := key.(crypto.Signer); ok {
			return signer, nil
		}
	}
	if key, err := x509.ParseECPrivateKey(der); err == nil {
		return key, nil
	}
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key, nil
	}
	return nil, errors.New("it is damaged, or is no signing key")
}

func matches(certificate *x509.Certificate, key crypto.Signer) bool {
	public, ok := key.Public().(interface{ Equal(crypto.PublicKey) bool })
	return ok && public.Equal(certificate.PublicKey)
}

// readChain returns a pair that has no key yet.
func readChain(certificate material) (pair tls.Certificate, err error) {
	chain, err := decode(certificate, parseCertificates)
	if err != nil {
		return pair, fmt.Errorf("the certificate %w", err)
	}
	pair.Leaf = chain[0]
	for _, link := range chain {
		pair.Certificate = append(pair.Certificate, link.Raw)
	}
	return pair, nil
}

func readPair(certificate, key material) (tls.Certificate, error) {
	pair, err := readChain(certificate)
	if err != nil {
		return pair, err
	}
	signer, err := decode(key, parseKey)
	if err != nil {
		return pair, fmt.Errorf("the key %w", err)
	}
	if !matches(pair.Leaf, signer) {
		return pair, fmt.Errorf("the key %s does not match the certificate %s", key.origin, certificate.origin)
	}
	pair.PrivateKey = signer
	return pair, nil
}
