package local

import (
	"bytes"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"text/template"
)

const (
	organisationsName = "organizations"
	genesisName       = "genesis.block"
)

//go:embed config
var templateFiles embed.FS

// view is what the templates in config see.
type view struct {
	Self, Orderer                site
	Peers                        []site
	OrdererAdmin, OrdererMetrics string
	QueryLimit                   int
	// ChecksTime is false for Fabric 2.5, which cannot refuse a stale proposal.
	ChecksTime bool
}

// render fills in a template, with self as the node that it is for.
func (n *Network) render(name, path string, self site, s settings) error {
	t, err := template.New(name).Funcs(template.FuncMap{
		"quote": func(elements ...string) (string, error) { return quote(filepath.Join(elements...)) },
		"quoteFile": func(path string) (string, error) {
			content, err := os.ReadFile(path)
			if err != nil {
				return "", err
			}
			return quote(string(content))
		},
	}).ParseFS(templateFiles, "config/"+name)
	if err != nil {
		return err
	}
	var content bytes.Buffer
	err = t.Execute(&content, view{
		Self: self, Orderer: n.site(Orderer), Peers: n.peers(),
		OrdererAdmin: addressOf(n.ports.OrdererAdmin), OrdererMetrics: addressOf(n.ports.OrdererMetrics),
		QueryLimit: s.QueryLimit, ChecksTime: s.Programs.Major >= 3,
	})
	if err != nil {
		return err
	}
	return replaceFile(path, content.Bytes(), 0o600)
}

// quote makes a string of JSON, and so of YAML.
func quote(text string) (string, error) {
	quoted, err := json.Marshal(text)
	return string(quoted), err
}

// generate makes the identities and the channel's first block, unless they exist.
func (n *Network) generate(ctx context.Context, s settings) error {
	// once has a tool write a draft, which only a complete run turns into name.
	once := func(name, config string, program string, args ...string) error {
		if _, err := os.Stat(n.path(name)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		draft := n.path(name + draftSuffix)
		if err := errors.Join(os.RemoveAll(draft), n.render(config, n.path(config), site{}, s)); err != nil {
			return err
		}
		if _, err := run(ctx, environment(), program, append(args, draft)...); err != nil {
			return err
		}
		return os.Rename(draft, n.path(name))
	}
	if err := once(organisationsName, "crypto.yaml", s.Programs.Cryptogen, "generate", "--config", n.path("crypto.yaml"), "--output"); err != nil {
		return err
	}
	for _, peer := range n.peers() {
		if err := n.render("connection.json", peer.profile(), peer, s); err != nil {
			return err
		}
	}
	return once(genesisName, "configtx.yaml", s.Programs.Configtxgen, "-configPath", n.dir, "-profile", "Foresee", "-channelID", Channel, "-outputBlock")
}

// builder is an external builder that passes a package's connection.json on to
// the peer. With it, a peer needs neither Docker nor any builder of Fabric's.
var builder = map[string]string{
	"detect":  `test -f "$1/connection.json"`,
	"build":   `cp "$1/connection.json" "$3/"`,
	"release": `mkdir -p "$2/chaincode/server" && cp "$1/connection.json" "$2/chaincode/server/"`,
}

// logging leaves out colours and a line for every call. It goes first in an
// environment, so that the user's own settings win.
var logging = []string{
	"FABRIC_LOGGING_SPEC=info:grpc,comm.grpc.server=warn",
	"FABRIC_LOGGING_FORMAT=%{time:2006-01-02 15:04:05.000} %{level:.4s} %{module}: %{message}",
}

// configure writes a node's configuration, and returns the command that runs it.
func (n *Network) configure(ctx context.Context, self site, s settings) (*exec.Cmd, error) {
	if err := os.MkdirAll(self.Home, 0o700); err != nil {
		return nil, err
	}
	var err error
	var args []string
	dir, env := self.Home, slices.Concat(logging, environment(self.configPath()))
	switch self.Node {
	case Orderer:
		args = []string{s.Programs.Orderer}
		err = n.render("orderer.yaml", filepath.Join(self.Home, "orderer.yaml"), self, s)
	case Org1Peer, Org2Peer:
		args = []string{s.Programs.Peer, "node", "start"}
		err = n.render("core.yaml", filepath.Join(self.Home, "core.yaml"), self, s)
		for name, script := range builder {
			err = errors.Join(err, replaceFile(filepath.Join(self.Home, "builder", "bin", name), []byte("#!/bin/sh\n"+script+"\n"), 0o700))
		}
	case ChaincodeService:
		var id string
		id, err = WritePackage(io.Discard, n.service())
		args, dir = s.ChaincodeCommand, s.ChaincodeDir
		env = environment("CHAINCODE_SERVER_ADDRESS="+self.Address(), "CHAINCODE_ID="+id, "CHAINCODE_TLS_DISABLED=true")
	}
	cmd := exec.CommandContext(context.WithoutCancel(ctx), args[0], args[1:]...) //nolint:gosec // Running the user's programs is the job.
	cmd.Dir, cmd.Env = dir, env
	return cmd, err
}

func (n *Network) service() Service { return Service{Address: addressOf(n.ports.Chaincode)} }
