package connect_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/foresee-ledger/foresee/client/connect"
)

const yamlProfile = `---
name: test-network
version: 1.0.0
client:
  organization: org1
  tlsCerts:
    client:
      cert: {path: tls/client.crt}
      key: {path: "${PROFILE_DIR}/tls/client.key"}
organizations:
  Org1: {mspid: Org1MSP, peers: [undescribed, peer0.org1]}
  Org2: {mspid: Org2MSP, peers: [peer0.org2]}
peers:
  peer0.org1:
    url: grpcs://ADDRESS
    tlsCACerts:
      ROOT
    grpcOptions:
      ssl-target-name-override: peer0.org1.example.com
      grpc.keepalive_time_ms: 600000
  peer0.org2:
    url: grpc://localhost:9051
`

const jsonProfile = `{
	"client": {"tlsCerts": {"client": {"cert": {"path": "tls\/client.crt"}, "key": {"path": "tls/client.key"}}}},
	"organizations": {"Org1": {"mspid": "Org1MSP"}},
	"peers": {"peer0": {"url": "grpcs://ADDRESS", "tlsCACerts": {ROOT}, "grpcOptions": {"hostnameOverride": "peer0.org1.example.com"}}}
}`

func TestProfilesAsTheyAreWritten(t *testing.T) {
	dir, server, client := t.TempDir(), issue(t, peerHost), issue(t, "tls-client")
	address, _ := servePeer(t, "127.0.0.1:0", server, client)
	t.Setenv("PROFILE_DIR", dir)
	write(t, filepath.Join(dir, "tls", "ca.crt"), server.cert)
	write(t, filepath.Join(dir, "tls", "client.crt"), client.cert)
	write(t, filepath.Join(dir, "tls", "client.key"), client.key)
	t.Chdir(t.TempDir())
	write(t, "here.crt", server.cert)
	fill := func(profile, root string) string {
		return strings.NewReplacer("ADDRESS", address, "ROOT", root).Replace(profile)
	}
	block := fill(yamlProfile, "pem: |"+strings.ReplaceAll("\n"+server.cert, "\n", "\n        "))
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(block, "\n", "\r\n"))
	check(t, err)
	// The profile overrides this peer, and leaves the member.
	lower := connect.Settings{MSPDir: issue(t, "alice").writeMSP(t, "msp"), Peer: "overridden", TLS: new(false), TLSRootCert: "overridden"}
	for name, text := range map[string]string{
		"YAML with PEM":           block,
		"YAML in UTF-16":          wide,
		"YAML with a list":        fill(yamlProfile, fmt.Sprintf("pem: [%q, %q]", client.cert, server.cert)),
		"a path from the profile": fill(yamlProfile, "path: tls/ca.crt"),
		"a path from here":        fill(yamlProfile, "path: here.crt"),
		"JSON with PEM":           fill(jsonProfile, fmt.Sprintf(`"pem": %q`, server.cert)),
		"JSON with a list":        "\uFEFF" + fill(jsonProfile, fmt.Sprintf(`"pem": [%q]`, server.cert)),
		"JSON with a path":        fill(jsonProfile, `"pem": null, "path": "tls/ca.crt"`),
	} {
		t.Run(name, func(t *testing.T) {
			actsAs(t, connect.Settings{Profile: write(t, filepath.Join(dir, "profile"), text)}.Or(lower), "alice of Org1MSP")
		})
	}

	profile := connect.Settings{Profile: write(t, filepath.Join(dir, "profile"), block), MSPDir: "msp"}
	for want, s := range map[string]connect.Settings{ // Nothing is dialled here.
		"Org2MSP localhost:9051 false": {MSPID: "Org2MSP"},
		"Org1MSP localhost:9051 false": {Peer: "peer0.org2"},
		"Org3MSP localhost:9051 false": {Peer: "localhost:9051", MSPID: "Org3MSP"},
		"Org1MSP localhost:17051 true": {Peer: "localhost:17051"},
	} {
		e, err := s.Or(profile).Resolve()
		if got := fmt.Sprint(e.MSPID, " ", e.Address, " ", e.TLS != nil); got != want {
			t.Errorf("got %s (%v), want %s", got, err, want)
		}
	}
	_, err = connect.Settings{Peer: "peer9"}.Or(profile).Resolve()
	fails(t, err, "no peer peer9, only peer0.org1, peer0.org2")

	for want, text := range map[string]string{
		"it lists no peers":              "",
		"line 2":                         "{\n,}",
		"line 3":                         "peers:\n  a:\n    url: [x]",
		"name one of a, b":               "peers: {a: {}, b: {}}",
		"absent.crt (tlsCACerts of peer": fill(yamlProfile, "path: absent.crt"),
		"it holds no certificate":        fill(yamlProfile, "pem: ${PEERPEM}"),
	} {
		write(t, profile.Profile, text)
		_, err := profile.Resolve()
		fails(t, err, profile.Profile, want)
	}
}
