package service

import (
	"bytes"
	_ "embed"
	"net/http"

	"github.com/prometheus/common/expfmt"

	"github.com/foresee-ledger/foresee/client/internal/access"
	"github.com/foresee-ledger/foresee/client/internal/api"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
)

//go:embed openapi.yaml
var description []byte

type route struct {
	pattern string
	right   access.Right
	handle  func(*request) (answer, error)
}

func (s *replica) table() []route {
	return []route{
		{"POST /v1/entries", access.Submit, s.admit},
		{"GET /v1/entries", access.Read, s.pending},
		{"GET /v1/entry", access.Read, s.entry},
		{"POST /v1/progress", access.Submit, s.progress},
		{"GET /v1/ready", access.Read, s.ready},
		{"POST /v1/load", access.Override, s.load},
		{"POST " + poolhttp.TapPath, access.Tap, s.tap},
		{"POST /v1/check", access.Read, s.check},
		{"POST /v1/query", access.Read, s.query},
		{"GET /v1/pool", access.Read, s.content},
		{"GET /v1/identity", access.Read, s.identify},
		{"GET /v1/rules", access.Read, s.rules},
		{"PUT /v1/rules", access.Rules, s.setRules},
		{"GET /v1/audit", access.Read, s.audit},
		{"GET /{$}", access.Read, s.page},
		{"GET /v1/openapi.yaml", access.Read, s.describe},
		{"GET /metrics", access.Read, s.measure},
		{"GET /healthz", anyone, s.health},
	}
}

func (s *replica) routes() http.Handler {
	mux := http.NewServeMux()
	for _, r := range s.table() {
		mux.Handle(r.pattern, s.guard(r.pattern, r.right, r.handle))
	}
	mux.Handle("/", s.guard("other", access.Read, func(r *request) (answer, error) {
		return answer{}, fail(poolhttp.NotFound, "there is no %s %.200q: see /v1/openapi.yaml", r.Method, r.URL.Path)
	}))
	return mux
}

func (s *replica) identify(*request) (answer, error) {
	return jsonAnswer(api.Identity{ID: s.pool.ID(), Deployment: s.mirror.Deployment()}, nil)
}

func (s *replica) describe(*request) (answer, error) {
	return answer{http.StatusOK, "application/yaml", description}, nil
}

func (s *replica) measure(*request) (answer, error) {
	families, err := s.metrics.registry.Gather()
	var text bytes.Buffer
	for i := 0; i < len(families) && err == nil; i++ {
		_, err = expfmt.MetricFamilyToText(&text, families[i])
	}
	return answer{http.StatusOK, string(expfmt.NewFormat(expfmt.TypeTextPlain)), text.Bytes()}, err
}

// health needs no certificate, so it does no work and gives no detail.
func (s *replica) health(*request) (answer, error) {
	if s.checkFresh() != nil || !s.storeWorks.Load() {
		return answer{}, fail(poolhttp.Unavailable, "the replica cannot reach its peer or its database")
	}
	return jsonAnswer(api.Health{Status: "ok"}, nil)
}
