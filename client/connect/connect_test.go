package connect_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/pem"
	"path/filepath"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/client/connect"
)

func TestThePeerCommandsVariablesWithMutualTLS(t *testing.T) {
	dir, server, client := t.TempDir(), issue(t, peerHost), issue(t, "tls-client")
	address, _ := servePeer(t, "127.0.0.1:0", server, client)
	issue(t, "alice").writeMSP(t, filepath.Join(dir, "msp"))
	write(t, filepath.Join(dir, "ca.crt"), issue(t, "another authority").cert+server.cert)
	setEnv(t, "ADDRESS="+address, "LOCALMSPID=Org1MSP", "MSPCONFIGPATH=msp", "TLS_ENABLED=true", "TLS_ROOTCERT_FILE=ca.crt",
		"TLS_SERVERHOSTOVERRIDE="+peerHost, "TLS_CLIENTAUTHREQUIRED=true",
		"TLS_CLIENTCERT_FILE="+write(t, filepath.Join(dir, "client.crt"), client.cert),
		"TLS_CLIENTKEY_FILE="+write(t, filepath.Join(dir, "client.key"), client.key))
	t.Setenv("FABRIC_CFG_PATH", dir)
	s, err := connect.FromEnv()
	check(t, err)
	actsAs(t, s, "alice of Org1MSP")

	blocks, err := dial(t, s).Gateway.GetNetwork("foresee").BlockEvents(t.Context())
	check(t, err)
	der, _ := pem.Decode([]byte(client.cert))
	if want := sha256.Sum256(der.Bytes); !bytes.Equal((<-blocks).GetHeader().GetDataHash(), want[:]) {
		t.Error("a request for blocks does not name the TLS certificate")
	}

	_, err = ask(dial(t, connect.Settings{TLSServerName: "other.example.com"}.Or(s)), "foresee")
	fails(t, err, peerHost, "other.example.com")
	t.Setenv("CORE_PEER_TLS_CLIENTAUTHREQUIRED", "false")
	s, err = connect.FromEnv()
	check(t, err)
	_, err = ask(dial(t, s), "foresee")
	fails(t, err, "Unavailable")
}

func TestAConnectionTakesLargeMessagesAndOutlastsItsPeer(t *testing.T) {
	address, stop := servePeer(t, "127.0.0.1:0", credential{}, credential{})
	connection := dial(t, connect.Settings{Peer: address, MSPID: "Org1MSP", MSPDir: issue(t, "alice").writeMSP(t, t.TempDir())})
	_, err := ask(connection, "large")
	check(t, err)
	stop()
	_, err = ask(connection, "foresee")
	fails(t, err, "Unavailable")
	servePeer(t, address, credential{}, credential{})
	for attempts := 0; err != nil && attempts < 6000; attempts++ {
		time.Sleep(10 * time.Millisecond)
		_, err = ask(connection, "foresee")
	}
	check(t, err)
}

// Nothing is dialled here.
func TestWhenTLSIsOn(t *testing.T) {
	member := connect.Settings{MSPID: "Org1MSP", MSPDir: issue(t, "alice").writeMSP(t, t.TempDir())}
	for _, c := range []struct {
		connect.Settings
		want bool
	}{
		{connect.Settings{Peer: "localhost:7051"}, false},
		{connect.Settings{Peer: "[::1]:7051"}, false},
		{connect.Settings{Peer: "grpcs://localhost:7051/"}, true},
		{connect.Settings{Peer: "localhost:7051", TLSServerName: peerHost}, true},
		{connect.Settings{Peer: peerHost + ":7051"}, true},
		{connect.Settings{Peer: "grpc://" + peerHost + ":7051"}, false},
		{connect.Settings{Peer: peerHost + ":7051", TLS: new(false), TLSRootCert: "unread"}, false},
		{connect.Settings{Peer: "grpcs://localhost:7051"}.Or(connect.Settings{TLS: new(false)}), true},
	} {
		endpoint, err := c.Or(member).Resolve()
		if check(t, err); (endpoint.TLS != nil) != c.want {
			t.Errorf("%+v: TLS should be %t", c.Settings, c.want)
		}
	}
}

func TestAFaultNamesItsVariable(t *testing.T) {
	dir, alice := t.TempDir(), issue(t, "alice")
	alice.writeMSP(t, dir)
	cert, otherKey := filepath.Join(dir, "signcerts", "cert.pem"), write(t, filepath.Join(dir, "other.key"), issue(t, "bob").key)
	for _, c := range []struct {
		variables []string
		want      string
	}{
		{[]string{"ADDRESS="}, "no peer is named: give its address (CORE_PEER_ADDRESS)"},
		{[]string{"ADDRESS=localhost"}, "localhost (from CORE_PEER_ADDRESS) is not a host and a port"},
		{[]string{"ADDRESS=https://localhost:7051"}, "(from CORE_PEER_ADDRESS) starts with neither"},
		{[]string{"LOCALMSPID="}, "CORE_PEER_LOCALMSPID"},
		{[]string{"MSPCONFIGPATH="}, "no identity is named"},
		{[]string{"MSPCONFIGPATH=absent"}, "absent (from CORE_PEER_MSPCONFIGPATH): no such file"},
		{[]string{"TLS_ENABLED=yes"}, `CORE_PEER_TLS_ENABLED is "yes"`},
		{[]string{"TLS_ROOTCERT_FILE=" + otherKey}, "other.key (from CORE_PEER_TLS_ROOTCERT_FILE): it holds no certificate"},
		{[]string{"TLS_CLIENTAUTHREQUIRED=true"}, "CORE_PEER_TLS_CLIENTKEY_FILE must be set"},
		{[]string{"TLS_CLIENTCERT_FILE=" + cert}, "has only " + cert},
		{[]string{"TLS_CLIENTCERT_FILE=" + cert, "TLS_CLIENTKEY_FILE=" + otherKey}, "(from CORE_PEER_TLS_CLIENTKEY_FILE) does not match"},
	} {
		setEnv(t, append([]string{"ADDRESS=localhost:7051", "LOCALMSPID=Org1MSP", "MSPCONFIGPATH=" + dir}, c.variables...)...)
		s, err := connect.FromEnv()
		if err == nil {
			_, err = s.Resolve()
		}
		fails(t, err, c.want)
	}
	_, err := connect.Endpoint{}.Dial()
	fails(t, err, "needs an Address")
}
