package chaincode

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"testing"

	"github.com/hyperledger/fabric-chaincode-go/v2/pkg/attrmgr"
	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/msp"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// creatorStub knows only who called, which lets a test use a certificate that
// the embedded ledger does not issue.
type creatorStub struct {
	shim.ChaincodeStubInterface
	certificate []byte
}

func (s creatorStub) GetCreator() ([]byte, error) {
	return proto.Marshal(&msp.SerializedIdentity{Mspid: "Org1MSP", IdBytes: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.certificate})})
}

func TestAnAttributeMakesAnAdministrator(t *testing.T) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	for attributes, want := range map[string]bool{`{"foresee.admin":"true"}`: true, `{"foresee.admin":"false"}`: false, `{"admin":"true"}`: false} {
		template := &x509.Certificate{ExtraExtensions: []pkix.Extension{{Id: attrmgr.AttrOID, Value: []byte(`{"attrs":` + attributes + `}`)}}}
		certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := wire.RequireAdministrator(creatorStub{certificate: certificate}, []string{"Org1MSP"}); (err == nil) != want {
			t.Errorf("%s gives %v", attributes, err)
		}
	}
}

func TestAPanicBecomesAnError(t *testing.T) {
	response := guard(func(shim.ChaincodeStubInterface) *peer.Response { panic("bad \xff") }, nil)
	if response.GetStatus() != shim.ERROR || response.GetMessage() != "internal error: bad \uFFFD" {
		t.Errorf("got %v", response)
	}
}

func TestAGuardThatWasNotReadIsNotTakenForAbsent(t *testing.T) {
	claim, err := model.Reference.Fact("Org1MSP", "r", "d")
	if err != nil {
		t.Fatal(err)
	}
	if rows, err := (guards{}).Lookup(t.Context(), claim.Self()); err == nil {
		t.Errorf("got %v and no error", rows)
	}
}
