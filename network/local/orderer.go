package local

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
)

const channelsPath = "/participation/v1/channels"

var errNotFound = errors.New("not found")

// prepareOrderer joins the orderer to the channel if need be, and fails until it
// has elected itself. Before that it would refuse transactions.
func (n *Network) prepareOrderer(ctx context.Context) error {
	_, err := n.ordererHeight(ctx)
	if errors.Is(err, errNotFound) {
		err = n.joinOrderer(ctx)
	}
	if err != nil {
		return err
	}
	metrics, err := n.askOrderer(ctx, n.ports.OrdererMetrics, "/metrics", nil)
	if err == nil && !bytes.Contains(metrics, []byte(`consensus_etcdraft_is_leader{channel="`+Channel+`"} 1`)) {
		return errors.New("the channel has no Raft leader")
	}
	return err
}

func (n *Network) ordererHeight(ctx context.Context) (uint64, error) {
	answer, err := n.askOrderer(ctx, n.ports.OrdererAdmin, channelsPath+"/"+Channel, nil)
	if err != nil {
		return 0, err
	}
	var channel struct {
		Height uint64 `json:"height"`
	}
	err = json.Unmarshal(answer, &channel)
	return channel.Height, err
}

func (n *Network) joinOrderer(ctx context.Context) error {
	block, err := os.ReadFile(n.path(genesisName))
	if err != nil {
		return err
	}
	var body bytes.Buffer
	writer := multipart.NewWriter(&body)
	part, err := writer.CreateFormFile("config-block", genesisName)
	if err != nil {
		return err
	}
	if _, err := part.Write(block); err != nil {
		return err
	}
	if err := writer.Close(); err != nil {
		return err
	}
	_, err = n.askOrderer(ctx, n.ports.OrdererAdmin, channelsPath, &form{writer.FormDataContentType(), &body})
	return err
}

// form is the body of a POST request.
type form struct {
	contentType string
	body        io.Reader
}

// askOrderer makes an HTTPS request as the orderer's administrator: a POST of the
// form, or a GET if there is none.
func (n *Network) askOrderer(ctx context.Context, port int, path string, post *form) ([]byte, error) {
	orderer := n.site(Orderer)
	config, err := orderer.tlsConfig()
	if err != nil {
		return nil, err
	}
	_, user := orderer.user(true)
	certificate, err := tls.LoadX509KeyPair(filepath.Join(user, "tls", "client.crt"), filepath.Join(user, "tls", "client.key"))
	if err != nil {
		return nil, err
	}
	config.Certificates = []tls.Certificate{certificate}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "https://"+addressOf(port)+path, nil)
	if err != nil {
		return nil, err
	}
	if post != nil {
		request.Method, request.Body = http.MethodPost, io.NopCloser(post.body)
		request.Header.Set("Content-Type", post.contentType)
	}
	response, err := (&http.Transport{TLSClientConfig: config, DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	switch {
	case response.StatusCode == http.StatusNotFound:
		return nil, fmt.Errorf("%s: %w", request.URL, errNotFound)
	case response.StatusCode >= http.StatusMultipleChoices:
		return nil, fmt.Errorf("%s: %s: %s", request.URL, response.Status, bytes.TrimSpace(answer))
	}
	return answer, err
}
