package connect

import (
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// readMSP returns the newest certificate in signcerts that has its key in keystore.
// File names say nothing, and enrolling again leaves the old key beside the new.
func readMSP(dir string, needsKey bool) (tls.Certificate, error) {
	if _, err := os.Stat(dir); err != nil {
		return tls.Certificate{}, withoutPath(err)
	}
	pairs, faults := readFolder(dir, "signcerts", readChain)
	if len(pairs) == 0 {
		if _, err := os.Stat(filepath.Join(dir, "msp", "signcerts")); err == nil {
			faults = append(faults, "try "+filepath.Join(dir, "msp"))
		}
		return tls.Certificate{}, explain("signcerts has no member's certificate", faults)
	}
	slices.SortStableFunc(pairs, func(a, b tls.Certificate) int { return b.Leaf.NotBefore.Compare(a.Leaf.NotBefore) })
	if !needsKey {
		return pairs[0], checkMember(pairs[0].Leaf)
	}
	keys, faults := readFolder(dir, "keystore", func(m material) (crypto.Signer, error) { return decode(m, parseKey) })
	for _, pair := range pairs {
		for _, key := range keys {
			if matches(pair.Leaf, key) {
				pair.PrivateKey = key
				return pair, checkMember(pair.Leaf)
			}
		}
	}
	return tls.Certificate{}, explain(fmt.Sprintf("no key in keystore matches the certificate of %q", pairs[0].Leaf.Subject.CommonName), faults)
}

// readFolder returns what read makes of each file, and why it made nothing of the rest.
func readFolder[T any](dir, folder string, read func(material) (T, error)) (found []T, faults []string) {
	entries, err := os.ReadDir(filepath.Join(dir, folder))
	if err != nil {
		faults = append(faults, fmt.Sprintf("%s: %v", folder, withoutPath(err)))
	}
	for _, entry := range entries {
		name := filepath.Join(folder, entry.Name())
		path := filepath.Join(dir, name)
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() { // Stat, since a mounted secret is a link.
			continue
		}
		if item, err := read(material{path: path, origin: name}); err != nil {
			faults = append(faults, err.Error())
		} else {
			found = append(found, item)
		}
	}
	return found, faults
}

func explain(problem string, faults []string) error {
	if len(faults) == 0 {
		return errors.New(problem)
	}
	return fmt.Errorf("%s (%s)", problem, strings.Join(faults, "; "))
}

// checkMember finds the faults for which a peer would say only "access denied".
func checkMember(certificate *x509.Certificate) error {
	name := certificate.Subject.CommonName
	if kind := certificate.PublicKeyAlgorithm; kind != x509.ECDSA && kind != x509.Ed25519 {
		return fmt.Errorf("the certificate of %q is for %s, and Fabric takes ECDSA or Ed25519", name, kind)
	}
	if time.Now().After(certificate.NotAfter) {
		return fmt.Errorf("the certificate of %q expired at %s: enrol again", name, certificate.NotAfter.Format(time.RFC3339))
	}
	return nil
}
