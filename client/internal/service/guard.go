package service

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"golang.org/x/time/rate"

	"github.com/foresee-ledger/foresee/client/internal/access"
	"github.com/foresee-ledger/foresee/client/internal/api"
	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/internal/loopback"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
)

// anyone is the right that a route needs if it needs no certificate.
const anyone access.Right = ""

// request is one that has passed the guard.
type request struct {
	*http.Request
	content io.Reader // its body, up to the limit
	caller  access.Caller
	notes   []slog.Attr // for its line in the log
}

type answer struct {
	status      int
	contentType string
	body        []byte
}

func jsonAnswer[T any](body T, err error) (answer, error) {
	if err != nil {
		return answer{}, err
	}
	data, err := json.Marshal(body)
	return answer{http.StatusOK, "application/json", append(data, '\n')}, err
}

func fail(code poolhttp.Code, format string, args ...any) error {
	return &poolhttp.Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// guard wraps a handler with all that is the same for every route.
func (s *replica) guard(pattern string, right access.Right, handle func(*request) (answer, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, raw *http.Request) {
		start, r := time.Now(), &request{Request: raw, content: http.MaxBytesReader(w, raw.Body, poolhttp.MaxRequestBytes)}
		var a answer
		err := s.authorise(r, right)
		if err == nil {
			a, err = handle(r)
		}
		level := slog.LevelInfo
		if r.Method == http.MethodGet {
			level = slog.LevelDebug
		}
		if err != nil {
			failure := api.FromError(err)
			failure.Message = strings.ToValidUTF8(failure.Message, "\uFFFD")
			a, _ = jsonAnswer(failure, nil) // Two valid strings always marshal.
			a.status, level = failure.Code.Status(), slog.LevelWarn
			r.notes = append(r.notes, slog.String("error", fmt.Sprintf("%.500s", failure.Message)))
		}
		if a.status == http.StatusTooManyRequests || a.status == http.StatusServiceUnavailable {
			w.Header().Set("Retry-After", "1")
		}
		w.Header().Set("Content-Type", a.contentType)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("X-Frame-Options", "DENY")
		w.Header().Set("Cache-Control", "no-store")
		w.WriteHeader(a.status)
		_, _ = w.Write(a.body) // A caller that has gone can ask again.
		s.metrics.requests.WithLabelValues(pattern, strconv.Itoa(a.status)).Observe(time.Since(start).Seconds())
		s.Log.LogAttrs(r.Context(), level, "request", append([]slog.Attr{
			slog.String("route", pattern), slog.Int("code", a.status), slog.String("msp", r.caller.MSP), slog.String("caller", r.caller.Name),
			slog.Float64("seconds", time.Since(start).Round(time.Microsecond).Seconds()),
		}, r.notes...)...)
	}
}

func (s *replica) authorise(r *request, right access.Right) error {
	if right == anyone {
		return nil
	}
	claimed := r.Header.Get(poolhttp.MSPHeader)
	if err := s.setCaller(r, claimed); err != nil {
		return err
	}
	if err := s.limit(r, right); err != nil {
		return err
	}
	if err := errors.Join(r.need(right), r.actAs(cmp.Or(claimed, r.caller.MSP))); err != nil {
		return err
	}
	if deployment := r.Header.Get(poolhttp.DeploymentHeader); deployment != "" && deployment != s.mirror.Deployment() {
		return fail(poolhttp.OtherLedger, "the pool service is for %q, not %q", s.mirror.Deployment(), deployment)
	}
	if id := r.Header.Get(poolhttp.PoolHeader); id != "" && id != s.pool.ID() {
		return fail(poolhttp.OtherPool, "this replica has a different pool from the one that the caller has used so far")
	}
	return nil
}

// setCaller finds out who calls. Without TLS that is whoever it claims to be.
func (s *replica) setCaller(r *request, claimed string) (err error) {
	if s.Policy != nil {
		if r.caller, err = s.Policy.Identify(r.TLS.VerifiedChains); err != nil {
			return fail(poolhttp.Unauthenticated, "%v", err)
		}
		return nil
	}
	r.caller = access.Trusted(claimed)
	// A web page can reach loopback too, under a name of its own.
	if !loopback.IsHost((&url.URL{Host: r.Host}).Hostname()) {
		return fail(poolhttp.Forbidden, "without TLS the pool service answers only to a loopback host")
	}
	return nil
}

// bucket keeps an organisation's tap apart, since all members' proposals pass through it.
type bucket struct {
	msp string
	tap bool
}

func (s *replica) limit(r *request, right access.Right) error {
	key := bucket{r.caller.MSP, right == access.Tap}
	if s.Policy == nil { // Callers choose their own names.
		key.msp = ""
	}
	limiter, ok := s.limiters.Load(key)
	if !ok {
		limiter, _ = s.limiters.LoadOrStore(key, rate.NewLimiter(rate.Limit(s.Rate), 2*s.Rate))
	}
	if !limiter.(*rate.Limiter).Allow() {
		return fail(poolhttp.RateLimited, "the pool service takes %d requests a second from an organisation", s.Rate)
	}
	return nil
}

func (r *request) need(right access.Right) error {
	if !r.caller.Has(right) {
		return fmt.Errorf("%w: %q of %q lacks the right %q at the pool service", fault.ErrForbidden, r.caller.Name, r.caller.MSP, right)
	}
	return nil
}

func (r *request) actAs(msp string) error {
	if msp != r.caller.MSP {
		return fmt.Errorf("%w: the caller is of %q, and cannot act in the name of %q", fault.ErrForbidden, r.caller.MSP, msp)
	}
	return nil
}

// body reads a request's JSON. Requiring its type keeps other sites' forms out.
func body[T any](r *request) (value T, err error) {
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		return value, fault.Invalidf("the request's Content-Type must be application/json")
	}
	tooLarge := fail(poolhttp.TooLarge, "the request is over the limit of %d bytes", poolhttp.MaxRequestBytes)
	if r.ContentLength > poolhttp.MaxRequestBytes {
		return value, tooLarge
	}
	data, err := io.ReadAll(r.content)
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return value, tooLarge
	}
	if err == nil {
		err = json.Unmarshal(data, &value, json.RejectUnknownMembers(true))
	}
	if err != nil {
		return value, fault.Invalidf("read the request: %w", err)
	}
	return value, nil
}

// view returns the ledger with the block that the caller names. It has all the
// peer's blocks if the caller names none, or if the answer is to be a verdict.
func (s *replica) view(r *request, verdict bool) (view *mirror.View, err error) {
	header := r.Header.Get(poolhttp.BlockHeader)
	if header == "" || verdict {
		view, err = s.sync(r.Context())
	}
	if header != "" && err == nil {
		view, err = s.reach(r.Context(), header)
	}
	if err == nil && view.Schema == nil {
		return nil, fault.ErrNoSchema
	}
	return view, err
}

func (s *replica) reach(ctx context.Context, header string) (*mirror.View, error) {
	height, hash, _ := strings.Cut(header, ":")
	var tip channel.Tip
	var badHeight, badHash error
	tip.Height, badHeight = strconv.ParseUint(height, 10, 63)
	tip.Hash, badHash = hex.DecodeString(hash)
	if badHeight != nil || badHash != nil || len(tip.Hash) == 0 {
		return nil, fault.Invalidf("the header %s must be a height, a colon and a block's hash in hex", poolhttp.BlockHeader)
	}
	ctx, cancel := context.WithTimeout(ctx, min(s.Budget, 10*time.Second))
	defer cancel()
	view, err := s.mirror.Reach(ctx, tip)
	if errors.Is(err, mirror.ErrOtherLedger) {
		return nil, fail(poolhttp.OtherLedger, "the pool service follows another ledger: the two differ at block %d", tip.Height-1)
	}
	if err != nil {
		return nil, stale(err)
	}
	return view, nil
}
