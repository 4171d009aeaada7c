package service_test

import (
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/internal/servicetest"
	"github.com/foresee-ledger/foresee/network/embedded"
)

const (
	schema = "relation Order(id int, amount int). key Order(id)."
	rules  = "deny over_cap: sum(x) > 100 :- Order(_, x)."
)

func order(id, amount int) string { return fmt.Sprintf(`{"Order": [[%d, %d]]}`, id, amount) }

func orderRows(id, amount int) client.Rows { return client.JSON([]byte(order(id, amount))) }

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func keep[T io.Closer](resource T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		succeed(t, err)
		t.Cleanup(func() { succeed(t, resource.Close()) })
		return resource
	}
}

// site is an embedded ledger with the schema, and a pool service with the rules.
type site struct {
	*servicetest.Service
	t      *testing.T
	dir    string
	ledger *embedded.Ledger
}

func newSite(t *testing.T, options servicetest.Options) *site {
	t.Helper()
	s := &site{t: t, dir: t.TempDir()}
	s.ledger = keep(embedded.Open(t.Context(), s.dir))(t)
	s.Service = servicetest.Start(t, s.gateway("Org1MSP"), options)
	admin := s.client("Org1MSP", s.URL)
	succeed(t, admin.DefineSchema(t.Context(), "schema.dl", schema))
	succeed(t, admin.SetRules(t.Context(), "rules.dl", rules))
	return s
}

func (s *site) gateway(msp string) *gateway.Gateway {
	return keep(s.ledger.Connect(s.t.Context(), embedded.Member{MSPID: msp, Admin: true}))(s.t)
}

func (s *site) client(msp, urls string) *client.Client {
	var config *tls.Config
	if s.Consortium != nil {
		config = s.Admin(msp)
	}
	return s.clientWith(msp, urls, config)
}

func (s *site) clientWith(msp, urls string, config *tls.Config) *client.Client {
	return keep(client.Open(s.t.Context(), s.gateway(msp), client.Config{
		Home: s.t.TempDir(), Channel: embedded.Channel, Chaincode: embedded.Chaincode, Pool: urls, PoolTLS: config,
	}))(s.t)
}

// caller speaks plain HTTP and JSON, as an application in another language would.
type caller struct {
	t      *testing.T
	url    string
	http   *http.Client
	header http.Header
}

func (s *site) caller(config *tls.Config) *caller {
	c := &caller{s.t, s.URL, &http.Client{Transport: &http.Transport{TLSClientConfig: config}}, http.Header{"Content-Type": {"application/json"}}}
	s.t.Cleanup(c.http.CloseIdleConnections)
	return c
}

func (s *site) member(msp, name, unit string) *caller {
	return s.caller(s.TLS(s.Issue(msp, name, unit)))
}

func (c *caller) try(call string, body io.Reader) (code int, answer string, err error) {
	method, path, _ := strings.Cut(call, " ")
	request, err := http.NewRequestWithContext(c.t.Context(), method, c.url+path, body)
	succeed(c.t, err)
	if request.Header = c.header.Clone(); c.header.Get("Host") != "" {
		request.Host = c.header.Get("Host")
	}
	response, err := c.http.Do(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	return response.StatusCode, string(data), err
}

// expect makes a call, and checks the answer's status and a part of its text.
func (c *caller) expect(call, body string, code int, part string) string {
	c.t.Helper()
	got, answer, err := c.try(call, strings.NewReader(body))
	if succeed(c.t, err); got != code || !strings.Contains(answer, part) {
		c.t.Fatalf("%s %.100s: got %d %.500s\nwant %d with %s", call, body, got, answer, code, part)
	}
	return answer
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	succeed(t, json.Unmarshal([]byte(text), &value))
	return value
}
