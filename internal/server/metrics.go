package server

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fleet"
	"example.com/heliostat.git/internal/rig"
)

// metrics counts beams as they are made, and reads all else from the rigs when it is scraped.
type metrics struct {
	handler http.Handler
	fleet   *fleet.Fleet
	beams   map[*rig.Rig]beamMetrics
}

type beamMetrics struct {
	count   prometheus.Counter
	latency prometheus.Observer
}

func newMetrics(fleet *fleet.Fleet) *metrics {
	count := prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "heliostat_beams_total", Help: "Users for whom a beam was asked.",
	}, []string{"panel"})
	latency := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name:    "heliostat_beam_request_seconds",
		Help:    "Time to compute the reply to a beam request, without the transport.",
		Buckets: prometheus.ExponentialBuckets(2e-6, 2.5, 12),
	}, []string{"panel"})
	m := &metrics{fleet: fleet, beams: map[*rig.Rig]beamMetrics{}}
	for _, r := range fleet.Rigs {
		m.beams[r] = beamMetrics{count.WithLabelValues(r.Panel().Name), latency.WithLabelValues(r.Panel().Name)}
	}
	registry := prometheus.NewRegistry()
	process := collectors.NewProcessCollector(collectors.ProcessCollectorOpts{})
	registry.MustRegister(m, count, latency, collectors.NewGoCollector(), process)
	m.handler = promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	return m
}

func (m *metrics) served(r *rig.Rig, users int, took time.Duration) {
	b := m.beams[r]
	b.count.Add(float64(users))
	b.latency.Observe(took.Seconds())
}

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("heliostat_"+name, help, append([]string{"panel"}, labels...), nil)
}

var (
	healthyMetric    = describe("healthy", "1 while the panel has beams and no problem.")
	modeMetric       = describe("mode", "1 for the panel's mode.", "mode")
	stateMetric      = describe("mount_state", "1 for the mount's state.", "state")
	poseMetric       = describe("pose_degrees", "The measured pose, while it is known.", "axis")
	snrMetric        = describe("plan_worst_snr_db", "The worst SNR of the plan, while it is feasible.")
	planMetric       = describe("plan_seconds", "Time spent making plans.")
	movesMetric      = describe("moves_total", "Moves begun.")
	faultsMetric     = describe("faults_total", "Faults of the mount.")
	reconnectsMetric = describe("reconnects_total", "Times that the link to the mount came back.")
)

// Describe leaves the collector unchecked, since some metrics come and go.
func (m *metrics) Describe(chan<- *prometheus.Desc) {}

func (m *metrics) Collect(out chan<- prometheus.Metric) {
	for _, r := range m.fleet.Rigs {
		s := r.Status()
		name := r.Panel().Name
		gauge := func(d *prometheus.Desc, v float64, labels ...string) {
			out <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, v, append([]string{name}, labels...)...)
		}
		flag := func(d *prometheus.Desc, on bool, labels ...string) {
			gauge(d, map[bool]float64{true: 1}[on], labels...)
		}
		flag(healthyMetric, s.Healthy)
		for mode := range modes {
			flag(modeMetric, s.Mode == mode, string(mode))
		}
		for state := range actuator.State(len(mountStates)) {
			flag(stateMetric, s.Mount.State == state, state.String())
		}
		if s.Mount.Known {
			gauge(poseMetric, s.Mount.Pose.Pan, "pan")
			gauge(poseMetric, s.Mount.Pose.Tilt, "tilt")
		}
		if s.Plan != nil && s.Plan.Feasible {
			gauge(snrMetric, s.Plan.Worst)
		}
		out <- prometheus.MustNewConstSummary(planMetric, uint64(s.Plans), s.PlanTime.Seconds(), nil, name)
		counters := map[*prometheus.Desc]int{
			movesMetric: s.Mount.Moves, faultsMetric: s.Mount.Faults, reconnectsMetric: s.Mount.Reconnects,
		}
		for d, n := range counters {
			out <- prometheus.MustNewConstMetric(d, prometheus.CounterValue, float64(n), name)
		}
	}
}
