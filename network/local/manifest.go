package local

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"

	"github.com/foresee-ledger/foresee/internal/atomicfile"
)

const (
	manifestName = "network.json"
	// format is the version of the folder's layout.
	format = 1
	// draftSuffix marks a file or folder that is renamed once it is complete.
	draftSuffix = ".draft"
)

// manifest marks a folder as a network's, and says how to run it.
type manifest struct {
	Format   int      `json:"format"`
	Ports    ports    `json:"ports"`
	Settings settings `json:"settings"`
}

// ports never change, because the channel and the chaincode's package name them.
type ports struct {
	Orderer        int `json:"orderer"`
	OrdererAdmin   int `json:"ordererAdmin"`
	OrdererMetrics int `json:"ordererMetrics"`
	Org1Peer       int `json:"org1Peer"`
	Org2Peer       int `json:"org2Peer"`
	Chaincode      int `json:"chaincode"`
}

func (p *ports) all() []*int {
	return []*int{&p.Orderer, &p.OrdererAdmin, &p.OrdererMetrics, &p.Org1Peer, &p.Org2Peer, &p.Chaincode}
}

// settings are those of the latest [Up].
type settings struct {
	Programs         programs `json:"programs"`
	ChaincodeCommand []string `json:"chaincodeCommand"`
	ChaincodeDir     string   `json:"chaincodeDir"`
	QueryLimit       int      `json:"queryLimit"`
}

func readManifest(dir string) (m manifest, err error) {
	path := filepath.Join(dir, manifestName)
	content, err := os.ReadFile(path)
	if err != nil {
		return m, err
	}
	err = json.Unmarshal(content, &m)
	if m.Format > format {
		return m, fmt.Errorf("%s has format version %d and this release reads up to %d: upgrade Foresee", path, m.Format, format)
	} else if err != nil {
		return m, fmt.Errorf("%s is damaged: %w", path, err)
	}
	badPort := slices.ContainsFunc(m.Ports.all(), func(port *int) bool { return *port < 1 || *port > 65535 })
	if m.Format < 1 || badPort || len(m.Settings.ChaincodeCommand) == 0 {
		return m, fmt.Errorf("%s is damaged: it lacks a format version, a port or the chaincode's command", path)
	}
	return m, nil
}

// keepSettings writes the manifest, with new ports if the folder had none.
func keepSettings(ctx context.Context, dir string, s settings) error {
	m, err := readManifest(dir)
	if errors.Is(err, fs.ErrNotExist) {
		m, err = newManifest(ctx, dir)
	}
	if err != nil {
		return err
	}
	m.Settings = s
	content, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return replaceFile(filepath.Join(dir, manifestName), append(content, '\n'), 0o600)
}

func newManifest(ctx context.Context, dir string) (manifest, error) {
	m := manifest{Format: format}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return m, err
	}
	for _, entry := range entries {
		if !atomicfile.IsDraft(entry.Name(), manifestName) {
			return m, fmt.Errorf("the folder holds %s but no %s: give a new network an empty folder", entry.Name(), manifestName)
		}
	}
	for _, port := range m.Ports.all() {
		listener, err := listenAnywhere(ctx)
		if err != nil {
			return m, err
		}
		defer listener.Close() // Only at the end, so that the ports differ.
		*port = listener.Addr().(*net.TCPAddr).Port
	}
	return m, nil
}

// listenAnywhere takes a port below those that systems give to outgoing
// connections, so that it is likely to be free at the next start too.
func listenAnywhere(ctx context.Context) (listener net.Listener, err error) {
	const first, count, attempts = 20_000, 12_000, 100
	for range attempts {
		if listener, err = listen(ctx, first+rand.N(count)); err == nil { //nolint:gosec // A port is no secret.
			return listener, nil
		}
	}
	return nil, fmt.Errorf("find a free port: %w", err)
}

func listen(ctx context.Context, port int) (net.Listener, error) {
	return new(net.ListenConfig).Listen(ctx, "tcp", addressOf(port))
}

func addressOf(port int) string { return fmt.Sprint("127.0.0.1:", port) }

// replaceFile is [atomicfile.Replace] in a folder that may have to be made.
func replaceFile(path string, content []byte, mode fs.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return atomicfile.Replace(path, content, mode)
}
