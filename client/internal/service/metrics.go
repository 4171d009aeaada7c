package service

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/foresee-ledger/foresee/client/internal/pool"
)

type metrics struct {
	registry                *prometheus.Registry
	requests                *prometheus.HistogramVec
	admissions              *prometheus.CounterVec
	pending, height, synced prometheus.Gauge
}

func newMetrics() *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(registry)
	gauge := func(name, help string) prometheus.Gauge {
		return factory.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
	}
	return &metrics{
		registry: registry,
		requests: factory.NewHistogramVec(prometheus.HistogramOpts{
			Name: "foresee_request_duration_seconds", Help: "Requests, by route and HTTP status.", Buckets: prometheus.ExponentialBuckets(0.001, 3, 11),
		}, []string{"route", "code"}),
		admissions: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "foresee_admissions_total", Help: "Answers to submissions and taps, by status and by the cause of a refusal.",
		}, []string{"source", "status", "cause"}),
		pending: gauge("foresee_pending_entries", "Pending entries, as of the latest block or poll."),
		height:  gauge("foresee_ledger_height", "Blocks that the pool is settled against."),
		synced:  gauge("foresee_synced_timestamp_seconds", "When the mirror last had all the peer's blocks."),
	}
}

func (m *metrics) cover(c pool.Coverage) {
	m.pending.Set(float64(c.Pending))
	m.height.Set(float64(c.Height))
}
