package poolhttp

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/foresee-ledger/foresee/internal/loopback"
	"github.com/foresee-ledger/foresee/internal/wait"
)

// maxAnswerBytes bounds an answer, which may list the whole pool.
const maxAnswerBytes = 1 << 30

var (
	// ErrNoAnswer marks a call that no replica answered.
	ErrNoAnswer = errors.New("the pool service could not be reached")
	// ErrMayHaveActed marks a failed call that a replica may have carried out.
	ErrMayHaveActed = errors.New("it may have received the request")
)

// Caller calls the replicas of one pool. It is safe for concurrent use.
type Caller struct {
	replicas []string
	client   *http.Client
	current  atomic.Uint32 // the replica to try first
	patience time.Duration
}

// NewCaller takes the replicas' URLs, with commas between them. A call goes on
// trying them in turn for as long as patience.
func NewCaller(urls string, config *tls.Config, patience time.Duration) (*Caller, error) {
	c := &Caller{patience: patience, client: &http.Client{
		Transport: &http.Transport{
			TLSClientConfig:     config.Clone(),
			DialContext:         (&net.Dialer{Timeout: 3 * time.Second}).DialContext,
			TLSHandshakeTimeout: 5 * time.Second,
			MaxIdleConnsPerHost: 128,
			IdleConnTimeout:     time.Minute,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	for text := range strings.SplitSeq(urls, ",") {
		u, err := url.Parse(strings.TrimSpace(text))
		switch {
		case err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || u.User != nil || u.RawQuery != "" || u.Fragment != "":
			return nil, errors.New("a pool's address must be like https://host:port, or http:// on loopback, with commas between replicas")
		case u.Scheme == "http" && !loopback.IsHost(u.Hostname()):
			return nil, fmt.Errorf("the pool %s is not on loopback, so its address must begin with https://", u)
		}
		c.replicas = append(c.replicas, strings.TrimSuffix(u.String(), "/"))
	}
	return c, nil
}

// Close drops the idle connections.
func (c *Caller) Close() { c.client.CloseIdleConnections() }

// Request is one call. Every call of the service is safe to repeat.
type Request struct {
	Method, Path string
	Header       http.Header
	Body         []byte
}

// Do returns the body of an answer. A refused admission is an answer. The service's
// own failure is an [*Error].
func (c *Caller) Do(ctx context.Context, r Request) ([]byte, error) {
	if len(r.Body) > MaxRequestBytes {
		return nil, &Error{Code: TooLarge, Message: fmt.Sprintf("the request has %d bytes, and the pool service takes %d", len(r.Body), MaxRequestBytes)}
	}
	doubt, giveUp, delay := false, time.Now().Add(c.patience), 10*time.Millisecond
	for tries := 1; ; tries++ {
		turn := c.current.Load()
		answer, err := c.try(ctx, c.replicas[int(turn)%len(c.replicas)], r)
		if err == nil {
			return answer, nil
		}
		again, acted := classify(err)
		doubt = doubt || acted
		if again && ctx.Err() == nil {
			c.current.CompareAndSwap(turn, turn+1)
			if tries%len(c.replicas) != 0 {
				continue
			}
			if time.Now().Before(giveUp) && wait.For(ctx, delay) == nil {
				delay = min(2*delay, 500*time.Millisecond)
				continue
			}
		}
		if _, answered := errors.AsType[*Error](err); !answered {
			err = fmt.Errorf("%w: %w", ErrNoAnswer, err)
		}
		if ctx.Err() != nil && !errors.Is(err, ctx.Err()) {
			err = fmt.Errorf("%w: %w", ctx.Err(), err)
		}
		if doubt {
			err = &doubtError{err}
		}
		return nil, err
	}
}

// doubtError adds ErrMayHaveActed to an error, and nothing to its text.
type doubtError struct{ error }

func (e *doubtError) Unwrap() []error { return []error{e.error, ErrMayHaveActed} }

// Certain takes ErrMayHaveActed off the error of a call that has no effect.
func Certain(err error) error {
	if doubt, ok := errors.AsType[*doubtError](err); ok {
		return doubt.error
	}
	return err
}

// classify says whether a try is worth repeating, and whether it may have had its effect.
func classify(err error) (again, acted bool) {
	if failure, ok := errors.AsType[*Error](err); ok {
		return failure.Code == RateLimited || failure.Code == Stale || failure.Code == Unavailable, failure.Code == Unavailable || failure.Code == Internal
	}
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	operation, _ := errors.AsType[*net.OpError](err)
	if untrusted || errors.Is(err, http.ErrSchemeMismatch) || operation != nil && operation.Op == "remote error" { // A failed handshake.
		return false, false
	}
	return true, operation == nil || operation.Op != "dial"
}

func (c *Caller) try(ctx context.Context, replica string, r Request) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Minute) // for a replica that hangs, where ctx has no end
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, r.Method, replica+r.Path, bytes.NewReader(r.Body))
	if err != nil {
		return nil, &Error{Code: Invalid, Message: err.Error()}
	}
	if r.Header != nil {
		request.Header = r.Header.Clone()
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := c.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	if err != nil || response.StatusCode == http.StatusOK || response.StatusCode == http.StatusConflict {
		return body, err
	}
	failure := &Error{}
	if json.Unmarshal(body, failure) != nil || failure.Code == "" { // Not the service's own answer.
		*failure = Error{Code: Invalid, Message: fmt.Sprintf("%s answered %s %.200q", replica, response.Status, bytes.TrimSpace(body))}
		if response.StatusCode >= http.StatusInternalServerError {
			failure.Code = Unavailable
		}
	}
	return nil, failure
}
