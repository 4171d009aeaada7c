package embedded

import (
	"bytes"
	"context"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/foresee-ledger/foresee/network/internal/loopback"
)

// Listen offers the ledger to other Fabric clients until [Ledger.Close], and
// returns the address that it is listening on. The address is a loopback IP
// address or "localhost", with a port; port 0 picks a free one. There is no TLS,
// so any other host is refused. ctx covers only the start.
func (l *Ledger) Listen(ctx context.Context, address string) (string, error) {
	if err := l.checkOpen(); err != nil {
		return "", err
	}
	listener, err := loopback.Listen(ctx, address)
	if err != nil {
		return "", fmt.Errorf("serve the embedded ledger: %w", err)
	}
	// The server closes the listener when it stops, or at once if it has stopped.
	go func() { _ = l.server.Serve(listener) }()
	return listener.Addr().String(), nil
}

// WriteMSP writes member's identity into dir as a standard MSP folder, for a
// client of [Ledger.Listen]: signcerts/cert.pem, keystore/priv_sk and
// cacerts/ca.pem. Only their owner may read them. It never replaces a different
// file, which might be someone's only key.
func (l *Ledger) WriteMSP(ctx context.Context, member Member, dir string) error {
	if err := l.writeMSP(ctx, member, dir); err != nil {
		return fmt.Errorf("write the identity of %s to %s: %w", member.MSPID, dir, err)
	}
	return nil
}

func (l *Ledger) writeMSP(ctx context.Context, member Member, dir string) error {
	if err := l.checkOpen(); err != nil {
		return err
	}
	own, root, err := l.node.Members.Export(ctx, member.principal())
	if err != nil {
		return err
	}
	missing := map[string][]byte{}
	for name, block := range map[string]*pem.Block{
		"signcerts/cert.pem": {Type: "CERTIFICATE", Bytes: own.Certificate},
		"keystore/priv_sk":   {Type: "PRIVATE KEY", Bytes: own.PrivateKey},
		"cacerts/ca.pem":     {Type: "CERTIFICATE", Bytes: root},
	} {
		path, content := filepath.Join(dir, name), pem.EncodeToMemory(block)
		switch present, err := os.ReadFile(path); {
		case errors.Is(err, os.ErrNotExist):
			missing[path] = content
		case err != nil:
			return err
		case !bytes.Equal(present, content):
			return fmt.Errorf("%s belongs to another identity: choose another folder", name)
		}
	}
	for path, content := range missing {
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			return err
		}
		if err := os.WriteFile(path, content, 0o600); err != nil {
			return err
		}
	}
	return nil
}
