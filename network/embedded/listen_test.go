package embedded_test

import (
	"crypto/tls"
	"os"
	"path/filepath"
	"testing"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-gateway/pkg/identity"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/network/embedded"
	"github.com/foresee-ledger/foresee/network/internal/probe"
)

// outsider connects with nothing but an address and the MSP folder of a ledger.
func outsider(t *testing.T, address string, issuer *embedded.Ledger) probe.Client {
	t.Helper()
	dir := t.TempDir()
	probe.Check(t, issuer.WriteMSP(t.Context(), org1, dir))
	pair, err := tls.LoadX509KeyPair(filepath.Join(dir, "signcerts", "cert.pem"), filepath.Join(dir, "keystore", "priv_sk"))
	probe.Check(t, err)
	authority, err := os.ReadFile(filepath.Join(dir, "cacerts", "ca.pem"))
	probe.Check(t, err)
	root, err := identity.CertificateFromPEM(authority)
	probe.Check(t, err)
	probe.Check(t, pair.Leaf.CheckSignatureFrom(root))

	id, err := identity.NewX509Identity(org1.MSPID, pair.Leaf)
	probe.Check(t, err)
	sign, err := identity.NewPrivateKeySign(pair.PrivateKey)
	probe.Check(t, err)
	conn, err := grpc.NewClient(address, grpc.WithNoProxy(), grpc.WithTransportCredentials(insecure.NewCredentials()))
	probe.Check(t, err)
	t.Cleanup(func() { probe.Check(t, conn.Close()) })
	gateway, err := client.Connect(id, client.WithSign(sign), client.WithClientConnection(conn))
	probe.Check(t, err)
	return probe.NewClient(t, gateway)
}

func TestListenServesOtherClientsUntilClose(t *testing.T) {
	ledger, inside := open(t, t.TempDir())
	address, err := ledger.Listen(t.Context(), "localhost:0")
	probe.Check(t, err)
	outside := outsider(t, address, ledger)
	outside.Commit("put k 1")
	probe.Equal(t, "state", inside.Evaluate("get k"), "k=1")

	other, _ := open(t, t.TempDir())
	_, err = outsider(t, address, other).Propose("get k").Evaluate()
	probe.Fails(t, err, "not one that this ledger issued")
	_, err = other.Listen(t.Context(), address)
	probe.Fails(t, err, "serve the embedded ledger: listen tcp "+address)
	_, err = other.Listen(t.Context(), "localhost")
	probe.Fails(t, err, "not a loopback address with a port")

	probe.Check(t, ledger.Close())
	_, err = outside.Propose("get k").Evaluate()
	probe.Equal(t, "code after Close", status.Code(err), codes.Unavailable)
	_, err = ledger.Listen(t.Context(), "localhost:0")
	probe.Fails(t, err, "closed")
}

func TestWriteMSPKeepsKeysSafe(t *testing.T) {
	ledger, _ := open(t, t.TempDir())
	dir := filepath.Join(t.TempDir(), "msp")
	probe.Check(t, ledger.WriteMSP(t.Context(), org1, dir))
	probe.Fails(t, ledger.WriteMSP(t.Context(), embedded.Member{MSPID: "Org1MSP", Admin: true}, dir), "belongs to another identity")
	probe.Check(t, ledger.WriteMSP(t.Context(), org1, dir))
	key, err := os.Stat(filepath.Join(dir, "keystore", "priv_sk"))
	probe.Check(t, err)
	probe.Equal(t, "mode", key.Mode(), 0o600)
}
