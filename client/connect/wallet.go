package connect

import (
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// walletIdentity is the file that the Node, Java and Go SDKs share.
type walletIdentity struct {
	Type        string `json:"type"`
	MSPID       string `json:"mspId"`
	Credentials struct {
		Certificate string `json:"certificate"`
		PrivateKey  string `json:"privateKey"`
	} `json:"credentials"`
}

func readWallet(path string, needsKey bool) (pair tls.Certificate, mspID string, err error) {
	if path, err = identityFile(path); err != nil {
		return pair, "", err
	}
	text, err := readText(path)
	if err != nil {
		return pair, "", err
	}
	var id walletIdentity
	if err := json.Unmarshal(text, &id); err != nil {
		return pair, "", fmt.Errorf("it is not an identity in JSON: %w", err)
	}
	certificate := material{text: id.Credentials.Certificate, origin: "in credentials.certificate"}
	switch {
	case id.MSPID == "" || !certificate.given():
		err = errors.New("it lacks mspId or credentials.certificate; a wallet from a 1.4 SDK must be migrated first")
	case !needsKey:
		pair, err = readChain(certificate)
	case id.Credentials.PrivateKey == "":
		err = fmt.Errorf("its identity, of type %q, has no private key, so it needs the application's own signer", id.Type)
	default:
		pair, err = readPair(certificate, material{text: id.Credentials.PrivateKey, origin: "in credentials.privateKey"})
	}
	if err != nil {
		return pair, "", err
	}
	return pair, id.MSPID, checkMember(pair.Leaf)
}

// identityFile returns the path itself, or the only identity in that folder.
func identityFile(path string) (string, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return path, withoutPath(err)
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return "", withoutPath(err)
	}
	var names []string
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".id" && !strings.HasPrefix(entry.Name(), "._") {
			names = append(names, entry.Name())
		}
	}
	switch len(names) {
	case 0:
		return "", errors.New("the folder has no .id file")
	case 1:
		return filepath.Join(path, names[0]), nil
	default:
		return "", fmt.Errorf("the folder has %s: name one of those files", strings.Join(names, ", "))
	}
}
