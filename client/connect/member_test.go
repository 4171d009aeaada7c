package connect_test

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hyperledger/fabric-gateway/pkg/identity"

	"github.com/foresee-ledger/foresee/client/connect"
)

func (c credential) wallet(mspID string) string {
	return fmt.Sprintf(`{"credentials":{"certificate":%q,"privateKey":%q},"mspId":%q,"type":"X.509","version":1}`, c.cert, c.key, mspID)
}

func TestEachKindOfMemberSigns(t *testing.T) {
	address, _ := servePeer(t, "127.0.0.1:0", credential{}, credential{})
	base, tomorrow := connect.Settings{Peer: address, MSPID: "Org1MSP"}, time.Now().Add(23*time.Hour)
	_, edKey, err := ed25519.GenerateKey(rand.Reader)
	check(t, err)
	ecKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	sec1, err := x509.MarshalECPrivateKey(ecKey)
	check(t, err)
	ec, ed := issueFor(t, "alice", ecKey, tomorrow), issueFor(t, "alice", edKey, tomorrow)
	windows := func(text string) string { return "\uFEFF" + strings.ReplaceAll(text, "\n", " \r\n  ") }

	for name, c := range map[string]credential{
		"ECDSA": ec, "Ed25519": ed,
		"SEC 1":            {ec.cert, string(pem.EncodeToMemory(&pem.Block{Type: "EC PARAMETERS"})) + string(pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: sec1}))},
		"saved on Windows": {windows(ec.cert), windows(ec.key)},
	} {
		t.Run(name, func(t *testing.T) {
			dir, old := c.writeMSP(t, t.TempDir()), issue(t, "an earlier enrolment")
			write(t, filepath.Join(dir, "signcerts", "a.pem"), old.cert)
			write(t, filepath.Join(dir, "keystore", "0_sk"), old.key)
			write(t, filepath.Join(dir, "keystore", ".DS_Store"), "\x00\x01")
			actsAs(t, connect.Settings{MSPDir: dir}.Or(base), "alice of Org1MSP")
		})
	}

	wallet := write(t, filepath.Join(t.TempDir(), "appUser.id"), ed.wallet("Org2MSP"))
	actsAs(t, connect.Settings{Wallet: wallet}.Or(connect.Settings{MSPDir: "overridden"}).Or(base), "alice of Org2MSP")
	actsAs(t, connect.Settings{Wallet: filepath.Dir(wallet)}.Or(base), "alice of Org2MSP")

	sign, err := identity.NewPrivateKeySign(ecKey)
	check(t, err)
	keyless := credential{cert: ec.cert}
	actsAs(t, connect.Settings{MSPDir: keyless.writeMSP(t, t.TempDir()), Sign: sign}.Or(base), "alice of Org1MSP")
	actsAs(t, connect.Settings{Wallet: write(t, wallet, keyless.wallet("Org2MSP")), Sign: sign}.Or(base), "alice of Org2MSP")
}

func TestAFaultyMemberIsExplained(t *testing.T) {
	t.Chdir(t.TempDir())
	alice, bob := issue(t, "alice"), issue(t, "bob")
	rsaKey, err := rsa.GenerateKey(rand.Reader, 2048)
	check(t, err)
	_, edKey, err := ed25519.GenerateKey(rand.Reader)
	check(t, err)
	write(t, "two/bob.id", bob.wallet("Org1MSP"))
	alice.writeMSP(t, "user/msp")
	for want, s := range map[string]connect.Settings{
		`mixed: no key in keystore matches the certificate of "alice"`: {MSPDir: credential{alice.cert, bob.key}.writeMSP(t, "mixed")},

		"9f3c_sk: it is encrypted": {MSPDir: credential{alice.cert, strings.ReplaceAll(alice.key, " PRIVATE", " ENCRYPTED PRIVATE")}.writeMSP(t, "locked")},
		"try user/msp":             {MSPDir: "user"},
		"is for RSA":               {MSPDir: issueFor(t, "alice", rsaKey, time.Now().Add(time.Hour)).writeMSP(t, "rsa")},
		"expired at":               {MSPDir: issueFor(t, "alice", edKey, time.Now().Add(-time.Hour)).writeMSP(t, "expired")},
		"two identities":           {MSPDir: "user/msp", Wallet: "two"},
		"has alice.id, bob.id":     {Wallet: filepath.Dir(write(t, "two/alice.id", alice.wallet("Org1MSP")))},
		"is of Org2MSP, not":       {Wallet: write(t, "other.id", alice.wallet("Org2MSP"))},
		"has no private key":       {Wallet: write(t, "hsm.id", credential{cert: alice.cert}.wallet("Org1MSP"))},
		"does not match":           {Wallet: write(t, "mixed.id", credential{alice.cert, bob.key}.wallet("Org1MSP"))},
		"cert.pem: it is not an":   {Wallet: "user/msp/signcerts/cert.pem"},
		"it lacks mspId":           {Wallet: write(t, "old.id", `{"name": "alice", "enrollment": {}}`)},
	} {
		s.Peer, s.MSPID = "localhost:7051", "Org1MSP"
		_, err := s.Resolve()
		fails(t, err, want)
	}
}
