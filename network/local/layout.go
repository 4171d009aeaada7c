package local

import (
	"path/filepath"

	"github.com/foresee-ledger/foresee/network/internal/daemon"
)

// site is where a node listens and keeps its files. The templates in config read
// its exported fields and methods.
type site struct {
	Node Node
	Port int
	Home string

	// The rest is empty for the chaincode, which belongs to no organisation.
	MSPID  string
	Domain string
	Host   string
	// Organisation and Credentials are cryptogen's folders for the organisation
	// and for the node.
	Organisation string
	Credentials  string
}

func (n *Network) path(elements ...string) string {
	return filepath.Join(n.dir, filepath.Join(elements...))
}

func (n *Network) site(node Node) site {
	s := site{Node: node, Home: n.path(string(node))}
	kind, host := "peer", "peer0"
	switch node {
	case Orderer:
		kind, host = "orderer", "orderer"
		s.Port, s.MSPID, s.Domain = n.ports.Orderer, "OrdererMSP", "ordering.foresee.test"
	case Org1Peer:
		s.Port, s.MSPID, s.Domain = n.ports.Org1Peer, "Org1MSP", "org1.foresee.test"
	case Org2Peer:
		s.Port, s.MSPID, s.Domain = n.ports.Org2Peer, "Org2MSP", "org2.foresee.test"
	case ChaincodeService:
		s.Port = n.ports.Chaincode
		return s
	}
	s.Host = host + "." + s.Domain
	s.Organisation = n.path(organisationsName, kind+"Organizations", s.Domain)
	s.Credentials = filepath.Join(s.Organisation, kind+"s", s.Host)
	return s
}

func (n *Network) peers() []site { return []site{n.site(Org1Peer), n.site(Org2Peer)} }

func (s site) Address() string { return addressOf(s.Port) }

func (s site) TLSRoot() string { return filepath.Join(s.Credentials, "tls", "ca.crt") }

func (s site) Data() string { return filepath.Join(s.Home, "data") }

func (s site) Snapshots() string { return filepath.Join(s.Data(), "snapshots") }

// configPath is the setting by which Fabric's programs find the node's configuration.
func (s site) configPath() string { return "FABRIC_CFG_PATH=" + s.Home }

// user returns the name and folder of the organisation's administrator or client.
func (s site) user(admin bool) (name, dir string) {
	name = "User1@" + s.Domain
	if admin {
		name = "Admin@" + s.Domain
	}
	return name, filepath.Join(s.Organisation, "users", name)
}

func (s site) profile() string { return filepath.Join(s.Organisation, "connection.json") }

func (s site) daemon() daemon.Daemon {
	return daemon.Daemon{PIDFile: filepath.Join(s.Home, "pid"), LogFile: filepath.Join(s.Home, "log")}
}
