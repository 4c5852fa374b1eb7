// Package metrics declares every Prometheus series of the gateway. No label
// holds a user or a group.
package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

const prefix = "vootbridge_"

// latencyBuckets have an edge at 2 s, where SURFconext gives up.
var latencyBuckets = []float64{.001, .005, .025, .1, .25, .5, 1, 1.5, 2, 5, 10}

// Set holds the collectors of one process. It outlives reloads.
type Set struct {
	Registry *prometheus.Registry

	Requests        *prometheus.CounterVec   // client, route, status
	RequestDuration *prometheus.HistogramVec // route

	CacheLookups   *prometheus.CounterVec // fact, result
	StaleAnswers   prometheus.Counter
	CacheBytes     prometheus.Gauge
	CacheEvictions prometheus.Counter
	RedisUp        prometheus.Gauge
	RedisErrors    prometheus.Counter

	LDAPSearches         *prometheus.CounterVec   // server
	LDAPErrors           *prometheus.CounterVec   // server
	LDAPSearchDuration   *prometheus.HistogramVec // server
	LDAPServerUp         *prometheus.GaugeVec     // server
	LDAPServerIncomplete *prometheus.GaugeVec     // server
	PoolWaits            prometheus.Counter
	PoolWaitSeconds      prometheus.Counter
	PoolRefusals         prometheus.Counter

	TokenServerRequests *prometheus.CounterVec // kind, result
	TokenServerDuration prometheus.Histogram

	WithheldIDs    *prometheus.CounterVec // kind
	SkippedMembers prometheus.Counter

	SnapshotReadAt       prometheus.Gauge
	SnapshotLoadSeconds  prometheus.Gauge
	SnapshotEntries      *prometheus.GaugeVec // kind
	SnapshotFailures     prometheus.Counter
	SnapshotCurrentAt    prometheus.Gauge
	SnapshotFollowing    prometheus.Gauge
	SnapshotBytes        prometheus.Gauge
	SnapshotFileFailures prometheus.Counter
	UnannouncedChanges   prometheus.Counter
	LargeGroupLosses     prometheus.Counter

	ReloadSuccessful  prometheus.Gauge
	ReloadAt          prometheus.Gauge
	CertificateExpiry *prometheus.GaugeVec // certificate
	BuildInfo         *prometheus.GaugeVec // version
}

// New returns the collectors, with those of the Go runtime, in a registry of their own.
func New() *Set {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	f := factory{promauto.With(registry)}
	return &Set{
		Registry: registry,

		Requests:        f.counters("requests_total", "VOOT requests.", "client", "route", "status"),
		RequestDuration: f.histograms("request_duration_seconds", "Time to answer a VOOT request.", "route"),

		CacheLookups:   f.counters("cache_lookups_total", "Answers asked for, by where they came from.", "fact", "result"),
		StaleAnswers:   f.counter("stale_answers_total", "Old answers that stood in for a failing directory."),
		CacheBytes:     f.gauge("cache_bytes", "Estimated size of the cached answers."),
		CacheEvictions: f.counter("cache_evictions_total", "Answers dropped early to stay within cache.max_memory."),
		RedisUp:        f.gauge("redis_up", "1 while Redis is in use, 0 while it is passed over or not configured."),
		RedisErrors:    f.counter("redis_errors_total", "Redis commands that failed or took too long."),

		LDAPSearches:         f.counters("ldap_searches_total", "Searches sent to each directory server.", "server"),
		LDAPErrors:           f.counters("ldap_errors_total", "Connections and searches that failed.", "server"),
		LDAPSearchDuration:   f.histograms("ldap_search_duration_seconds", "Time that a search took.", "server"),
		LDAPServerUp:         f.gauges("ldap_server_up", "1 while a directory server is healthy, 0 while it is passed over.", "server"),
		LDAPServerIncomplete: f.gauges("ldap_server_incomplete", "1 while a directory server is passed over for lacking data.", "server"),
		PoolWaits:            f.counter("ldap_pool_waits_total", "Lookups and searches that had to wait for a connection."),
		PoolWaitSeconds:      f.counter("ldap_pool_wait_seconds_total", "Time spent waiting for connections."),
		PoolRefusals:         f.counter("ldap_pool_refusals_total", "Lookups refused because they would have waited too long."),

		TokenServerRequests: f.counters("token_server_requests_total", "Calls to the token server.", "kind", "result"),
		TokenServerDuration: f.histogram("token_server_duration_seconds", "Time that a call to the token server took."),

		WithheldIDs:    f.counters("withheld_ids_total", "Times that a group or person was left out because its id is shared.", "kind"),
		SkippedMembers: f.counter("skipped_members_total", "Member values that named no person or group."),

		SnapshotReadAt:       f.gauge("snapshot_read_timestamp_seconds", "When the whole read of the snapshot began; 0 without one."),
		SnapshotLoadSeconds:  f.gauge("snapshot_load_seconds", "Time that the snapshot took to read."),
		SnapshotEntries:      f.gauges("snapshot_entries", "People and groups in the snapshot.", "kind"),
		SnapshotFailures:     f.counter("snapshot_failures_total", "Snapshot reads that failed."),
		SnapshotCurrentAt:    f.gauge("snapshot_current_timestamp_seconds", "The time as of which the snapshot is current; 0 without one."),
		SnapshotFollowing:    f.gauge("snapshot_following", "1 while the gateway follows the directory's changes."),
		SnapshotBytes:        f.gauge("snapshot_bytes", "Estimated size of the snapshot, which snapshot.max_memory bounds."),
		SnapshotFileFailures: f.counter("snapshot_file_failures_total", "Writes of snapshot.file that failed."),
		UnannouncedChanges:   f.counter("snapshot_unannounced_changes_total", "Entries that a whole read found changed, though the gateway was following."),
		LargeGroupLosses:     f.counter("large_group_losses_total", "Groups that lost more than half of their members, and at least 20."),

		ReloadSuccessful:  f.gauge("config_last_reload_successful", "1 if the config was last read without error."),
		ReloadAt:          f.gauge("config_last_reload_success_timestamp_seconds", "When the config in use was read."),
		CertificateExpiry: f.gauges("certificate_expiry_timestamp_seconds", "When a certificate expires: server, admin, or a directory server's URL.", "certificate"),
		BuildInfo:         f.gauges("build_info", "Always 1.", "version"),
	}
}

// BeginPoolWait counts a wait for the pool. Its result adds the time that the wait took.
func (s *Set) BeginPoolWait() (end func()) {
	s.PoolWaits.Inc()
	began := time.Now()
	return func() { s.PoolWaitSeconds.Add(time.Since(began).Seconds()) }
}

// SetBool sets a gauge to 1 or 0.
func SetBool(gauge prometheus.Gauge, on bool) {
	if on {
		gauge.Set(1)
	} else {
		gauge.Set(0)
	}
}

type factory struct{ promauto.Factory }

func (f factory) counter(name, help string) prometheus.Counter {
	return f.NewCounter(prometheus.CounterOpts{Name: prefix + name, Help: help})
}

func (f factory) counters(name, help string, labels ...string) *prometheus.CounterVec {
	return f.NewCounterVec(prometheus.CounterOpts{Name: prefix + name, Help: help}, labels)
}

func (f factory) gauge(name, help string) prometheus.Gauge {
	return f.NewGauge(prometheus.GaugeOpts{Name: prefix + name, Help: help})
}

func (f factory) gauges(name, help string, labels ...string) *prometheus.GaugeVec {
	return f.NewGaugeVec(prometheus.GaugeOpts{Name: prefix + name, Help: help}, labels)
}

func (f factory) histogram(name, help string) prometheus.Histogram {
	return f.NewHistogram(prometheus.HistogramOpts{Name: prefix + name, Help: help, Buckets: latencyBuckets})
}

func (f factory) histograms(name, help string, labels ...string) *prometheus.HistogramVec {
	return f.NewHistogramVec(prometheus.HistogramOpts{Name: prefix + name, Help: help, Buckets: latencyBuckets}, labels)
}
