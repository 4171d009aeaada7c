package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestSettings(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"key", "cert", "ca", "other"} {
		if err := os.WriteFile(name, []byte(name), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const (
		address = "CHAINCODE_SERVER_ADDRESS=host:9999 "
		service = address + "CHAINCODE_ID=id "
		pair    = "CHAINCODE_TLS_KEY=key CHAINCODE_TLS_CERT=cert "
		core    = "CORE_TLS_CLIENT_KEY_FILE=other CORE_TLS_CLIENT_CERT_FILE=other CORE_PEER_TLS_ROOTCERT_FILE=other "
		plain   = "id on host:9999 without TLS"
		keyless = " switches TLS on: set CHAINCODE_TLS_KEY and CHAINCODE_TLS_CERT"
	)
	for settings, want := range map[string]string{
		"CORE_CHAINCODE_ID_NAME=id CORE_PEER_TLS_ENABLED=true": "started by a peer",
		service:                                  plain,
		address + "CORE_CHAINCODE_ID_NAME=id":    plain,
		service + "CORE_CHAINCODE_ID_NAME=other": plain,
		service + "CORE_PEER_TLS_ENABLED=false":  plain,
		service + pair + "CHAINCODE_TLS_DISABLED=true CORE_PEER_TLS_ENABLED=true": plain,

		service + pair: "id on host:9999 with [key cert ]",
		service + pair + "CORE_PEER_TLS_ENABLED=false":        "id on host:9999 with [key cert ]",
		service + pair + core + "CHAINCODE_CLIENT_CA_CERT=ca": "id on host:9999 with [key cert ca]",
		service + core + "CORE_PEER_TLS_ENABLED=true":         "id on host:9999 with [other other other]",

		address:                                             "set CHAINCODE_ID to the package id",
		service + "CORE_PEER_TLS_ENABLED=true":              "CORE_PEER_TLS_ENABLED=true" + keyless,
		service + "CHAINCODE_TLS_DISABLED=false":            "CHAINCODE_TLS_DISABLED=false" + keyless,
		service + "CHAINCODE_TLS_KEY=key":                   "CHAINCODE_TLS_KEY=key" + keyless,
		service + "CHAINCODE_CLIENT_CA_CERT=ca":             "CHAINCODE_CLIENT_CA_CERT=ca" + keyless,
		service + "CHAINCODE_TLS_DISABLED=yes":              `CHAINCODE_TLS_DISABLED must be true or false, not "yes"`,
		service + pair + "CHAINCODE_CLIENT_CA_CERT=missing": "CHAINCODE_CLIENT_CA_CERT: open missing: ",
	} {
		variables := map[string]string{}
		for setting := range strings.FieldsSeq(settings) {
			name, value, _ := strings.Cut(setting, "=")
			variables[name] = value
		}
		var got string
		switch server, err := serverFromEnvironment(func(name string) string { return variables[name] }); {
		case err != nil:
			got = err.Error()
		case server == nil:
			got = "started by a peer"
		case server.TLSProps.Disabled:
			got = fmt.Sprintf("%s on %s without TLS", server.CCID, server.Address)
		default:
			got = fmt.Sprintf("%s on %s with %s", server.CCID, server.Address, [][]byte{server.TLSProps.Key, server.TLSProps.Cert, server.TLSProps.ClientCACerts})
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s\n got %s\nwant %s", settings, got, want)
		}
	}
}
