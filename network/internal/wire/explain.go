package wire

import (
	"strings"

	"github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"google.golang.org/grpc/status"
)

// Explain adds what each node said to the text of a gateway's error.
func Explain(err error) string {
	parts := []string{err.Error()}
	for _, detail := range status.Convert(err).Details() {
		if detail, ok := detail.(*gateway.ErrorDetail); ok {
			parts = append(parts, detail.GetMspId()+": "+detail.GetMessage())
		}
	}
	return strings.Join(parts, "; ")
}
