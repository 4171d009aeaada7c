package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
)

// environment looks a variable up. Fabric's samples name the service's settings
// CHAINCODE_* and the contract API names them CORE_*, so both are read.
type environment func(name string) string

// first returns the first of the variables that is set.
func (env environment) first(names ...string) (name, value string) {
	for _, name := range names {
		if value := env(name); value != "" {
			return name, value
		}
	}
	return "", ""
}

// serverFromEnvironment returns nil unless the chaincode is to run as a service.
func serverFromEnvironment(env environment) (*shim.ChaincodeServer, error) {
	address := env("CHAINCODE_SERVER_ADDRESS")
	if address == "" {
		return nil, nil
	}
	_, id := env.first("CHAINCODE_ID", "CORE_CHAINCODE_ID_NAME")
	if id == "" {
		return nil, errors.New("set CHAINCODE_ID to the package id that installing the chaincode printed")
	}
	tls, err := env.tls()
	if err != nil {
		return nil, err
	}
	return &shim.ChaincodeServer{CCID: id, Address: address, TLSProps: tls}, nil
}

func (env environment) tls() (tls shim.TLSProperties, err error) {
	// The first that is set decides. CORE_PEER_TLS_ENABLED is last because it is
	// often left over from the peer CLI, and must not undo a key meant for us.
	cause, value := env.first("CHAINCODE_TLS_DISABLED", "CHAINCODE_TLS_KEY", "CHAINCODE_TLS_CERT", "CHAINCODE_CLIENT_CA_CERT", "CORE_PEER_TLS_ENABLED")
	enabled := cause != ""
	if cause == "CHAINCODE_TLS_DISABLED" || cause == "CORE_PEER_TLS_ENABLED" {
		on, err := strconv.ParseBool(value)
		if err != nil {
			return tls, fmt.Errorf("%s must be true or false, not %q", cause, value)
		}
		enabled = on == (cause == "CORE_PEER_TLS_ENABLED")
	}
	if !enabled {
		return shim.TLSProperties{Disabled: true}, nil
	}
	if tls.Key, err = env.file("CHAINCODE_TLS_KEY", "CORE_TLS_CLIENT_KEY_FILE"); err != nil {
		return tls, err
	}
	if tls.Cert, err = env.file("CHAINCODE_TLS_CERT", "CORE_TLS_CLIENT_CERT_FILE"); err != nil {
		return tls, err
	}
	if tls.Key == nil || tls.Cert == nil {
		return tls, fmt.Errorf("%s=%s switches TLS on: set CHAINCODE_TLS_KEY and CHAINCODE_TLS_CERT to the service's key and certificate files, "+
			"or set CHAINCODE_TLS_DISABLED=true", cause, value)
	}
	tls.ClientCACerts, err = env.file("CHAINCODE_CLIENT_CA_CERT", "CORE_PEER_TLS_ROOTCERT_FILE")
	return tls, err
}

// file reads the file that the first of the variables names, if any is set.
func (env environment) file(names ...string) ([]byte, error) {
	name, path := env.first(names...)
	if name == "" {
		return nil, nil
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return content, nil
}
