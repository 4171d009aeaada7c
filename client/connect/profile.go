package connect

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// profile is the part of a connection profile that a gateway's client needs.
// JSON's names match the fields in any case.
type profile struct {
	Client struct {
		Organization string
		// The Go SDK keeps the pair for mutual TLS here.
		TLSCerts struct {
			Client struct{ Cert, Key profilePEM }
		} `yaml:"tlsCerts"`
	}
	Organizations map[string]profileOrganisation
	Peers         map[string]profilePeer
}

type profileOrganisation struct {
	MSPID string
	Peers []string
}

type profilePeer struct {
	URL         string
	TLSCACerts  profilePEM `yaml:"tlsCACerts"`
	GRPCOptions struct {
		TargetName string `json:"ssl-target-name-override" yaml:"ssl-target-name-override"`
		Hostname   string `json:"hostnameOverride" yaml:"hostnameOverride"`
	} `yaml:"grpcOptions"`
}

type profilePEM struct {
	PEM  texts
	Path string
}

// texts is written as one string or as a list.
type texts []string

func (t *texts) UnmarshalJSON(data []byte) error {
	if data[0] == '[' {
		return json.Unmarshal(data, (*[]string)(t))
	}
	*t = texts{""}
	return json.Unmarshal(data, &(*t)[0])
}

func (t *texts) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind == yaml.SequenceNode {
		return node.Decode((*[]string)(t))
	}
	*t = texts{""}
	return node.Decode(&(*t)[0])
}

// readProfile completes the wanted peer and MSP id, either of which may be empty.
func readProfile(path string, wanted target, mspID string) (target, string, error) {
	p, err := parseProfile(path)
	if err != nil {
		return wanted, "", err
	}
	organisation := p.organisation(mspID)
	name, named := p.find(wanted.url)
	if !named {
		if wanted.url != "" && !strings.Contains(wanted.url, ":") {
			return wanted, "", fmt.Errorf("it has no peer %s, only %s", wanted.urlOrigin, p.peerNames())
		}
		if name, err = p.usualPeer(organisation); err != nil {
			return wanted, "", err
		}
	}
	peer := p.Peers[name]
	t := target{
		url: peer.URL, urlOrigin: fmt.Sprintf("%q (of %s in %s)", peer.URL, name, path),
		serverName: cmp.Or(peer.GRPCOptions.TargetName, peer.GRPCOptions.Hostname),
		root:       peer.TLSCACerts.material(path, "tlsCACerts of "+name),
		clientCert: p.Client.TLSCerts.Client.Cert.material(path, "client.tlsCerts.client.cert"),
		clientKey:  p.Client.TLSCerts.Client.Key.material(path, "client.tlsCerts.client.key"),
	}
	if !named && wanted.url != "" { // Another way to the usual peer, such as a forwarded port.
		t.url, t.urlOrigin = wanted.url, wanted.urlOrigin
	}
	return t, cmp.Or(mspID, organisation.MSPID), nil
}

func parseProfile(path string) (p profile, err error) {
	text, err := readText(path)
	if err != nil {
		return p, err
	}
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		err = json.Unmarshal(text, &p)
		if fault, ok := errors.AsType[*json.SyntaxError](err); ok {
			err = fmt.Errorf("line %d: %w", 1+bytes.Count(text[:fault.Offset], []byte("\n")), err)
		}
	} else {
		err = yaml.Unmarshal(text, &p)
	}
	if err == nil && len(p.Peers) == 0 {
		err = errors.New("it lists no peers")
	}
	return p, err
}

// organisation returns the one with the MSP id, or else the client's, or else the
// only one. Failing all those, it is empty.
func (p profile) organisation(mspID string) (chosen profileOrganisation) {
	for _, name := range slices.Sorted(maps.Keys(p.Organizations)) {
		o := p.Organizations[name]
		if mspID != "" && o.MSPID == mspID {
			return o
		}
		if strings.EqualFold(name, p.Client.Organization) || len(p.Organizations) == 1 {
			chosen = o
		}
	}
	return chosen
}

// find returns the peer with that name or address.
func (p profile) find(wanted string) (name string, found bool) {
	if _, found := p.Peers[wanted]; found || wanted == "" {
		return wanted, found
	}
	for _, name := range slices.Sorted(maps.Keys(p.Peers)) {
		if url := p.Peers[name].URL; url == wanted || strings.HasSuffix(url, "://"+wanted) {
			return name, true
		}
	}
	return "", false
}

func (p profile) usualPeer(o profileOrganisation) (string, error) {
	for _, name := range o.Peers {
		if _, described := p.Peers[name]; described {
			return name, nil
		}
	}
	if len(p.Peers) == 1 {
		return p.peerNames(), nil
	}
	return "", fmt.Errorf("it does not say which peer is the organisation's: name one of %s", p.peerNames())
}

func (p profile) peerNames() string { return strings.Join(slices.Sorted(maps.Keys(p.Peers)), ", ") }

var pathVariable = regexp.MustCompile(`\$\{\w+\}`)

// material looks for a relative path beside the profile, and then in the current
// folder, where Fabric's SDKs look.
func (p profilePEM) material(profilePath, field string) material {
	if text := strings.TrimSpace(strings.Join(p.PEM, "\n")); text != "" || p.Path == "" {
		return material{text: text, origin: fmt.Sprintf("in %s (%s)", profilePath, field)}
	}
	path := pathVariable.ReplaceAllStringFunc(p.Path, func(variable string) string { return cmp.Or(os.ExpandEnv(variable), variable) })
	if beside := filepath.Join(filepath.Dir(profilePath), path); !filepath.IsAbs(path) && (exists(beside) || !exists(path)) {
		path = beside
	}
	return material{path: path, origin: fmt.Sprintf("%s (%s in %s)", path, field, profilePath)}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
